import numpy as np
import pytest
from scipy import signal

from fracspice import InputError, Trace, identify, models

EXAMPLE = {"a0": 8, "a1": 4, "b0": 10, "b1": 10}


@pytest.mark.parametrize("form", ["default", "published"])
@pytest.mark.parametrize("seed", range(5))
def test_the_appendix_example_with_its_noise(lab, form, seed):
    result = identify("moments", lab.linear(seed=seed), form=form)
    assert result.passed and lab.worst_error(result, EXAMPLE) < 0.05


@pytest.mark.parametrize("joined", [False, True])
def test_clean_data_give_the_exact_system_however_the_input_is_held(lab, joined):
    result = identify("moments", lab.linear(noise=0, step=0.1, joined=joined))
    assert result.parameters == pytest.approx(EXAMPLE, rel=1e-6)
    assert np.array(sorted(result.details["poles"], key=lambda pole: pole[1])) == pytest.approx(
        np.array([[-2, -2], [-2, 2]])
    )


@pytest.mark.parametrize("seed", range(6))
def test_an_input_that_changes_at_every_sample(seed):
    time, u = np.arange(500) * 0.2, np.random.default_rng(seed).choice([-1.0, 1.0], 500)
    v = signal.lsim(([10, 10], [1, 4, 8]), u, time, interp=False)[1]
    assert identify("moments", Trace(time, {"v": v, "i": u})).parameters == pytest.approx(EXAMPLE, rel=1e-6)


@pytest.mark.parametrize("form", ["default", "published"])
@pytest.mark.parametrize(
    ("numerator", "denominator"), [([3], [1, 2]), ([2, 10, 10], [1, 5, 12, 8]), ([5, 20], [1, 3, 13, 15, 20])]
)
def test_other_orders(lab, form, numerator, denominator):
    truth = {f"a{n}": value for n, value in enumerate(denominator[:0:-1])}
    truth |= {f"b{m}": value for m, value in enumerate(numerator[::-1])}
    trace = lab.linear(numerator, denominator, noise=1e-4)
    result = identify("moments", trace, form=form, order=len(denominator) - 1, zeros=len(numerator) - 1)
    assert result.parameters == pytest.approx(truth, rel=0.01)


def test_an_offset_a_moving_start_and_uneven_steps(lab):
    whole = lab.linear(step=0.002, noise=0.01)
    kept = np.flatnonzero(np.random.default_rng(0).random(len(whole)) < 0.6)[700:]
    result = identify("moments", Trace(whole.time[kept], {"v": whole["v"][kept] - 65, "i": whole["i"][kept]}))
    assert lab.worst_error(result, EXAMPLE) < 0.02
    assert result.details["offset"] == pytest.approx(-65, abs=0.02)


def test_forgetting_follows_a_system_that_changes(lab):
    before, after = lab.linear(noise=0), lab.linear((10, 10), (1, 4, 16), noise=0)
    trace = Trace(before.time, {"v": np.where(before.time < 10, before["v"], after["v"]), "i": before["i"]})
    tracked = identify("moments", trace, form="published", tuning={"forgetting": 0.98, "window": 1})
    a0 = tracked.history.values["a0"]
    assert (a0[np.searchsorted(tracked.history.at, 9)], a0[-1]) == pytest.approx((8, 16), rel=0.05)
    assert identify("moments", trace, form="published", tuning="window=1").parameters["a0"] < 15


def test_too_high_an_order_is_not_identifiable_and_too_low_a_one_does_not_fit(lab):
    assert not identify("moments", lab.linear(noise=0), order=3).identifiable
    assert not identify("moments", lab.linear((30,), (1, 0.5, 30)), order=1).fits


def test_a_steady_sine_does_not_excite_four_parameters():
    time = np.arange(2000) * 0.01
    assert not identify("moments", Trace(time, {"v": 2 * np.sin(3 * time - 0.4), "i": np.sin(3 * time)})).passed


@pytest.mark.parametrize("stimulus", [{"amplitude": 1e-4, "delay": 2e-3, "duration": 1e-4}, 1e-5])
def test_three_regions_follow_a_hodgkin_huxley_spike(stimulus):
    spike = models.get("hh").simulate(0.03, stimulus=stimulus, store="vm")
    result = identify("moments", spike, form="regions")
    assert result.passed and result.validation.rms < 2e-3
    assert np.ptp(result.validation.measured) > 0.11 and np.ptp(result.validation.time) > 0.01
    assert [region["equilibrium"] for region in result.details["regions"]] == ["unstable node", *["stable focus"] * 2]


def test_three_regions_need_a_spike():
    time = np.arange(100.0)
    with pytest.raises(InputError, match="no whole spike"):
        identify("moments", Trace(time, {"v": time}), form="regions")
