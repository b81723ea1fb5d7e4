import numpy as np
import pytest

from fracspice import InputError, SolverError, control, models

RING = models.get("hindmarsh-rose-ring")


def test_adaptation_rescues_a_gain_too_low_for_the_guess():
    options = {"gain": 2, "guess": 2, "stimulus": 5, "parameters": RING.parameters("three-state", neurons=8, radius=2)}
    assert control.adaptive_control(30, adaptation=10, settle=15, **options).fit > 99
    with pytest.raises(SolverError):
        control.adaptive_control(30, adaptation=0, **options)


@pytest.mark.parametrize("a", [0.7, 1.3])
def test_the_lyapunov_function_never_rises_whatever_a_is(a):
    parameters = RING.parameters("small", a=a)
    trace = control.adaptive_control(5, gain=1, adaptation=4, guess=1, parameters=parameters, dt=1e-3).trace
    energy = (trace["vm3"] - trace["vm"]) ** 2 + (trace["a_hat3"] - a) ** 2 / 4
    assert np.diff(energy).max() < 1e-9
    assert energy[0] - energy[-1] > 0.1


def test_the_error_is_frozen_only_if_the_guess_is_right():
    def drift(a):
        options = {"gain": 0, "adaptation": 0, "guess": 1, "parameters": RING.parameters("small", a=a)}
        trace = control.adaptive_control(5, **options).trace
        return np.ptp(trace["vm2"] - trace["vm"])

    assert drift(1.0) < 1e-9
    assert drift(1.2) > 0.05


def test_the_master_gets_no_control():
    uncoupled = RING.parameters("small", sigma_x=0, sigma_y=0)
    result = control.adaptive_control(10, gain=5, adaptation=5, parameters=uncoupled)
    assert result.master == pytest.approx(RING.simulate(10, parameters=uncoupled)["vm"], abs=1e-6)
    assert list(result.errors) == ["vm2", "vm3", "vm4"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"adaptation": -1}, "adaptation must be 0 or more"),
        ({"settle": 2}, "settle must be from 0"),
        ({"parameters": "smal"}, "Did you mean 'small'"),
    ],
)
def test_bad_input(change, message):
    with pytest.raises(InputError, match=message):
        control.adaptive_control(1, **{"gain": 1, "adaptation": 1, "parameters": "small"} | change)


def test_the_membranes_are_stored_whatever_else_is():
    result = control.adaptive_control(1, gain=1, adaptation=1, parameters="small", store="a_hat")
    assert {name.rstrip("234") for name in result.trace.signals} == {"vm", "a_hat"}
