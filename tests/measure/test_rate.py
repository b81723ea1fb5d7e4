import numpy as np
import pytest

import fracspice
from fracspice import InputError
from fracspice.measure import TooFewError, fit_adaptation, instantaneous_rate, rate_response


def test_the_rate_is_stamped_in_the_middle_of_each_interval():
    np.testing.assert_allclose(instantaneous_rate([1, 1.5, 1.75]), [[1.25, 1.625], [2, 4]])
    with pytest.raises(InputError, match="twice"):
        instantaneous_rate([1, 1, 2])


@pytest.mark.parametrize("frequency", [0.1, 1, 3])
@pytest.mark.parametrize("phase", [10, -40, 170])
def test_gain_and_phase_are_unbiased_down_to_five_spikes_a_cycle_and_despite_drift(fired_at, frequency, phase):
    def rate(time):
        return 15 + 3 * np.exp(-time / 30) + 2 * np.sin(2 * np.pi * frequency * (time - 0.2) + np.radians(phase))

    response = rate_response(fired_at(rate, 60), frequency, 1e-4, delay=0.2)
    assert response.phase_deg == pytest.approx(phase, abs=0.1)
    assert response.gain == pytest.approx(2e4, rel=2e-3)
    assert response.explained > 0.999


def test_a_rate_that_follows_another_frequency_is_not_explained(fired_at):
    assert rate_response(fired_at(lambda t: 15 + np.sin(2 * t), 60), 1).explained < 0.01


@pytest.mark.parametrize(("count", "frequency"), [(5, 1), (100, 0.05), (100, 8)])
def test_gain_and_phase_need_cycles_and_spikes_in_each(count, frequency):
    with pytest.raises(TooFewError):
        rate_response(np.arange(count) / 10, frequency)


@pytest.mark.parametrize(("exponent", "size"), [(0.3, 8), (0.66, 8), (1, 8), (0.5, -3)])
def test_a_power_law_tail_is_recovered_without_knowing_its_limit(fired_at, exponent, size):
    fit = fit_adaptation(5 + fired_at(lambda t: 15 + size * (t + 0.2) ** -exponent, 300), onset=4.8)
    assert fit.law == "power law"
    assert (fit.exponent, fit.limit) == pytest.approx((exponent, 15), abs=0.005)


@pytest.mark.parametrize("stop", [20, 60, 1000])
@pytest.mark.parametrize("jitter", [0, 1e-3])
def test_an_exponential_is_not_a_power_law_however_long_it_has_been_settled(fired_at, rng, stop, jitter):
    times = fired_at(lambda t: 15 + 5 * np.exp(-t / 3), stop)
    fit = fit_adaptation(times + jitter * rng.standard_normal(len(times)))
    assert fit.law == "exponential"
    assert fit.time_constant == pytest.approx(3, rel=0.1)
    assert np.isnan(fit.exponent)


def test_no_law_is_claimed_for_a_steady_random_drifting_or_swinging_rate(fired_at, rng):
    assert fit_adaptation(np.arange(500.0)).law == "none"
    assert {fit_adaptation(rng.exponential(size=2000).cumsum()).law for _ in range(20)} <= {"none", "undecided"}
    assert fit_adaptation(fired_at(lambda t: 20 - t / 20, 100)).law == "undecided"
    assert fit_adaptation(fired_at(lambda t: 20 + 3 * np.sin(t / 7), 100)).law == "undecided"


def test_a_handful_of_spikes_gives_no_exponent():
    with pytest.raises(TooFewError, match="only 20"):
        fit_adaptation(np.geomspace(1, 5, 20).cumsum())


def adaptation_in_ngspice(**overrides):
    settings = {key.replace("_", "."): value for key, value in overrides.items()}
    return fracspice.spikes(fracspice.run("hh-supercap", overrides=settings).trace).statistics.adaptation


def test_the_default_design_has_a_power_law_tail():
    fit = adaptation_in_ngspice(transient_stop=150)
    assert fit.law == "power law"
    assert fit.exponent == pytest.approx(0.66, abs=0.1)


def test_an_ideal_capacitor_settles_exponentially():
    assert adaptation_in_ngspice(transient_stop=30, fractional_alpha=1).law == "exponential"
