import subprocess
import sys
import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import odeint
from scipy.signal import lfilter

from fracspice import InputError
from fracspice.measure import find_spikes, phase_portrait

PEAKS = np.array([0.1, 0.23, 0.31, 0.6, 0.87])
TIME = np.linspace(0, 1, 10_000)
NOISE = np.random.default_rng(0).standard_normal(len(TIME))


def test_times_and_widths_are_interpolated_on_uneven_steps(rng):
    time = np.sort(rng.uniform(0, 1, 100_000))
    voltage = -65 + 100 * np.exp(-0.5 * ((time[:, None] - PEAKS) / 2e-3) ** 2).sum(axis=1)
    train = find_spikes(time, voltage, threshold=-15)
    half_width = 2e-3 * np.sqrt(2 * np.log(2))
    assert train.times == pytest.approx(PEAKS - half_width, abs=2e-7)
    assert train.widths == pytest.approx(2 * half_width, abs=2e-7)
    assert train.peaks == pytest.approx(35, abs=0.01)
    assert train.rate == pytest.approx(4 / 0.77)


@pytest.mark.parametrize(("scale", "bias"), [(1, 0), (1e-3, 0), (0.05, 3.25), (2e-3, 1.65)])
@pytest.mark.parametrize("noise", [0, 1, 5])
def test_the_automatic_threshold_suits_any_unit_and_noise(spiking, scale, bias, noise):
    time, voltage = spiking(PEAKS)
    assert find_spikes(time, bias + scale * (voltage + noise * NOISE)).times == pytest.approx(PEAKS, abs=1e-3)


def test_steps_in_the_baseline_and_an_artefact_do_not_move_the_threshold_off_the_spikes(spiking):
    time, voltage = spiking(PEAKS)
    voltage += 15 * (time > 0.05) - 50 * ((time > 0.7) & (time < 0.8))
    voltage[9500] = 140
    assert find_spikes(time, voltage).times[:5] == pytest.approx(PEAKS, abs=1e-3)


def test_spikes_drawn_with_three_points_each_are_not_taken_for_noise():
    time = np.append(0, PEAKS[:, None] + [-1e-3, 0, 1e-3])
    assert find_spikes(time, np.append(-65, np.tile([-65, 30, -65], 5))).count == 5


def test_blunt_and_reset_neurons_are_spiking():
    time = np.linspace(0, 500, 5000)
    fitzhugh = odeint(lambda y, t: [y[0] - y[0] ** 3 / 3 - y[1] + 0.9, 0.08 * (y[0] + 0.7 - 0.8 * y[1])], [-1, 0], time)
    assert find_spikes(time, fitzhugh[:, 0]).count == find_spikes(time, fitzhugh[:, 0], threshold=0).count == 14
    assert find_spikes(TIME, -50 - 20 * np.exp(-(TIME % 0.03) / 0.02)).count == 33


@pytest.mark.parametrize(
    "voltage",
    [
        pytest.param(np.full(len(TIME), 0.6), id="flat"),
        pytest.param(0.6 + 1e-9 * (TIME % 0.1), id="numerical ripple"),
        pytest.param(NOISE, id="white noise"),
        pytest.param(lfilter([1], [1, -0.99], NOISE), id="coloured noise"),
        pytest.param(np.round(0.2 * NOISE), id="quantised noise"),
        pytest.param(NOISE.cumsum(), id="random walk"),
        pytest.param(1 - np.exp(-20 * TIME) + 0.01 * NOISE, id="RC step"),
        pytest.param(lfilter([0.02], [1, -0.98], TIME % 0.2 > 0.17), id="RC pulses"),
        pytest.param(1 - np.exp(-8 * TIME) * np.cos(60 * TIME), id="ringing"),
        pytest.param(np.sin(60 * TIME) + 0.02 * NOISE, id="sine"),
        pytest.param(np.sin(300 * TIME**2), id="chirp"),
        pytest.param(-70 + 12 * np.exp(-(TIME % 0.1) / 0.01), id="synaptic potentials"),
    ],
)
def test_no_spikes_are_found_where_there_are_none(voltage):
    train = find_spikes(TIME, voltage)
    assert (train.count, train.rate) == (0, 0)
    assert train.why_none


def test_hysteresis_stops_noise_on_a_slow_edge_from_counting_twice():
    voltage = -np.cos(2 * np.pi * 5 * TIME) + 0.03 * NOISE
    assert find_spikes(TIME, voltage, threshold=0).count == 5
    assert find_spikes(TIME, voltage, threshold=0, hysteresis=0).count > 10


def test_a_spike_under_way_at_the_start_is_left_out_and_one_cut_short_has_no_width():
    train = find_spikes(range(6), [1, 0, 1, 0, 0, 1], threshold=0.5)
    np.testing.assert_equal([train.times, train.widths], [[1.5, 4.5], [1, np.nan]])


@given(st.lists(st.integers(0, 6), max_size=40), st.integers(0, 3))
def test_it_agrees_with_a_schmitt_trigger(values, hysteresis):
    armed, before, peaks = bool(values) and values[0] < 4, [], []
    for index, value in enumerate(values):
        if armed and value >= 4:
            armed = False
            before.append(index - 1)
            peaks.append(value)
        elif value < 4 - hysteresis:
            armed = True
        elif peaks:
            peaks[-1] = max(peaks[-1], value)
    train = find_spikes(range(len(values)), values, threshold=4, hysteresis=hysteresis)
    assert (np.ceil(train.times) - 1).tolist() == before
    assert train.peaks.tolist() == peaks


@pytest.mark.filterwarnings("error")
@given(st.lists(st.tuples(st.sampled_from([0, 1, 1, 50]), st.sampled_from([0, 0, 0, 0, 0, 1, 30, 100])), max_size=80))
def test_any_short_trace_gives_ordered_spikes_or_a_reason(samples):
    steps, voltage = np.reshape(samples, (-1, 2)).T
    train = find_spikes(steps.cumsum(), voltage)
    assert (train.intervals >= 0).all()
    assert bool(train.count) != bool(train.why_none)


@pytest.mark.parametrize(
    ("time", "voltage", "options", "message"),
    [
        ([0, 1, 2], [0, np.nan, 0], {}, r"voltage\[1\] is nan"),
        ([0, 2, 1], [0, 1, 0], {}, "must not go backwards"),
        ([0, 1], [0, 1, 0], {}, "one value per time"),
        ([0, 1], [[0, 1]], {}, "shape"),
        ([0, 1], ["a", "b"], {}, "array of numbers"),
        ([0, 1], [0, 1], {"hysteresis": -1}, "0 or more"),
        ([0, 1], [0, 1], {"threshold": np.nan}, "finite"),
    ],
)
def test_bad_input_is_named(time, voltage, options, message):
    with pytest.raises(InputError, match=message):
        find_spikes(time, voltage, **options)


def test_a_long_trace_is_never_copied(spiking, rng):
    time, voltage = spiking(np.arange(0.1, 200, 0.1), stop=200)
    voltage += rng.standard_normal(len(time))
    tracemalloc.start()
    train = find_spikes(time, voltage)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert train.count == 1999
    assert peak < voltage.nbytes


def test_the_portrait_of_a_sine_is_an_ellipse(rng):
    time = np.sort(np.append(rng.uniform(0, 5, 5000), [1, 1]))
    voltage, slope = phase_portrait(time, np.sin(3 * time))
    assert np.hypot(voltage, slope / 3) == pytest.approx(1, abs=1e-3)


def test_importing_the_package_loads_nothing_heavy():
    code = "import sys, fracspice.measure; print(*{'scipy', 'numba', 'matplotlib'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""
