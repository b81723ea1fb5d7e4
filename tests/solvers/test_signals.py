import math

import numpy as np
import pytest

from fracspice import InputError
from fracspice.solvers.operators import OPERATORS
from fracspice.solvers.signals import fractional_derivative, fractional_integral

ALPHA, BETA = 0.6, 0.8


def options(operator, alpha=ALPHA):
    return {"alpha": alpha, "operator": operator, "beta": BETA if operator == "fractional-conformable" else None}


@pytest.fixture(scope="module")
def derivatives(mittag_leffler):
    """Of 1 + t², at t = 1."""
    a, rate = ALPHA, ALPHA / (1 - ALPHA)
    caputo = 2 / math.gamma(3 - a)
    return {
        "caputo": caputo,
        "riemann-liouville": caputo + 1 / math.gamma(1 - a),
        "grunwald-letnikov": caputo + 1 / math.gamma(1 - a),
        "caputo-fabrizio": 2 * (rate + math.expm1(-rate)) / rate**2 / (1 - a),
        "atangana-baleanu": 2 * mittag_leffler(a, 1, rate, beta=3) * (1 - a + a / math.gamma(a)) / (1 - a),
        "conformable": 2,
        "fractional-conformable": BETA**a * math.gamma(1 + 2 / BETA) / math.gamma(1 + 2 / BETA - a),
    }


@pytest.mark.parametrize(
    ("operator", "order"), list(zip(OPERATORS, [2 - ALPHA, 2 - ALPHA, 1, 2, 2, None, 2 - ALPHA], strict=True))
)
def test_derivatives_converge_to_closed_forms(operator, order, derivatives, measured_order):
    def error(dt):
        t = np.linspace(0, 1, round(1 / dt) + 1)
        return fractional_derivative(1 + t**2, t + 3, **options(operator))[-1] - derivatives[operator]

    assert abs(error(1e-4)) < 1e-4
    assert order is None or measured_order(error, 0.004) == pytest.approx(order, abs=0.05)


def test_the_integral_converges_at_second_order(measured_order):
    def error(dt):
        t = np.linspace(0, 1, round(1 / dt) + 1)
        return fractional_integral(t**2, dt, alpha=ALPHA)[-1] - 2 / math.gamma(3 + ALPHA)

    assert measured_order(error, 0.004) == pytest.approx(2, abs=0.05)


@pytest.mark.parametrize("alpha", [0.2, 0.9999, 1])
@pytest.mark.parametrize("operator", OPERATORS)
def test_the_integral_undoes_the_derivative(operator, alpha):
    t = np.linspace(0, 3, 3001)
    y = np.array([np.sin(t) ** 2, t**2 * np.exp(-t)])
    derivative = fractional_derivative(y, t, **options(operator, alpha))
    assert np.abs(fractional_integral(derivative, t, **options(operator, alpha)) - y).max() < 1e-3


def test_a_line_is_exact_on_uneven_times():
    t = np.append(0, np.cumsum(10 ** np.random.default_rng(0).uniform(-7, 0, 500)))
    assert fractional_derivative(t, t, alpha=ALPHA) == pytest.approx(t ** (1 - ALPHA) / math.gamma(2 - ALPHA), rel=1e-9)
    assert fractional_integral(t, t, alpha=ALPHA) == pytest.approx(t ** (1 + ALPHA) / math.gamma(2 + ALPHA), rel=1e-9)


@pytest.mark.parametrize("operator", ["caputo-fabrizio", "atangana-baleanu"])
def test_a_kernel_shorter_than_a_sample_does_not_ring(operator):
    derivative = fractional_derivative(np.arange(50) / 100, "10m", alpha=0.9999, operator=operator)
    assert derivative[1:] == pytest.approx(1, abs=0.02)


def test_riemann_liouville_starts_at_infinity_unless_the_signal_starts_at_zero():
    derivative = fractional_derivative([[-1, 2, 3], [0, 2, 3]], 0.1, alpha=0.5, operator="riemann-liouville")
    assert derivative[:, 0].tolist() == [-math.inf, 0]


@pytest.mark.parametrize(
    ("y", "t", "message"),
    [
        ([1], 0.1, "at least 2 samples"),
        ([1, math.nan], 0.1, "finite"),
        ([1, 2], -1, "above 0"),
        ([1, 2], [0, 1, 2], "each of the 2 samples"),
        ([1, 2, 3], [0, 1, 1], r"does not after t\[1\]"),
        ([1, 2, 3], [0, 1, 3], "evenly spaced"),
    ],
)
def test_bad_samples_are_refused(y, t, message):
    with pytest.raises(InputError, match=message):
        fractional_derivative(y, t, alpha=0.5, operator="grunwald-letnikov")
