import numpy as np
import pytest

from fracspice import InputError, Trace, identify

SECOND_START = {"theta2": 0.19, "theta3": 0.2, "theta4": 1.2, "theta5": 0.1}


@pytest.mark.parametrize(("case", "stop", "guess"), [(1, 4000, None), (2, 1500, SECOND_START)])
def test_both_published_cases(lab, case, stop, guess):
    trace, theta = lab.rybalko(case, stop)
    result = identify("speed-gradient", trace, form="published", guess=guess)
    assert np.abs(result.details["theta"] - theta).max() < 1e-3
    assert result.passed
    assert abs(result.history.values["theta4"][0] - theta[3]) > 0.5


@pytest.mark.parametrize(
    ("case", "options"),
    [
        (1, {}),
        (2, {}),
        (1, {"noise": 0.02}),
        (2, {"step": 0.1}),
        (2, {"neurons": 1}),
        (2, {"neurons": 100, "step": 0.05}),
    ],
)
def test_the_default_from_200_time_units(lab, case, options):
    trace, theta = lab.rybalko(case, **options)
    result = identify("speed-gradient", trace)
    assert result.passed and result.details["neurons"] == options.get("neurons", 2)
    assert result.details["theta"] == pytest.approx(theta, rel=0.01)


def test_a_and_the_current_are_separated_only_when_one_is_given(lab):
    trace, _ = lab.rybalko(2, step=0.05)
    alone = identify("speed-gradient", trace)
    assert lab.worst_error(alone, {"epsilon": 0.08, "b": 0.7, "c": 0.9, "a_plus_b_i_ext": -0.1}) < 1e-3
    assert "a" not in alone.parameters and "cannot be told apart" in " ".join(alone.notes)
    assert lab.worst_error(identify("speed-gradient", trace, known="i_ext=1"), {"a": -0.8}) < 1e-3
    assert lab.worst_error(identify("speed-gradient", trace, known={"a": -0.8}), {"i_ext": 1}) < 1e-3
    with_column = Trace(trace.time, {**trace.signals, "i": np.ones(len(trace))})
    assert lab.worst_error(identify("speed-gradient", with_column), {"a": -0.8}) < 1e-3
    with pytest.raises(InputError, match="a or i_ext"):
        identify("speed-gradient", trace, known="a=1,i_ext=1")


def test_neurons_that_differ_do_not_fit(lab):
    first, second = (lab.rybalko(case, step=0.05)[0] for case in (1, 2))
    assert not identify("speed-gradient", Trace(first.time, {"v1": first["v1"], "v2": second["v2"]})).fits
