"""Each operator against a closed form."""

import math

import numpy as np
import pytest

from fracspice import solve_fde
from fracspice.solvers.operators import OPERATORS

ALPHA, BETA = 0.7, 0.8


def decay(t, y):
    return -y


def options(operator):
    return {"operator": operator, "beta": BETA if operator == "fractional-conformable" else None}


@pytest.fixture(scope="module")
def exact(mittag_leffler):
    """y(1) for D^α y = −y and y0 = 1."""
    a = ALPHA
    normalisation = 1 - a + a / math.gamma(a)
    return {
        "caputo": mittag_leffler(a, 1),
        "riemann-liouville": mittag_leffler(a, 1, beta=a),
        "grunwald-letnikov": mittag_leffler(a, 1),
        "caputo-fabrizio": math.exp(-a / (2 - a)) / (2 - a),
        "atangana-baleanu": mittag_leffler(a, 1, a / (normalisation + 1 - a)) / (1 + (1 - a) / normalisation),
        "conformable": math.exp(-1 / a),
        "fractional-conformable": mittag_leffler(a, 1 / BETA),
    }


@pytest.mark.parametrize("alpha", [0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.99, 0.999, 1])
def test_relaxation_is_within_1e_5_of_mittag_leffler(alpha, mittag_leffler):
    solution = solve_fde(decay, (0, 10), 1, alpha=alpha, dt=1e-3)
    assert solution.y.shape == (1, 10_001) and solution.t[-1] == 10
    assert solution.y[0, -1] == pytest.approx(mittag_leffler(alpha, 10), abs=1e-6)


@pytest.mark.parametrize("method", ["auto", "explicit", "implicit"])
@pytest.mark.parametrize(
    ("operator", "order"), list(zip(OPERATORS, [1 + ALPHA, 2 * ALPHA, 1, 2, 1 + ALPHA, 2, 1 + ALPHA], strict=True))
)
def test_order_of_convergence(operator, order, method, exact, measured_order):
    def error(dt):
        solution = solve_fde(decay, (0, 1), 1, alpha=ALPHA, dt=dt, method=method, **options(operator))
        return solution.y[0, -1] - exact[operator]

    assert abs(error(1e-3)) < 2e-4
    assert measured_order(error, 2e-3) == pytest.approx(order, abs=0.12)


@pytest.mark.parametrize("alpha", [0.3, 0.8, 1])
def test_a_smooth_solution_converges_at_second_order(alpha, measured_order):
    def f(t, y):
        return 6 * t ** (3 - alpha) / math.gamma(4 - alpha) + t**6 - y**2

    def error(dt):
        return solve_fde(f, (0, 1), 0, alpha=alpha, dt=dt, method="implicit").y[0, -1] - 1

    assert measured_order(error, 0.01) == pytest.approx(2, abs=0.1)


@pytest.mark.parametrize("operator", OPERATORS)
def test_the_fast_history_agrees_with_the_full_one(operator, fhn):
    def solve(**extra):
        return solve_fde(fhn.f, (0, 10), [0.5, 0.1], alpha=[0.9, 0.6], dt=0.04, **options(operator), **extra).y

    full = solve(history="full")
    assert np.abs(solve() - full).max() < 1e-8
    if operator not in ("caputo-fabrizio", "conformable"):
        assert 1e-6 < np.abs(solve(tol=1e-3) - full).max() < 1e-2


@pytest.mark.parametrize("operator", OPERATORS)
def test_memory_and_clock_start_at_t0(operator):
    def solve(t0):
        return solve_fde(lambda t, y: np.sin(t - t0) - y, (t0, t0 + 2), 1, alpha=ALPHA, dt=0.01, **options(operator))

    assert solve(-5).t[0] == -5
    assert solve(-5).y == pytest.approx(solve(0).y, abs=1e-9)


@pytest.mark.parametrize("operator", OPERATORS)
def test_order_one_is_the_ordinary_derivative(operator):
    beta = 1 if operator == "fractional-conformable" else None
    solution = solve_fde(decay, (0, 1), 1, alpha=1, dt=1e-3, operator=operator, beta=beta)
    assert solution.y[0] == pytest.approx(np.exp(-solution.t), abs=2e-4)
    assert solution.notes == ()


def test_each_state_has_its_own_order(mittag_leffler):
    orders = [0.5, 1, 0.8, 0.5]
    caputo = solve_fde(decay, (0, 2), [1, 1, 1, 1], alpha=orders, dt=1e-3)
    assert caputo.y[:, -1] == pytest.approx([mittag_leffler(order, 2) for order in orders], abs=2e-6)
    conformable = solve_fde(decay, (0, 2), [1, 1, 1, 1], alpha=orders, dt=1e-3, operator="conformable")
    assert conformable.y[:, -1] == pytest.approx([math.exp(-(2**order) / order) for order in orders], abs=2e-6)


def test_riemann_liouville_is_caputo_only_from_zero(fhn):
    def solve(y0, operator):
        return solve_fde(fhn.f, (0, 5), y0, alpha=0.9, dt=0.01, operator=operator)

    assert np.array_equal(solve([0, 0], "Riemann–Liouville").y, solve([0, 0], "caputo").y)
    other = solve([0, 1], "riemann_liouville")
    assert np.abs(other.y - solve([0, 1], "caputo").y).max() > 0.1
    assert "starts at infinity" in other.notes[0]


@pytest.mark.parametrize("rate", [1, 50])
def test_the_jump_at_the_start_is_solved_for_and_reported(rate):
    solution = solve_fde(lambda t, y: -rate * y, (0, 1), 1, alpha=0.5, dt=1e-3, operator="caputo-fabrizio")
    after = 1 / (1 + rate / 2)
    assert solution.y[0, 0] == 1
    assert solution.y[0, 1:] == pytest.approx(after * np.exp(-rate / 2 * after * solution.t[1:]), abs=1e-6)
    assert f"jumps at t0, by up to {1 - after:.4g}" in solution.notes[0]


def test_there_is_no_jump_where_f_starts_at_zero():
    solution = solve_fde(lambda t, y: t, (0, 1), 2, alpha=0.5, dt=0.01, operator="caputo-fabrizio")
    assert solution.y[0] == pytest.approx(2 + solution.t / 2 + solution.t**2 / 4)
    assert solution.notes == ()
