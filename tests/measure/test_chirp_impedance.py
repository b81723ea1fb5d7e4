import numpy as np
import pytest
from scipy.signal import bilinear, chirp, lfilter

from fracspice import InputError
from fracspice.measure import TooFewError, chirp_impedance

TIME = np.linspace(0, 10, 100_001)
CURRENT = 1e-6 * chirp(TIME, 0.5, 10, 100, method="logarithmic", phi=-90)
SLOW_RC = ([1e4], [0.5, 1])
RESONANT = ([1e5, 1e6], [1, 15, 900])


def response(system):
    return lfilter(*bilinear(*system, fs=1 / TIME[1]), CURRENT)


def exact(system, frequency):
    return np.polyval(system[0], 2j * np.pi * frequency) / np.polyval(system[1], 2j * np.pi * frequency)


@pytest.mark.parametrize("system", [SLOW_RC, RESONANT])
def test_the_impedance_is_right_to_the_edges_of_the_band_despite_a_bias(system):
    found = chirp_impedance(TIME, CURRENT + 1e-3, response(system) + 0.4, (0.5, 100))
    assert len(found) == 24
    assert found.impedance == pytest.approx(exact(system, found.frequency), rel=1e-3)


def test_uneven_steps_noise_and_a_settling_start_are_tolerated(rng):
    kept = rng.random(len(TIME)) < 0.5
    voltage = response(SLOW_RC) + 0.01 * np.exp(-TIME / 0.5) + 2e-6 * rng.standard_normal(len(TIME))
    found = chirp_impedance(TIME[kept], CURRENT[kept], voltage[kept], (1, 50))
    assert found.impedance == pytest.approx(exact(SLOW_RC, found.frequency), rel=0.01)


def test_frequencies_far_outside_the_chirp_are_left_out():
    found = chirp_impedance(TIME, CURRENT, response(SLOW_RC), (0.01, 2000))
    assert 0.29 < found.frequency.min() < found.frequency.max() < 200
    assert "left out" in found.notes[0]
    with pytest.raises(TooFewError, match="No frequency"):
        chirp_impedance(TIME, CURRENT, response(SLOW_RC), (0.001, 0.01))


def test_a_constant_current_is_refused():
    with pytest.raises(InputError, match="varies"):
        chirp_impedance(TIME, np.ones(len(TIME)), TIME, (1, 10))
