"""Stiff node equations, d q(v)/dt + f(t, v) = 0, with ideal fractional capacitors on some nodes.

The Caputo element's kernel is held as a sum of exponentials, accurate to `_KERNEL_TOLERANCE` and worked out from
the kernel itself, so each step costs the same however long the run is.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from fracspice import limits, progress
from fracspice.errors import SolverError
from fracspice.solvers import bdf
from fracspice.solvers.kernel import exponential_sum

_KERNEL_TOLERANCE = 1e-6
_ROWS_PER_CALL = 50_000
# Newton's error after a step s across a junction is about s²/0.05 V. Most of s falls on nodes that hold no state,
# and ten times the tolerance there leaves the spike times as they are.
_NEWTON_VOLTS = 0.5


@dataclass(frozen=True)
class Branch:
    """v[node] = rest + rs·i + I^α i/c, where i leaves the node. `rest` is the far end's voltage plus the precharge."""

    node: int
    alpha: float
    c: float
    rs: float
    rest: float


@dataclass(frozen=True)
class NodeEquations:
    """`function` is compiled with the signature `bdf.EQUATIONS`, and receives `parameters` as its `p`."""

    function: Callable[..., None]
    parameters: np.ndarray
    branches: Sequence[Branch] = ()

    def evaluate(self, t: float, v: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """Currents, charges and their two Jacobians, without the fractional branches."""
        size = len(v)
        parts = np.zeros(size), np.zeros(size), np.zeros((size, size)), np.zeros((size, size))
        self.function(t, v, self.parameters, *parts)
        return parts


def solve_nodes(
    equations: NodeEquations,
    start: np.ndarray,
    stop: float,
    *,
    tolerance: np.ndarray,
    max_step: float,
    corners: np.ndarray,
    keep: Sequence[int],
) -> tuple[np.ndarray, np.ndarray]:
    """Times, and the voltages of the `keep` nodes (nodes × times), from `start` at t = 0.

    `tolerance` is each node's local error in volts. A step ends on each of the input's `corners`.
    """
    start = np.array(start, dtype=float)
    corners = np.append(np.unique(corners[(corners > 0) & (corners < stop * (1 - 1e-12))]), stop)
    nodes, statics, rates, gains = _memory(equations.branches, min(max_step, stop) * 1e-4, stop)
    clock, times = np.array([min(max_step, stop) * 1e-6, 1, 0, 0]), np.zeros(bdf.POINTS)
    past_v = np.tile(start, (bdf.POINTS, 1))
    past_q = np.tile(equations.evaluate(0.0, start)[1], (bdf.POINTS, 1))
    past_z = np.zeros((bdf.POINTS, gains.size))
    newton_step = math.sqrt(_NEWTON_VOLTS * tolerance[np.isfinite(tolerance)].max())
    out, columns = np.empty((_ROWS_PER_CALL, 1 + len(start))), [0, *(1 + node for node in keep)]
    chunks, status = [np.append(0.0, start)[None, columns]], bdf.BUFFER_FULL
    with progress.task("reference") as advance:
        while status == bdf.BUFFER_FULL:
            status, rows = bdf.advance(
                equations.function, equations.parameters, nodes, statics, rates, gains, tolerance, corners,
                max_step, newton_step, clock, times, past_v, past_q, past_z, out,
            )  # fmt: skip
            chunks.append(out[:rows, columns])
            advance(times[0] / stop)
            if status == bdf.STEP_TOO_SMALL or len(chunks) * _ROWS_PER_CALL > limits.SIMULATED_STEPS:
                raise SolverError(
                    f"The reference solver could not step past t = {times[0]:.6g} s. Check for a part value or an "
                    "input that is orders of magnitude off."
                )
    table = np.empty((len(columns), sum(map(len, chunks))))
    np.concatenate([chunk.T for chunk in chunks], axis=1, out=table)
    return table[0], table[1:]


def _memory(branches: Sequence[Branch], shortest: float, longest: float) -> tuple[np.ndarray, ...]:
    """The branches as the arrays that `bdf.advance` takes."""
    kernels = [exponential_sum(branch.alpha, shortest, longest, _KERNEL_TOLERANCE) for branch in branches]
    modes = max((len(rates) for rates, _ in kernels), default=0)
    statics, all_rates, gains = (np.zeros((len(branches), width)) for width in (2, modes, modes))
    for index, (branch, (rates, weights)) in enumerate(zip(branches, kernels, strict=True)):
        all_rates[index, : len(rates)], gains[index, : len(rates)] = rates, weights / branch.c
        # What the sum misses of the kernel's peak, before `shortest`, acts at once: it is a resistance.
        covered = np.where(rates > 0, -np.expm1(-rates * shortest) / np.maximum(rates, 1e-300), shortest) @ weights
        missed = shortest**branch.alpha / math.gamma(1 + branch.alpha) - covered
        statics[index] = branch.rs + max(missed, 0.0) / branch.c, branch.rest
    return np.array([branch.node for branch in branches], dtype=np.int64), statics, all_rates, gains
