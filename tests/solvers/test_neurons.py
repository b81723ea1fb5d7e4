"""Spiking models against other people's solvers. Errors are shares of each state's swing."""

import numpy as np
import pytest
from pycaputo.controller import make_fixed_controller
from pycaputo.derivatives import CaputoDerivative
from pycaputo.fode.caputo import PECE
from pycaputo.stepping import evolve
from scipy.integrate import solve_ivp

from fracspice import solve_fde


def disagreement(solution, reference):
    return (np.abs(solution.y - reference).max(axis=1) / np.ptp(reference, axis=1)).max()


@pytest.mark.parametrize(("name", "alpha"), [("fhn", [0.9, 0.9]), ("hh", [0.8, 1, 1, 1])])
def test_fractional_neurons_agree_with_pycaputo(name, alpha, request):
    model = request.getfixturevalue(name)
    method = PECE(
        ds=tuple(CaputoDerivative(order) for order in alpha),
        control=make_fixed_controller(model.dt, tstart=0.0, tfinal=model.stop),
        source=model.f,
        y0=(np.array(model.y0),),
        corrector_iterations=1,
    )
    steps = list(evolve(method, dtinit=model.dt))
    times, reference = [step.t for step in steps], np.transpose([step.y for step in steps])

    def solve(orders):
        return solve_fde(model.f, (0, model.stop), model.y0, alpha=orders, dt=model.dt, t_eval=times)

    assert disagreement(solve(alpha), reference) < 5e-4
    assert disagreement(solve([alpha[0] + 0.02, *alpha[1:]]), reference) > 1e-2


@pytest.mark.parametrize("method", ["auto", "implicit"])
@pytest.mark.parametrize("name", ["fhn", "hh"])
def test_order_one_agrees_with_scipy(name, method, request):
    model = request.getfixturevalue(name)
    span = (0, 3 * model.stop)

    def solve(current):
        return solve_fde(model.f, span, model.y0, alpha=1, dt=model.dt, method=method, args=(current,))

    solution = solve(model.current)
    reference = solve_ivp(model.f, span, model.y0, "LSODA", solution.t, rtol=1e-11, atol=1e-12).y
    assert disagreement(solution, reference) < 2e-4
    assert disagreement(solve(1.02 * model.current), reference) > 1e-2
