"""The papers' adaptive laws, stepped through the samples.

Regressors have a row for each parameter and a column for each sample. Each law returns its estimates at the samples
listed in `kept`. The steps are implicit or exact, so that no gain and no sample interval makes them unstable.
"""

import math

import numpy as np
from numba import njit


@njit(cache=True)
def modified_gradient(
    regressors: np.ndarray,
    target: np.ndarray,
    time: np.ndarray,
    start: np.ndarray,
    gain: float,
    k1: float,
    k2: float,
    kept: np.ndarray,
) -> np.ndarray:
    """Garrido and Concha's (12) to (14) for target′ = φᵀθ, by the trapezoidal rule. φ is given between samples."""
    theta, error = start.copy(), 0.0
    history, row = np.empty((len(kept), len(start))), 0
    for k in range(regressors.shape[1]):
        h, slope, size = time[k + 1] - time[k], 0.0, 0.0
        for i in range(len(theta)):
            slope += regressors[i, k] * theta[i]
            size += regressors[i, k] ** 2
        middle = (2 * error + h * slope - (target[k + 1] - target[k])) / (2 + h * k1 + h * h * gain * size / 2)
        for i in range(len(theta)):
            theta[i] = (theta[i] - h * gain * regressors[i, k] * middle) / (1 + h * gain * k2 * middle**2)
        error = 2 * middle - error
        if k == kept[row]:
            history[row], row = theta, row + 1
    return history


@njit(cache=True)
def speed_gradient(
    regressors: np.ndarray, target: np.ndarray, step: float, start: np.ndarray, gain: float, kept: np.ndarray
) -> np.ndarray:
    """θ′ = −γ·(φᵀθ − target)·φ, solved exactly over each step."""
    theta = start.copy()
    history, row = np.empty((len(kept), len(start))), 0
    for k in range(len(target)):
        error, size = -target[k], 1e-300
        for i in range(len(theta)):
            error += regressors[i, k] * theta[i]
            size += regressors[i, k] ** 2
        change = error * math.expm1(-gain * size * step) / size
        for i in range(len(theta)):
            theta[i] += change * regressors[i, k]
        if k == kept[row]:
            history[row], row = theta, row + 1
    return history


@njit(cache=True, error_model="numpy")
def recursive_least_squares(
    regressors: np.ndarray, target: np.ndarray, forgetting: float, doubt: float, kept: np.ndarray
) -> np.ndarray:
    """From θ = 0 and P = doubt·I. Forgetting pauses once P is back at that size, so a quiet stretch cannot burst it."""
    size = len(regressors)
    theta, spread, pull = np.zeros(size), doubt * np.eye(size), np.empty(size)
    history, row = np.empty((len(kept), size)), 0
    for k in range(len(target)):
        error, weight, total = target[k], 0.0, 0.0
        for i in range(size):
            pull[i] = 0.0
            for j in range(size):
                pull[i] += spread[i, j] * regressors[j, k]
            error -= regressors[i, k] * theta[i]
            weight += regressors[i, k] * pull[i]
            total += spread[i, i]
        factor = forgetting if total < size * doubt else 1.0
        for i in range(size):
            theta[i] += pull[i] * error / (factor + weight)
            for j in range(size):
                spread[i, j] = (spread[i, j] - pull[i] * pull[j] / (factor + weight)) / factor
        if k == kept[row]:
            history[row], row = theta, row + 1
    return history
