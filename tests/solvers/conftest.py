import math
from types import SimpleNamespace

import mpmath
import numpy as np
import pytest


@pytest.fixture(scope="session")
def mittag_leffler():
    """E_{α,β}(−rate·t^α)·t^(β−1), by inverting its Laplace transform."""

    def value(alpha, t, rate=1.0, beta=1.0):
        return float(mpmath.invertlaplace(lambda s: s ** (alpha - beta) / (s**alpha + rate), t))

    return value


@pytest.fixture(scope="session")
def measured_order():
    """The order of convergence of `error(dt)`, from `dt` to a quarter of it."""
    return lambda error, dt: math.log(abs(error(dt) / error(dt / 4)), 4)


def _fitzhugh_nagumo(t, y, current=0.5):
    return np.array([y[0] - y[0] ** 3 / 3 - y[1] + current, 0.08 * (y[0] + 0.7 - 0.8 * y[1])])


def _ramp(x):
    return x / math.expm1(x) if x else 1.0


def _hodgkin_huxley(t, y, current=10.0):
    v, m, h, n = y
    return np.array(
        [
            current - 120 * m**3 * h * (v - 115) - 36 * n**4 * (v + 12) - 0.3 * (v - 10.613),
            _ramp(2.5 - v / 10) * (1 - m) - 4 * math.exp(-v / 18) * m,
            0.07 * math.exp(-v / 20) * (1 - h) - h / (math.exp(3 - v / 10) + 1),
            0.1 * _ramp(1 - v / 10) * (1 - n) - 0.125 * math.exp(-v / 80) * n,
        ]
    )


@pytest.fixture(scope="session")
def fhn():
    return SimpleNamespace(f=_fitzhugh_nagumo, y0=[0.0, 0.0], stop=50.0, dt=0.02, current=0.5)


@pytest.fixture(scope="session")
def hh():
    return SimpleNamespace(f=_hodgkin_huxley, y0=[0.0, 0.0529, 0.5961, 0.3177], stop=6.0, dt=0.002, current=10.0)
