"""The compiled loop of `nodal.py`: variable-step backward differentiation, of order up to four, on charges."""

from typing import Any

import numpy as np
from numba import float64, int64, njit, types

MAX_ORDER = 4
POINTS = MAX_ORDER + 1
FINISHED, BUFFER_FULL, STEP_TOO_SMALL = 0, 1, 2
_NEWTON_ITERATIONS = 8

_vector, _matrix = float64[::1], float64[:, ::1]
# equations(t, v, p, f, q, dfdv, dqdv) adds the currents f and charges q leaving each node, and their Jacobians.
EQUATIONS = types.void(float64, _vector, _vector, _vector, _vector, _matrix, _matrix)

# No reordering of sums: whether a loop is vectorised depends on where its arrays happen to lie, and the result must
# not. Inlined, since passing an array to a function takes seven words.
compiled = njit(cache=True, forceinline=True, error_model="numpy")


@compiled
def _solve_in_place(matrix: np.ndarray, right: np.ndarray) -> None:
    """Gaussian elimination that skips zeros: a LAPACK call costs more than this whole small system."""
    size = len(right)
    for column in range(size):
        pivot = column
        for row in range(column + 1, size):
            if abs(matrix[row, column]) > 1e3 * abs(matrix[pivot, column]):
                pivot = row
        if pivot != column:
            right[column], right[pivot] = right[pivot], right[column]
            for k in range(column, size):
                matrix[column, k], matrix[pivot, k] = matrix[pivot, k], matrix[column, k]
        inverse = matrix[column, column] = 1.0 / matrix[column, column]
        for row in range(column + 1, size):
            if matrix[row, column] != 0.0:
                factor = matrix[row, column] * inverse
                right[row] -= factor * right[column]
                for k in range(column + 1, size):
                    matrix[row, k] -= factor * matrix[column, k]
    for row in range(size - 1, -1, -1):
        total = right[row]
        for k in range(row + 1, size):
            total -= matrix[row, k] * right[k]
        right[row] = total * matrix[row, row]


@compiled
def _weights(t: float, times: np.ndarray, order: int, known: int, slope: np.ndarray, predict: np.ndarray) -> float:
    """Lagrange weights on the past points, for the slope at `t` and for the value there. Returns the new point's."""
    lead = 0.0
    for j in range(known):
        above, below = 1.0, 1.0
        for k in range(known):
            if k != j:
                above *= t - times[k]
                below *= times[j] - times[k]
        predict[j] = above / below
        if j < order:
            # The slope uses one point fewer than the prediction, except on the first step.
            unused = (times[j] - times[order]) / (t - times[order]) if order < known else 1.0
            slope[j] = predict[j] * unused / (times[j] - t)
            lead -= slope[j]
    return lead


@compiled
def _combine(weights: np.ndarray, count: int, past: np.ndarray, head: int, out: np.ndarray) -> None:
    for i in range(len(out)):
        out[i] = 0.0
    for j in range(count):
        row, weight = (head + j) % POINTS, weights[j]
        for i in range(len(out)):
            out[i] += weight * past[row, i]


