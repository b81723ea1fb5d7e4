import subprocess
import sys
from dataclasses import asdict

import numpy as np
import pytest

from fracspice import InputError, SolverError, models, solve_fde


@pytest.mark.parametrize("name", models.names())
def test_the_parts_of_a_model_rebuild_its_simulation(name):
    model = models.get(name)
    for set_name, values in model.sets.items():
        assert model.parameters(set_name) == values
    values = model.parameters()
    dt, unit = model.step(values), values.time_unit
    stop, current = 200 * dt, 1 if unit == 1 else 1e-9
    p = model.pack(values, current, stop)
    solution = solve_fde(
        model.f, (0, stop / unit), model.start(values), alpha=model.orders(values, 0.8), dt=dt / unit, args=(p,)
    )
    trace = model.simulate(stop, stimulus=current, alpha=0.8, dt=dt)

    assert dict(zip(model.parameter_names, p, strict=False)) == asdict(values)
    assert tuple(trace.signals) == model.states(values)
    assert next(iter(trace.signals)) == "vm"
    assert trace.time[-1] == pytest.approx(stop)
    assert np.ptp(trace["vm"]) > 0
    np.testing.assert_allclose(list(trace.signals.values()), solution.y, rtol=1e-6, atol=1e-12)


def test_names_and_designs_load_without_numba_or_scipy():
    script = (
        "import sys, fracspice; from fracspice.models import *; names()\n"
        "for name in ('hh', 'fhn', 'hindmarsh-rose', 'lif', 'bilinear', 'hh-network', 'hindmarsh-rose-ring'):\n"
        "    fracspice.load_design(name)\n"
        "print(sorted({'numba', 'scipy'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "[]\n"


def test_every_way_of_giving_a_stimulus_means_the_same():
    fhn = models.get("fhn")
    constant, *others = (
        fhn.simulate(20, stimulus=stimulus, dt=0.01)["vm"]
        for stimulus in (0.5, "500m", {"kind": "step", "amplitude": 0.5}, ([0, 20], [0.5, 0.5]))
    )
    np.testing.assert_allclose(others, [constant] * 3, atol=1e-12)
    assert np.abs(fhn.simulate(20, dt=0.01)["vm"] - constant).max() > 1


@pytest.mark.parametrize("delay", [0, 0.1, 0.1234])
def test_a_pulse_delivers_its_charge_wherever_it_falls_between_steps(delay):
    integrator = {"cm": 1, "gl": 1e-12, "el": 0, "v_start": 0, "v_threshold": 9, "time_unit": 1, "refractory": 1}
    pulse = {"amplitude": 1, "delay": delay, "duration": 0.0567}
    trace = models.get("lif").simulate(1, parameters=integrator, stimulus=pulse, dt=0.01)
    assert trace["vm"][-1] == pytest.approx(0.0567, rel=1e-3)


def test_store_and_t_eval_choose_what_is_kept():
    trace = models.get("hindmarsh-rose-ring").simulate(1, parameters="small", store="y", t_eval=[0.5, 1])
    assert list(trace.signals) == ["y", "y2", "y3", "y4"]
    assert trace.time.tolist() == [0.5, 1]


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("hhh", {}, "Did you mean 'hh'"),
        ("hh", {"parameters": "yahiaui"}, "Did you mean 'yahiaoui'"),
        ("hh", {"parameters": {"gnaa": 1}}, "Did you mean 'gna'"),
        ("hh", {"parameters": {"cm": -1}}, "parameters.cm must be above 0"),
        ("hh", {"parameters": models.AhmedForm()}, "are a HodgkinHuxley"),
        ("hh", {"alpha": {"q": 0.5}}, "unknown variable 'q'"),
        ("hh", {"alpha": 1.5}, "alpha"),
        ("hh", {"start": [0]}, "each of the 4 states"),
        ("hh", {"gna": 0.1}, "gna is a parameter of hh"),
        ("hh", {"operater": "cf"}, "Did you mean 'operator'"),
        ("hh", {"t_eval": [0, 0.002]}, r"\(0, 0.001\), but runs from 0 to 0.002"),
        ("hh", {"stimulus": ([0, 1], "x")}, "a pair"),
        ("hh", {"stimulus": {"kind": "puls"}}, "Did you mean 'pulse'"),
        ("fhn", {"parameters": {"b": 0.8}}, "must be negative"),
        ("lif", {"parameters": {"v_reset": 0}}, "under v_threshold"),
        ("bilinear", {"parameters": {"v_switch": -0.06}}, "must rise in the order"),
        ("bilinear", {"alpha": {"rising": 0.5}}, "relay has no memory"),
        ("hindmarsh-rose-ring", {"parameters": {"radius": 501}}, "at most 500"),
        ("hh-network", {"parameters": {"inputs": 50}}, "at most 49 inputs"),
    ],
)
def test_bad_input_is_explained(name, options, message):
    with pytest.raises(InputError, match=message):
        models.get(name).simulate(1e-3, **options)


def test_a_blow_up_names_the_model_and_its_unit_of_time():
    with pytest.raises(SolverError, match=r"fhn, with t and dt in units of 1 s: .* t = "):
        models.get("fhn").simulate(100, stimulus=50, dt=2, method="explicit")
