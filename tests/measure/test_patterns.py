import numpy as np
import pytest

import fracspice
from fracspice.measure import classify, find_avalanches, find_bursts, find_plateaus, find_spikes

TRIPLETS = (np.arange(0.1, 0.9, 0.2)[:, None] + [0, 0.02, 0.045]).ravel()


def regime(time, voltage, **options):
    return classify(time, voltage, find_spikes(time, voltage, threshold=-20), **options)


def drawn(*corners):
    """Five cycles of 0.2 s through the given (time, voltage) corners."""
    time = np.linspace(0, 1, 20_001)
    return time, np.interp(time % 0.2, *zip(*corners, strict=True))


def test_bursts_have_their_starts_sizes_and_durations():
    bursts = find_bursts(np.append(TRIPLETS, 0.95))
    assert bursts.starts == pytest.approx([0.1, 0.3, 0.5, 0.7])
    assert bursts.sizes.tolist() == [3] * 4
    assert bursts.durations == pytest.approx(0.045)
    assert find_bursts(TRIPLETS, gap=0.022).sizes.tolist() == [2] * 4


def test_a_stray_interval_between_the_groups_does_not_hide_bursts():
    assert find_bursts(np.cumsum([1, 1.6, *[1, 1.1, 2.5] * 40])).count == 40


def test_random_adapting_and_briefly_paused_trains_have_no_bursts(rng):
    assert find_bursts(rng.exponential(size=500).cumsum()).count == 0
    assert find_bursts(np.geomspace(1, 20, 40).cumsum()).count == 0
    assert find_bursts(np.cumsum([1, 1, 1, 2.3, 1, 1, 1])).count == 0


def test_avalanches_are_parted_at_the_mean_interval_and_keep_single_spikes():
    avalanches = find_avalanches([0, 1, 2, 12, 22, 23])
    assert (avalanches.sizes.tolist(), avalanches.durations.tolist()) == ([3, 1, 2], [2, 0, 1])
    assert find_avalanches([]).count == 0


@pytest.mark.parametrize(
    ("peaks", "expected"),
    [
        ([], "silent"),
        ([0.01], "silent"),
        (np.arange(0.05, 1, 0.05), "tonic"),
        (np.geomspace(0.01, 0.12, 20).cumsum(), "tonic"),
        (np.r_[0.02:0.3:0.02, 0.7:1:0.02], "tonic"),
        (TRIPLETS, "bursting"),
    ],
)
def test_regimes(spiking, peaks, expected):
    assert regime(*spiking(peaks), latch_level=-50) == expected


@pytest.mark.parametrize("peaks", [[], [0.1, 0.15, 0.2, 0.25]])
def test_latched_is_ending_depolarised_without_spiking(spiking, peaks):
    time, voltage = spiking(peaks)
    voltage[time > 0.3] = -45
    assert regime(time, voltage, latch_level=-50) == "latched"
    assert regime(time, voltage, latch_level=-40) != "latched"


def test_ending_inside_a_spike_is_not_latching(spiking):
    assert regime(*spiking(np.arange(0.1, 1.01, 0.1)), latch_level=-70) == "tonic"


def test_a_shoulder_below_the_threshold_is_a_plateau_only_if_it_ends_suddenly():
    spike = [(0.01, -60), (0.011, 30), (0.013, -35)]
    time, voltage = drawn(*spike, (0.11, -40), (0.111, -75), (0.2, -60))
    assert find_plateaus(time, voltage, find_spikes(time, voltage)).durations == pytest.approx([0.1] * 4, abs=1e-3)
    assert regime(time, voltage) == "plateau"
    assert regime(*drawn(*spike, (0.111, -75), (0.2, -60))) == "tonic"


def test_wide_spikes_are_plateaus(spiking):
    assert regime(*drawn((0.01, -60), (0.011, 30), (0.18, 0), (0.181, -60))) == "plateau"
    time, voltage = spiking(np.arange(0.1, 1, 0.1))
    voltage[(time > 0.3) & (time < 0.33)] = 0
    assert find_plateaus(time, voltage, find_spikes(time, voltage)).starts == pytest.approx([0.3], abs=1e-3)


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ("fractional.rs=150 fractional.alpha=0.95 stimulus.amplitude=1.3m transient.stop=5", "bursting"),
        (
            "fractional.rs=15 fractional.alpha=0.85 stimulus.amplitude=3m transient.stop=35 "
            "parameters.cn=47u parameters.r3=776",
            "plateau",
        ),
    ],
)
def test_regimes_of_the_transistor_neuron(settings, expected):
    overrides = dict(setting.split("=") for setting in settings.split()) | {"fractional.precharge": 0.66}
    assert fracspice.spikes(fracspice.run("hh-supercap", overrides=overrides).trace).regime == expected
