import numpy as np
import pytest

from fracspice import Trace, identify

TABLE_II = {
    "S1": ({}, [1.0005, -0.3334, -0.0805, 0.101, 0.0704]),
    "S2": ({"k1": 20, "k2": 0.5}, [1.001, -0.3335, -0.081, 0.101, 0.071]),
    "S3": ({"delta": 0.3}, [0.9994, -0.3332, -0.0794, 0.099, 0.0697]),
}


@pytest.mark.parametrize("name", TABLE_II)
def test_the_published_law_is_at_least_as_close_as_table_two(lab, name):
    tuning, printed = TABLE_II[name]
    result = identify("integral", lab.garrido(1000, every=1), form="published", tuning=tuning)
    for (letter, true), theirs in zip(lab.GARRIDO.items(), printed, strict=True):
        assert abs(result.parameters[letter] - true) <= abs(theirs - true), letter
    assert result.passed
    assert result.history.axis == "time" and abs(result.history.values["a"][0] - 1) > 0.1


def test_the_published_law_is_not_passed_before_it_has_converged(lab):
    result = identify("integral", lab.garrido(40), form="published")
    assert lab.worst_error(result, lab.GARRIDO) > 0.5
    assert not result.passed


@pytest.mark.parametrize("sampling", ["forward", "backward", "rounded"])
@pytest.mark.parametrize("every", [10, 30])
@pytest.mark.parametrize(("noise", "limit"), [(0, 0.005), (0.02, 0.05)])
def test_the_default_on_300_seconds(lab, sampling, every, noise, limit):
    result = identify("integral", lab.garrido(every=every, noise=noise, sampling=sampling, seed=every))
    assert result.passed
    assert lab.worst_error(result, lab.GARRIDO) < limit


def test_one_sample_for_each_level_of_the_input_is_enough_with_the_right_hold(lab):
    trace = lab.garrido(every=100, sampling="backward")
    assert lab.worst_error(identify("integral", trace), lab.GARRIDO) < 1e-4
    assert lab.worst_error(identify("integral", trace, hold="forward"), lab.GARRIDO) > 1e-2


def test_other_parameters_in_other_units(lab):
    truth = {"a": 0.6, "b": -0.5, "d": -0.2, "e": 0.3, "f": -0.1}
    trace = lab.garrido(100, noise=0.01, truth=truth)
    in_milliseconds = Trace(trace.time / 1e3, {"v": trace["v"], "i": trace["i"] * 1e3})
    scaled = {name: value * (1e6 if name in "ef" else 1e3) for name, value in truth.items()}
    assert lab.worst_error(identify("integral", in_milliseconds), scaled) < 0.01


def test_standard_errors_match_the_scatter_of_the_estimates(lab):
    results = [identify("integral", lab.garrido(100, every=20, noise=0.05, seed=seed)) for seed in range(20)]
    scores = [(r.parameters[n] - true) / r.uncertainties[n] for r in results for n, true in lab.GARRIDO.items()]
    assert 0.6 < np.std(scores) < 1.5


def test_the_derivative_baseline_needs_a_smooth_input_and_clean_data(lab):
    from fracspice import models

    time = np.arange(10_001) * 0.01
    smooth = np.sin(0.7 * time) + np.sin(2.3 * time)
    v = models.get("fhn").simulate(100, stimulus=(time, smooth), dt=0.001, t_eval=time)["vm"]
    noisy = v + 0.02 * np.random.default_rng(0).standard_normal(len(v))

    def baseline(trace):
        return identify("integral", trace, form="derivative")

    assert lab.worst_error(baseline(Trace(time, {"v": v, "i": smooth})), lab.GARRIDO) < 0.01
    assert not baseline(Trace(time, {"v": noisy, "i": smooth})).passed
    assert not baseline(lab.garrido(100)).passed
