import json
from math import comb

import numpy as np
import pytest
from scipy.linalg import solve_continuous_lyapunov

from fracspice import InputError, SolverError, Trace, control, measure, models
from fracspice.control.gains import observer_gains

HH, HINDMARSH_ROSE = models.get("hh"), models.get("hindmarsh-rose")
NOISE = {"kind": "noise", "offset": "10u", "amplitude": "10u", "hold": "2m"}
ELSEWHERE = {"v_start": -50e-3}


@pytest.fixture(scope="module")
def truth():
    return HH.simulate("60m", stimulus=NOISE, alpha=0.8, t_eval=np.arange(3001) * 2e-5)


@pytest.fixture(scope="module")
def measured(truth):
    return Trace(truth.time, {"vm": truth["vm"]})


def observe(trace, **changes):
    return control.observe(trace, "hh", **{"gain": 50, "alpha": 0.8, "stimulus": NOISE, "dt": "10u"} | changes)


def hidden_fit(truth, result, name):
    half = len(truth) // 2
    return measure.tracking_error(truth[name][half:], result.trace[name][half:]).fit


@pytest.mark.parametrize("x", [-1.5, 0.3, 2.0])
def test_the_gain_is_that_of_the_lyapunov_equation(x):
    theta, values = 3.0, HINDMARSH_ROSE.parameters("two-state", a=1.2, b=2.5)
    output, shift = np.array([[1.0, 0.0]]), np.eye(2, k=1)
    s = solve_continuous_lyapunov((shift + theta / 2 * np.eye(2)).T, output.T @ output)
    canonical = np.linalg.solve(s, output[0])
    assert canonical == pytest.approx([comb(2, k) * theta**k for k in (1, 2)])

    def phi(state):
        return np.array([state[0], HINDMARSH_ROSE.f(0.0, state, HINDMARSH_ROSE.pack(values, 0.0, 1.0))[0]])

    at = np.array([x, -2.0])
    jacobian = np.column_stack([phi(at + nudge) - phi(at - nudge) for nudge in 1e-6 * np.eye(2)]) / 2e-6
    ours = observer_gains(HINDMARSH_ROSE, values, theta) @ [1, x, x**2]
    assert ours == pytest.approx(np.linalg.solve(jacobian, canonical), rel=1e-6)


def test_the_gates_are_recovered_from_a_noisy_voltage(truth):
    noisy = Trace(truth.time, {"v": truth["vm"] + np.random.default_rng(0).normal(0, 0.5e-3, len(truth))})
    result = observe(noisy, parameters=ELSEWHERE)
    assert min(hidden_fit(truth, result, gate) for gate in "mhn") > 97


def test_a_wrong_order_shows_at_a_low_gain(measured):
    right, wrong = (observe(measured, gain=2, alpha=alpha, parameters=ELSEWHERE, settle="30m") for alpha in (0.8, 1))
    assert right.synchronised
    assert not wrong.synchronised


def test_the_slow_state_of_a_burster_is_recovered():
    options = {"stimulus": 3, "alpha": 0.95, "dt": 0.02}
    truth = HINDMARSH_ROSE.simulate(1500, **options)
    start = {"x_start": 1, "y_start": 0, "z_start": 2}
    result = control.observe(
        Trace(truth.time, {"v": truth["vm"]}), "hindmarsh-rose", gain=3, parameters=start, **options
    )
    assert hidden_fit(truth, result, "y") > 97
    assert hidden_fit(truth, result, "z") > 90


def test_hidden_states_in_the_trace_are_not_read(truth, measured):
    assert np.array_equal(observe(truth).trace["n"], observe(measured).trace["n"])


def test_constant_gains_go_to_their_variables(measured):
    usual = observe(measured, parameters=ELSEWHERE).trace["n"]
    assert np.array_equal(observe(measured, gain={"vm": 50}, parameters=ELSEWHERE).trace["n"], usual)
    assert abs(observe(measured, gain={"vm": 50, "n": -100}, parameters=ELSEWHERE).trace["n"] - usual).max() > 0.01


def test_a_file_brings_its_own_input_and_clock(tmp_path):
    time = np.arange(1501) * 2e-5
    current = 10e-6 * (1 + np.sin(300 * time))
    truth = HH.simulate(time[-1], stimulus=(time, current), t_eval=time)
    path = tmp_path / "célula 1.csv"
    columns = np.c_[5 + time, 1e3 * truth["vm"], 1e6 * current]
    np.savetxt(path, columns, delimiter=",", header="time (s),v (mV),i (uA)", comments="")

    result = control.observe(path, "hh", gain=1, store="n")

    assert result.fit > 99.5
    assert result.trace.time[0] == 5
    assert list(result.trace.signals) == ["vm", "n"]
    assert control.observe(path, "hh", gain=1, stimulus=0).fit < 90


def test_a_missing_input_is_noted(measured):
    assert "holds no input" in str(observe(measured, stimulus=None))


def test_what_the_reader_assumed_is_passed_on(measured):
    noted = Trace(measured.time, measured.signals, notes=("Took v as millivolts.",))
    assert "Took v as millivolts." in str(observe(noted))


def test_crowded_samples_do_not_weigh_more(truth, measured):
    kept = (truth["vm"] > -0.05) | (np.arange(len(truth)) % 4 == 0)
    uneven = Trace(truth.time[kept], {"vm": truth["vm"][kept]})
    assert observe(uneven, gain=0, stimulus=0).fit == pytest.approx(observe(measured, gain=0, stimulus=0).fit, abs=0.5)


def test_the_result_reports_itself(measured):
    result = control.observe(measured, "hh-network", gain=0, parameters="small", stimulus=0, dt="10u")
    data = json.loads(result.to_json())
    assert data["fit"] == min(error["fit"] for error in data["errors"].values()) < 97
    assert list(data["errors"]) == ["vm", "vm2", "vm3"]
    assert "NOT SYNCHRONISED" in result.to_html()
    assert len(result.plot().axes) == 5


def test_a_flat_master_is_not_scored():
    result = observe(Trace([0, 1e-3, 2e-3], {"v": [-0.065] * 3}))
    assert not result.synchronised
    assert "NOT SCORED" in str(result)


def test_millivolts_taken_for_volts_are_pointed_out(measured):
    with pytest.raises(SolverError, match="is in volts"):
        observe(Trace(measured.time, {"v": 1e3 * measured["vm"]}))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"gain": -1}, "gain must be 0 or more"),
        ({"gain": {"vn": 1}}, "unknown variable 'vn'"),
        ({"settle": 1}, "settle must be from 0"),
        ({"input": "vm"}, "both were given"),
        ({"signal": "v2"}, "unknown signal"),
        ({"model": "lif"}, "smooth equations"),
        ({"trace": [1, 2]}, "a path or a Trace"),
        ({"trace": Trace([0], {"v": [1]})}, "two samples or more"),
        ({"trace": Trace([], {"v": []})}, "two samples or more"),
        ({"trace": Trace([0, 1], {"v": [1, np.nan]})}, "must be finite"),
        ({"trace": Trace([0, 1], {"v": [1, 2]}, {"time": "samples"})}, "no time column"),
        ({"trace": Trace(np.r_[:50, 90:140], {"v": np.zeros(100)})}, "gap"),
    ],
)
def test_bad_input(measured, change, message):
    with pytest.raises(InputError, match=message):
        control.observe(**{"trace": measured, "model": "hh", "gain": 1, "stimulus": 0} | change)