@njit(
    types.UniTuple(int64, 2)(
        types.FunctionType(EQUATIONS), _vector, int64[::1], _matrix, _matrix, _matrix, _vector, _vector,
        float64, float64, _vector, _vector, _matrix, _matrix, _matrix, _matrix,
    ),
    cache=True, error_model="numpy",
)  # fmt: skip
def advance(
    equations: Any, p: np.ndarray, nodes: np.ndarray, branches: np.ndarray, rates: np.ndarray, gains: np.ndarray,
    tolerance: np.ndarray, corners: np.ndarray, max_step: float, newton_step: float,
    clock: np.ndarray, times: np.ndarray, past_v: np.ndarray, past_q: np.ndarray, past_z: np.ndarray, out: np.ndarray,
) -> tuple[int, int]:  # fmt: skip
    """Step until the last corner or until `out` is full. Returns the status and the rows of (t, v…) written.

    Fractional branch b hangs from `nodes[b]`, has (resistance, voltage at rest) `branches[b]`, and memory modes
    z' = −rates·z + i that add gains·z to its voltage. `clock` (step, points known, ring head, next corner), `times`
    (newest first) and the `past_` rings carry the state from one call to the next.
    """
    size, modes = past_v.shape[1], rates.shape[1]
    step, known, head, corner = clock[0], int(clock[1]), int(clock[2]), int(clock[3])
    v, guess, f, q, old_q = np.empty(size), np.empty(size), np.empty(size), np.empty(size), np.empty(size)
    dfdv, dqdv = np.empty((size, size)), np.empty((size, size))
    old_z, damping = np.empty(past_z.shape[1]), np.empty(past_z.shape[1])
    conductance, held = np.empty(len(nodes)), np.empty(len(nodes))
    slope, predict = np.empty(POINTS), np.empty(POINTS)
    status, rows, rejected = BUFFER_FULL, 0, 0

    while rows < len(out):
        gap = corners[corner] - times[0]
        step = min(step, max_step)
        at_corner = step >= gap
        step = gap if at_corner else min(step, gap / 2)
        t = corners[corner] if at_corner else times[0] + step
        if t == times[0] or rejected > 40:
            status = STEP_TOO_SMALL
            break
        order = max(known - 1, 1)
        lead = _weights(t, times, order, known, slope, predict)
        _combine(predict, known, past_v, head, guess)
        _combine(slope, order, past_q, head, old_q)
        _combine(slope, order, past_z, head, old_z)

        # Over one step, each fractional branch is a resistance behind the voltage that its memory holds.
        for b in range(len(nodes)):
            resistance, voltage = branches[b, 0], branches[b, 1]
            for m in range(modes):
                damping[b * modes + m] = 1.0 / (lead + rates[b, m])
            for m in range(modes):
                share = gains[b, m] * damping[b * modes + m]
                resistance += share
                voltage -= share * old_z[b * modes + m]
            conductance[b], held[b] = 1.0 / resistance, voltage

        for i in range(size):
            v[i] = guess[i]
        converged = False
        for _ in range(_NEWTON_ITERATIONS):
            f.fill(0.0)
            q.fill(0.0)
            dfdv.fill(0.0)
            dqdv.fill(0.0)
            equations(t, v, p, f, q, dfdv, dqdv)
            for b in range(len(nodes)):
                node = nodes[b]
                f[node] += conductance[b] * (v[node] - held[b])
                dfdv[node, node] += conductance[b]
            for i in range(size):
                f[i] += lead * q[i] + old_q[i]
                for k in range(size):
                    dfdv[i, k] += lead * dqdv[i, k]
            _solve_in_place(dfdv, f)
            change = 0.0
            for i in range(size):
                v[i] -= f[i]
                change += abs(f[i])
            converged = change < newton_step
            if converged or not change < 1e3:
                break

        error = 1e-6
        for i in range(size):
            error = max(error, abs(v[i] - guess[i]) / tolerance[i])
        error *= step / (t - times[known - 1])
        growth = 0.8 * error ** (-1.0 / known)
        if not converged or error > 1.0:
            step *= max(growth, 0.2) if converged else 0.3
            rejected += 1
            if rejected > 1:
                known = min(known, 3)
            continue

        head = (head - 1) % POINTS
        for j in range(POINTS - 1, 0, -1):
            times[j] = times[j - 1]
        times[0] = out[rows, 0] = t
        for i in range(size):
            past_v[head, i] = out[rows, 1 + i] = v[i]
            charge = q[i]
            for k in range(size):
                charge -= dqdv[i, k] * f[k]
            past_q[head, i] = charge
        for b in range(len(nodes)):
            current = conductance[b] * (v[nodes[b]] - held[b])
            for m in range(b * modes, (b + 1) * modes):
                past_z[head, m] = (current - old_z[m]) * damping[m]
        rows += 1
        known = min(known + 1, POINTS)
        step *= min(growth, 1.0 if rejected else 1.6)
        rejected = 0
        if at_corner:
            corner += 1
            if corner == len(corners):
                status = FINISHED
                break
            # The input's slope jumps here, so the points before it say little about those after.
            known, step = 1, max(step, 1e-3 * max_step)

    clock[0], clock[1], clock[2], clock[3] = step, known, head, corner
    return status, rows
