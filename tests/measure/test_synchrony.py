from dataclasses import astuple

import numpy as np
import pytest

from fracspice import InputError
from fracspice.measure import local_order, spike_phases, tracking_error

WAVE = np.sin(np.linspace(0, 2 * np.pi, 1000, endpoint=False))


def test_tracking_error_has_its_closed_form():
    error = tracking_error(5 + WAVE, 4.9 + 0.8 * WAVE)
    rms = np.sqrt(0.1**2 + 0.2**2 / 2)
    assert astuple(error) == pytest.approx((100 * (1 - rms * np.sqrt(2)), 0.1, 0.2 / np.sqrt(2), rms))


def test_fit_is_100_for_a_copy_0_for_the_mean_and_undefined_for_a_constant():
    assert tracking_error(WAVE, WAVE).fit == 100
    assert tracking_error(WAVE, 0 * WAVE).fit == pytest.approx(0, abs=1e-9)
    assert np.isnan(tracking_error(0 * WAVE, WAVE).fit)
    with pytest.raises(InputError, match="same times"):
        tracking_error(WAVE, WAVE[1:])


def test_local_order_of_a_wave_round_the_ring_has_its_closed_form():
    step = 2 * np.pi * 3 / 40
    assert local_order(step * np.arange(40), 2) == pytest.approx(np.sin(2.5 * step) / (5 * np.sin(step / 2)))


def test_local_order_shows_both_halves_of_a_chimera(rng):
    phases = np.vstack([np.tile(rng.uniform(0, 7, 200), (50, 1)), rng.uniform(0, 2 * np.pi, (50, 200))])
    order = local_order(phases, 5).mean(axis=1)
    assert order[5:45] == pytest.approx(1)
    assert order[55:95].max() < 0.35
    with pytest.raises(InputError, match="from 1 to 49"):
        local_order(phases, 50)


def test_phases_from_spikes_exist_only_between_them():
    phases = spike_phases([[1, 2, 4], [2]], [0, 1.5, 3, 5])
    np.testing.assert_allclose(phases, [[np.nan, np.pi, 3 * np.pi, np.nan], [np.nan] * 4])
