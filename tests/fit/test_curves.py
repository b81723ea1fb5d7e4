import math

import numpy as np
import pytest

from fracspice import InputError, Trace, fit
from fracspice.files import write_file

TIME = np.linspace(0, 20, 501)


def response(steps, rest=0.0, alpha=0.85, noise=5e-4, time=TIME):
    """The voltage across 5 Ω and a CPE of 0.1 F·s^(α−1), and the current, for steps given as (time, amperes)."""
    current = sum(size * (time >= at) for at, size in steps)
    charge = sum(size * np.maximum(time - at, 0) ** alpha for at, size in steps) / math.gamma(1 + alpha)
    return rest + 5 * current + charge / 0.1 + np.random.default_rng(0).normal(0, noise, len(time)), current


def assert_recovered(result, alpha=0.85):
    assert (result.poor, result.undetermined) == (False, ())
    assert result.alpha == pytest.approx(alpha, abs=0.002)
    assert result.c == pytest.approx(0.1, rel=0.005)
    assert result.rs == pytest.approx(5, abs=3 * result.errors["rs"])
    assert result.errors["rs"] < 0.25


@pytest.mark.parametrize("alpha", [0.5, 0.85, 1.0])
def test_a_discharge_that_starts_between_two_samples(alpha):
    voltage, _ = response([(3.013, -0.01)], rest=2.5, alpha=alpha)
    result = fit(Trace(TIME, {"v": voltage}), current="-10mA")
    assert_recovered(result, alpha)
    assert result.rest_voltage == pytest.approx(2.5, abs=1e-3)


@pytest.mark.parametrize("time", [TIME, TIME[1:], np.geomspace(0.01, 20, 200)], ids=["from 0", "from dt", "uneven"])
def test_a_charge_with_no_rest_is_said_to_start_from_zero(time):
    result = fit(Trace(time, {"v": response([(0, 0.01)], time=time)[0]}), current=0.01)
    assert_recovered(result)
    assert "taken to be 0 V" in result.notes[0]


def test_a_discharge_with_no_rest_leaves_rs_undetermined_until_the_rest_voltage_is_given():
    trace = Trace(TIME, {"v": response([(0, -0.01)], rest=2.5)[0]})
    assert fit(trace, current=-0.01).undetermined == ("rs",)
    result = fit(trace, current=0.01, rest_voltage=2.5)
    assert_recovered(result)
    assert "sign of the current was reversed" in result.notes[0]


def test_a_recorded_cycle_needs_no_options(tmp_path):
    voltage, current = response([(1.01, 0.01), (8.01, -0.02), (15.01, 0.01)], rest=0.3)
    path = write_file(tmp_path / "cycle.csv", Trace(TIME, {"Ewe/V": voltage, "I/mA": 1e3 * current}).csv_chunks())
    result = fit(path, plot=tmp_path / "cycle.png")
    assert_recovered(result)
    assert result.points == len(TIME)
    assert (tmp_path / "cycle.png").stat().st_size > 10_000


def test_a_curve_of_another_shape_is_poor_and_is_not_taken_for_one_unasked(tmp_path):
    trace = Trace(TIME, {"v": np.sin(TIME), "i": 0.01 * (TIME > 1)})
    path = write_file(tmp_path / "wave.csv", trace.csv_chunks())
    assert fit(path, curve=True).poor
    with pytest.raises(InputError, match=r"not recognised as a spectrum.*--current"):
        fit(path)


@pytest.mark.parametrize(
    ("trace", "options", "message"),
    [
        (Trace(TIME, {"v": TIME}), {}, "needs its current"),
        (Trace(TIME, {"v": 0 * TIME}), {"current": 1}, "voltage is flat"),
        (Trace(TIME, {"v": TIME}), {"current": 0}, "current is 0"),
        (Trace(TIME, {"v": TIME}), {"current": 1e300}, "current must be from"),
        (Trace(TIME[:5], {"v": TIME[:5]}), {"current": 1}, "too few points"),
        (Trace(TIME, {"v": TIME, "i": np.sin(TIME)}), {}, "must be constant"),
        (Trace(TIME, {"v": TIME}, {"time": "samples"}), {"current": 1}, "--dt"),
    ],
)
def test_clear_errors(trace, options, message):
    with pytest.raises(InputError, match=message):
        fit(trace, **options)
