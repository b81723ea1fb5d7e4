import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from fracspice import SolverError, solve_fde
from fracspice.solvers.lu import factorise, substitute


@pytest.mark.parametrize("method", ["auto", "implicit"])
@pytest.mark.parametrize("alpha", [0.5, 0.9, 1])
def test_a_very_stiff_start_settles_without_ringing(alpha, method):
    solution = solve_fde(lambda t, y: 1e7 * (math.cos(t) - y), (0, 1), 0, alpha=alpha, dt=0.01, method=method)
    assert solution.y[0, 1:] == pytest.approx(np.cos(solution.t[1:]), abs=1e-4)
    assert solution.notes == ()


@pytest.mark.parametrize("method", ["auto", "implicit"])
def test_hodgkin_huxley_runs_at_a_step_too_long_for_the_explicit_method(method, hh):
    def solve(dt, method):
        return solve_fde(
            hh.f, (0, 20), hh.y0, alpha=[0.5, 1, 1, 1], dt=dt, method=method, t_eval=np.arange(0, 20, 0.04)
        )

    with pytest.raises(SolverError, match=r'blew up.* at t = \d.*method="implicit"'):
        solve(0.02, "explicit")
    coarse, fine = solve(0.02, method), solve(0.004, "implicit")
    assert fine.y[0].max() > 90
    assert np.abs(coarse.y[0] - fine.y[0]).max() < 1.5
    assert coarse.notes == ()


@pytest.mark.parametrize("method", ["auto", "implicit"])
def test_robertsons_reactions_agree_with_scipy(method):
    def f(t, y):
        slow, fast = 0.04 * y[0] - 1e4 * y[1] * y[2], 3e7 * y[1] ** 2
        return -slow, slow - fast, fast

    reference = solve_ivp(f, (0, 40), [1, 0, 0], "Radau", rtol=1e-8, atol=1e-12).y[:, -1]
    solution = solve_fde(f, (0, 40), [1, 0, 0], alpha=1, dt=0.05, method=method)
    assert solution.y[:, -1] == pytest.approx(reference, rel=1e-4)


def test_a_system_too_large_for_a_jacobian_still_iterates(mittag_leffler):
    solution = solve_fde(lambda t, y: -y, (0, 1), np.ones(1500), alpha=0.8, dt=0.01, method="implicit")
    assert solution.y[:, -1] == pytest.approx(mittag_leffler(0.8, 1), abs=1e-4)


def test_a_step_with_no_root_fails_when_implicit_and_is_noted_when_automatic():
    def friction(method):
        return solve_fde(lambda t, y: -np.sign(y), (0, 2), 1.003, alpha=1, dt=0.01, method=method)

    with pytest.raises(SolverError, match=r"did not converge at t = 1\.01.*Lower dt"):
        friction("implicit")
    solution = friction("auto")
    assert abs(solution.y[0, -1]) < 0.02
    assert "taken explicitly" in solution.notes[0]


@pytest.mark.parametrize("seed", range(8))
def test_lu_factors_agree_with_numpy(seed):
    random = np.random.default_rng(seed)
    matrix, vector, pivots = random.normal(size=(7, 7)), random.normal(size=7), np.zeros(7, dtype=np.intp)
    expected, positive = np.linalg.solve(matrix, vector), np.linalg.det(matrix) > 0
    assert factorise(matrix, pivots) == positive
    substitute(matrix, pivots, vector)
    assert vector == pytest.approx(expected)
