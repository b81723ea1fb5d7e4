"""The papers' experiments, integrated here by code that shares nothing with the estimators."""

from functools import cache
from types import SimpleNamespace

import numpy as np
import pytest
from numba import njit
from scipy import signal

from fracspice import Trace

GARRIDO = {"a": 1.0, "b": -1 / 3, "d": -0.08, "e": 0.1, "f": 0.07}
# i_ext, a, b, ε, c, and each neuron's (y, y′) at the start.
RYBALKO = {
    1: (0.5, -0.7, 0.8, 0.08, 1.0, [(0.1, 0.5), (0.45, 0.2)]),
    2: (1.0, -0.8, 0.7, 0.08, 0.9, [(1.12, 0.57), (0.3, 0.12)]),
}
AHMED_INPUTS = {"zero": lambda t: 0 * t, "five": lambda t: 0 * t + 5, "ramp": lambda t: t / 20}


@njit
def _fitzhugh_nagumo(a, b, d, e, f, held, h, v, w):
    out = np.empty((2, len(held) + 1))
    out[0, 0], out[1, 0] = v, w
    for k in range(len(held)):
        x, y, dv, dw = v, w, 0.0, 0.0
        for weight, reach in ((1.0, 0.5), (2.0, 0.5), (2.0, 1.0), (1.0, 0.0)):
            slope_v, slope_w = a * x + b * x**3 - y + held[k], d * y + e * x + f
            dv, dw = dv + weight * slope_v, dw + weight * slope_w
            x, y = v + reach * h * slope_v, w + reach * h * slope_w
        v, w = v + h / 6 * dv, w + h / 6 * dw
        out[0, k + 1], out[1, k + 1] = v, w
    return out


def _noisy(values, noise, seed):
    return values + noise * np.random.default_rng([1, seed]).standard_normal(np.shape(values))


def garrido(stop=300, every=10, noise=0.0, seed=0, truth=GARRIDO, sampling="forward"):
    """Simulated at 1 ms, with every so many samples kept. "rounded" puts some jumps a sample late, as t // 0.1 does."""
    levels, time = np.random.default_rng(seed).standard_normal(10 * stop + 1), np.arange(1000 * stop + 1) * 1e-3
    held = np.repeat(levels, 100)[: len(time)]
    v = _fitzhugh_nagumo(*truth.values(), held[:-1], 1e-3, 0.0, 0.0)[0]
    sampled = {"forward": held, "backward": np.append(held[0], held[:-1]), "rounded": levels[(time / 0.1).astype(int)]}
    return Trace(time[::every], {"v": _noisy(v[::every], noise, seed), "i": sampled[sampling][::every]})


def rybalko(case, stop=200, step=0.01, noise=0.0, neurons=2):
    """The trace, and the true θ."""
    current, a, b, epsilon, c, starts = RYBALKO[case]
    starts = [*starts, *np.random.default_rng(0).uniform(-1, 1, (neurons, 2))][:neurons]
    held, signals = np.full(round(stop / step), current), {}
    for index, (y, slope) in enumerate(starts, 1):
        u = y / c
        recovery = u - u**3 / 3 + current - slope / c
        run = _fitzhugh_nagumo(1.0, -1 / 3, -epsilon * b, epsilon, -epsilon * a, held, step, u, recovery)
        signals[f"v{index}"] = _noisy(c * run[0], noise, index)
    cubic = -1 / (3 * c**2)
    theta = [1 - epsilon * b, cubic, epsilon * (b - 1), epsilon * b * cubic, neurons * c * epsilon * (a + b * current)]
    return Trace(np.arange(len(held) + 1) * step, signals), np.array(theta)


@cache
def _ahmed_states(case, a, b, tau, start):
    held = AHMED_INPUTS[case]((np.arange(20_000) + 0.5) * 0.005)
    return _fitzhugh_nagumo(1.0, -1 / 3, -b / tau, 1 / tau, a / tau, held, 0.005, *start)


def ahmed(case, times=(20, 40, 60, 80, 100), noise=0.0, seed=0, states="vw", a=0.15, b=0.35, tau=10, start=(0.0, 1.0)):
    times = np.array(times, dtype=float)
    values = _noisy(_ahmed_states(case, a, b, tau, start)[:, np.round(times / 0.005).astype(int)], noise, seed)
    return Trace(times, dict(zip(states, values, strict=False)) | {"i": AHMED_INPUTS[case](times)})


def linear(numerator=(10, 10), denominator=(1, 4, 8), stop=20, step=0.01, noise=0.1, seed=0, joined=False):
    """Yahiaoui's example: a step plus a binary sequence."""
    time = np.arange(round(stop / step) + 1) * step
    u = 1.0 + np.repeat(np.random.default_rng(seed).choice([-1, 1], 2 * stop + 1), round(0.5 / step))[: len(time)]
    y = signal.lsim((numerator, denominator), u, time, interp=joined)[1]
    return Trace(time, {"v": _noisy(y, noise, seed), "i": u})


def worst_error(result, truth):
    return max(abs(result.parameters[name] / value - 1) for name, value in truth.items())


def save(trace, path):
    path.write_bytes(b"".join(trace.csv_chunks()))
    return path


@pytest.fixture(scope="session")
def lab():
    makers = (garrido, rybalko, ahmed, linear, worst_error, save)
    return SimpleNamespace(GARRIDO=GARRIDO, **{maker.__name__: maker for maker in makers})
