"""An extended Kalman filter on v' = a·v + b·v³ − w + u, w' = d·w + e·v + f, with its sensitivities to a, b, d, e, f.

Covariances are in units of the measurement noise's variance, so only the ratio `wander` of process noise to it matters.
"""

import math

import numpy as np
from numba import njit

# Runge–Kutta steps are at most this many of the model's fastest time constant.
_STEP = 0.2
_MOST_SUBSTEPS = 40


@njit(cache=True, inline="always")
def _substeps(p: np.ndarray, v: float, step: float) -> int:
    rate = abs(p[0]) + abs(3 * p[1] * v * v) + abs(p[2]) + math.sqrt(abs(p[3]))
    return 1 + int(min(step * rate / _STEP, _MOST_SUBSTEPS))


@njit(cache=True, inline="always")
def _runge_kutta(p: np.ndarray, v: float, w: float, u: float, rise: float, h: float) -> tuple[float, float]:
    a, b, d, e, f = p[0], p[1], p[2], p[3], p[4]
    dv1, dw1 = (a + b * v * v) * v - w + u, d * w + e * v + f
    x, y = v + h / 2 * dv1, w + h / 2 * dw1
    dv2, dw2 = (a + b * x * x) * x - y + u + rise / 2, d * y + e * x + f
    x, y = v + h / 2 * dv2, w + h / 2 * dw2
    dv3, dw3 = (a + b * x * x) * x - y + u + rise / 2, d * y + e * x + f
    x, y = v + h * dv3, w + h * dw3
    dv4, dw4 = (a + b * x * x) * x - y + u + rise, d * y + e * x + f
    return v + h / 6 * (dv1 + 2 * (dv2 + dv3) + dv4), w + h / 6 * (dw1 + 2 * (dw2 + dw3) + dw4)


@njit(cache=True, fastmath={"contract", "arcp"}, error_model="numpy")
def predict(
    p: np.ndarray,
    time: np.ndarray,
    measured: np.ndarray,
    first: np.ndarray,
    last: np.ndarray,
    wander: float,
    doubt: float,
    information: np.ndarray,
    scores: np.ndarray,
    states: np.ndarray,
) -> tuple[float, float]:
    """The sum of squared prediction errors over their variances, and the sum of those variances' logarithms.

    Adds to the upper triangle of `information` and to `scores`, and fills `states`. `doubt` is w's variance at first.
    """
    v = measured[0]
    w = (p[0] + p[1] * v * v) * v + first[0]
    pvv, pvw, pww = 1.0, 0.0, doubt
    dv, dw, push = np.zeros(5), np.zeros(5), np.zeros((2, 5))
    push[1, 4] = 1.0
    squares, logs, product = 0.0, 0.0, 1.0
    states[0, 0], states[1, 0] = v, w
    for k in range(len(time) - 1):
        count = _substeps(p, v, time[k + 1] - time[k])
        h, rise = (time[k + 1] - time[k]) / count, (last[k] - first[k]) / count
        for part in range(count):
            next_v, next_w = _runge_kutta(p, v, w, first[k] + part * rise, rise, h)
            x, y = (v + next_v) / 2, (w + next_w) / 2
            v, w = next_v, next_w
            # With J the Jacobian at the midpoint, G = h·(I + hJ/2), and the transition matrix is F = I + G·J.
            j = p[0] + 3 * p[1] * x * x
            gvv, gvw, gwv, gww = h + h * h / 2 * j, -h * h / 2, h * h / 2 * p[3], h + h * h / 2 * p[2]
            fvv, fvw, fwv, fww = 1 + gvv * j + gvw * p[3], gvw * p[2] - gvv, gwv * j + gww * p[3], 1 - gwv + gww * p[2]
            push[0, 0], push[0, 1], push[1, 2], push[1, 3] = x, x * x * x, y, x
            for i in range(5):
                dv[i], dw[i] = (
                    fvv * dv[i] + fvw * dw[i] + gvv * push[0, i] + gvw * push[1, i],
                    fwv * dv[i] + fww * dw[i] + gwv * push[0, i] + gww * push[1, i],
                )
            top, side = fvv * pvv + fvw * pvw, fvv * pvw + fvw * pww
            pww = fwv * (fwv * pvv + 2 * fww * pvw) + fww * fww * pww
            pvv, pvw = top * fvv + side * fvw + wander * h, top * fwv + side * fww
        error, weight = measured[k + 1] - v, 1 / (1 + pvv)
        if not (abs(error) < 1e60 and weight > 0):
            return math.inf, 0.0
        squares += weight * error * error
        product *= 1 + pvv
        if product > 1e100:
            logs, product = logs + math.log(product), 1.0
        block = k * len(scores) // len(time)
        for i in range(5):
            scores[block, i] += weight * error * dv[i]
            for other in range(i, 5):
                information[i, other] += weight * dv[i] * dv[other]
        for i in range(5):
            dv[i], dw[i] = weight * dv[i], dw[i] - weight * pvw * dv[i]
        v, w = v + weight * pvv * error, w + weight * pvw * error
        pvv, pvw, pww = weight * pvv, weight * pvw, max(pww - weight * pvw * pvw, weight * pvw * pvw / (pvv + 1e-300))
        states[0, k + 1], states[1, k + 1] = v, w
    return squares, logs + math.log(product)


@njit(cache=True)
def run_freely(
    p: np.ndarray, time: np.ndarray, first: np.ndarray, last: np.ndarray, v: float, w: float, out: np.ndarray
) -> None:
    """Fill `out` with v from the state (v, w). A run that blows up leaves the rest as it was."""
    out[0] = v
    for k in range(len(out) - 1):
        count = _substeps(p, v, time[k + 1] - time[k])
        h, rise = (time[k + 1] - time[k]) / count, (last[k] - first[k]) / count
        for part in range(count):
            v, w = _runge_kutta(p, v, w, first[k] + part * rise, rise, h)
        if not abs(v) < 1e30:
            return
        out[k + 1] = v
