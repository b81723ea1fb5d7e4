"""The equation of one step, y_new = known + end_weight·f(y_new), solved explicitly or by Newton's method."""

import math
from typing import Any

import numpy as np
from numba import njit

from fracspice.solvers.lu import factorise, substitute
from fracspice.solvers.workspace import NewtonSpace, Workspace

_TOLERANCE = 1e-10
_MOST_ITERATIONS = 100
# Corrections that shrink by less than this mean that the step is stiff, or that the Jacobian is stale.
_SLOW = 0.25


class WrongLength(Exception):
    """A compiled right-hand side changed the length of its answer."""


@njit(cache=True, error_model="numpy", inline="always")
def evaluate(f: Any, data: np.ndarray, run: Any, states: np.ndarray, y: np.ndarray, slope: np.ndarray) -> None:
    returned = f(run.time, y, data)
    if len(returned) != len(y):
        raise WrongLength
    run.evaluations += 1
    for i in range(len(y)):
        slope[i] = returned[i]
    if run.beta != 1:
        for i in range(len(y)):
            slope[i] *= (run.time - run.t0) ** states[i].time_power


@njit(cache=True, error_model="numpy", inline="always")
def predict_and_correct(f: Any, data: np.ndarray, work: Workspace) -> bool:
    """Extrapolate the slope, and correct once. False if a second correction would not be much smaller."""
    run, states, _, slope, y_new, slope_new = work
    for i in range(len(states)):
        y_new[i] = states[i].known + states[i].end_weight * (slope[i] + states[i].trend)
    first = second = 0.0
    evaluate(f, data, run, states, y_new, slope_new)
    for i in range(len(states)):
        corrected = states[i].known + states[i].end_weight * slope_new[i]
        first += abs(corrected - y_new[i]) / states[i].peak
        y_new[i] = corrected
    evaluate(f, data, run, states, y_new, slope_new)
    for i in range(len(states)):
        second += abs(states[i].known + states[i].end_weight * slope_new[i] - y_new[i]) / states[i].peak
    return second <= _SLOW * first + _TOLERANCE and math.isfinite(first)


@njit(cache=True, error_model="numpy")
def iterate(f: Any, data: np.ndarray, work: Workspace, newton: NewtonSpace) -> bool:
    """Damped Newton iteration from the last y. The Jacobian starts as zero, and is renewed when progress is slow."""
    run, states, _, _, y_new, slope_new = work
    factors, pivots, base, update, last_update, _ = newton
    for i in range(len(states)):
        base[i], last_update[i] = states[i].y, 0.0
    damping, renew, fresh = 0.0, False, False
    for _ in range(_MOST_ITERATIONS):
        for i in range(len(states)):
            y_new[i] = base[i] + damping * last_update[i]
        evaluate(f, data, run, states, y_new, slope_new)
        if renew:
            _renew_jacobian(f, data, work, newton)
            renew, fresh = False, True
        for i in range(len(states)):
            update[i] = states[i].known + states[i].end_weight * slope_new[i] - y_new[i]
        if run.has_jacobian:
            substitute(factors, pivots, update)
        size = last_size = 0.0
        for i in range(len(states)):
            scale = max(states[i].peak, abs(y_new[i]))
            size += abs(update[i]) / scale
            last_size += abs(last_update[i]) / scale
        if size <= _TOLERANCE * len(states):
            for i in range(len(states)):
                y_new[i] += update[i]
                # In a stiff step, f would magnify what is left of the error in y.
                if states[i].end_weight > 0:
                    slope_new[i] = (y_new[i] - states[i].known) / states[i].end_weight
            # A root with a negative determinant lies past a blow-up, on a branch that the solution never reaches.
            return run.orientation_kept or not run.has_jacobian
        if damping > 0 and not size < last_size and len(factors):
            renew = not fresh
            damping = damping / 2 if fresh else 0.0
            continue
        renew = damping > 0 and size > _SLOW * last_size and len(factors) > 0
        fresh = fresh and damping == 0
        damping = 0.0 if renew else 1.0
        for i in range(len(states)):
            base[i], last_update[i] = y_new[i], update[i]
    return False


@njit(cache=True, error_model="numpy", inline="always")
def _renew_jacobian(f: Any, data: np.ndarray, work: Workspace, newton: NewtonSpace) -> None:
    run, states, _, _, y_new, slope_new = work
    for j in range(len(states)):
        kept = y_new[j]
        nudge = 1e-7 * max(abs(kept), 1e-2 * states[j].peak)
        y_new[j] += nudge
        evaluate(f, data, run, states, y_new, newton.probe)
        y_new[j] = kept
        for i in range(len(states)):
            newton.factors[i, j] = (i == j) - states[i].end_weight * (newton.probe[i] - slope_new[i]) / nudge
    run.orientation_kept = factorise(newton.factors, newton.pivots)
    run.has_jacobian = True
