"""Decaying modes z' = −r·z + w·f, stepped exactly for an f that is straight within each step."""

import math
from typing import NamedTuple

import numpy as np
from numba import njit


class Modes(NamedTuple):
    """`z` has a row per state. States of one order share a row, `group[state]`, of the other arrays."""

    z: np.ndarray
    group: np.ndarray
    terms: np.ndarray
    decay: np.ndarray
    from_start: np.ndarray
    from_end: np.ndarray


@njit(cache=True, error_model="numpy")
def step_coefficients(rates: np.ndarray, weights: np.ndarray, length: float) -> np.ndarray:
    """Three rows: over a step, z becomes decay·z + from_start·f(start) + from_end·f(end)."""
    rows = np.empty((3, len(rates)))
    for k in range(len(rates)):
        x = rates[k] * length
        decay = math.exp(-x)
        mean = -math.expm1(-x) / x if x > 0 else 1.0
        # The closed form cancels for slow modes.
        start = (mean - decay) / x if x > 1e-3 else 1 / 2 - x * (1 / 3 - x * (1 / 8 - x / 30))
        rows[0, k] = decay
        rows[1, k] = weights[k] * length * start
        rows[2, k] = weights[k] * length * (mean - start)
    return rows


@njit(cache=True, fastmath={"reassoc", "contract"})
def absorb(modes: Modes, start: np.ndarray, end: np.ndarray, past: np.ndarray) -> None:
    """Add one step to the modes, and set `past` to what will be left of them a step later."""
    z, group, terms, decay, from_start, from_end = modes
    for i in range(len(z)):
        g, first, last, total = group[i], start[i], end[i], 0.0
        for k in range(terms[g]):
            z[i, k] = decay[g, k] * z[i, k] + from_start[g, k] * first + from_end[g, k] * last
        # A loop of its own: in one that also stores, the order of the sum depends on where the arrays lie.
        for k in range(terms[g]):
            total += decay[g, k] * z[i, k]
        past[i] = total
