import numpy as np
import pytest

import fracspice
from fracspice import InputError, Trace

PEAKS = np.array([0.1, 0.23, 0.31, 0.6, 0.87])


@pytest.fixture
def recording(tmp_path, spiking):
    path = tmp_path / "célula 1.csv"
    np.savetxt(path, np.column_stack(spiking(PEAKS)), delimiter=",", header="time (s),v (mV)", comments="")
    return path


def trace_of(spike_times):
    time = np.append(0, spike_times[:, None] + [-1e-3, 0, 1e-3])
    return Trace(time, {"vm": np.append(0, np.tile([0, 4, 0], len(spike_times)))})


@pytest.mark.parametrize(
    ("name", "count"), [("current.txt", 26), ("init_burst1.txt", 9), ("AP_begin_indices_95810005.abf.csv", 5)]
)
def test_the_public_recordings_are_counted_with_no_threshold_given(cli, public_data, name, count):
    found = cli("spikes", public_data / "recordings" / name, "--json").data
    assert found["count"] == len(found["times"]) == count
    assert found["plateaus"]["count"] == 0


def test_it_writes_a_table_a_plot_and_a_report(cli, recording, tmp_path):
    table, plot, report = (tmp_path / name for name in ("out.csv", "out.png", "out.html"))
    assert "5 spikes at 5.195 Hz" in cli("spikes", recording, "-o", table, "--plot", plot, "--report", report).stdout
    rows = np.genfromtxt(table, delimiter=",", names=True)
    assert rows["time"] == pytest.approx(PEAKS, abs=1e-3)
    assert rows["peak"] == pytest.approx(0.035)
    assert plot.read_bytes().startswith(b"\x89PNG")
    assert "Phase portrait" in report.read_text(encoding="utf-8")


@pytest.mark.parametrize("typed", ["-20mV", "-0.02", "-20"])
def test_a_threshold_may_be_typed_in_the_recordings_millivolts(cli, recording, typed):
    found = cli("spikes", recording, "--threshold", typed, "--json").data
    assert (found["count"], found["threshold"]) == (5, -0.02)
    assert any("as -20 mV" in note for note in found["notes"]) == (typed == "-20")


@pytest.mark.parametrize("units", [{}, {"v": "mV"}])
def test_a_threshold_in_millivolts_suits_a_signal_left_in_millivolts(spiking, units):
    time, voltage = spiking(PEAKS)
    result = fracspice.spikes(Trace(time, {"v": np.minimum(voltage, -10)}, units), threshold="-20mV")
    assert (result.count, result.train.threshold) == (5, -20)


@pytest.mark.parametrize("artefact", [(600, 600), (400, -400)])
def test_spikes_that_an_artefact_hides_are_pointed_out(spiking, artefact):
    time, voltage = spiking(PEAKS)
    assert not fracspice.spikes(Trace(time, {"v": voltage})).notes
    voltage[100:102] = artefact
    (note,) = fracspice.spikes(Trace(time, {"v": voltage})).notes
    assert "5 smaller spikes" in note
    suggested = note.split()[-1].rstrip(".")
    assert fracspice.spikes(Trace(time, {"v": voltage}), threshold=suggested, start=0.05).count == 5


def test_a_window_keeps_the_traces_own_times(recording):
    assert fracspice.spikes(recording, start="200ms", stop=0.7).times == pytest.approx(PEAKS[1:4], abs=1e-3)


def test_no_spikes_is_said(cli, recording, tmp_path):
    assert "No spikes: the signal is flat" in cli("spikes", recording, "--stop", 0.05).stdout
    assert "never rises" in cli("spikes", recording, "--threshold", "50mV", "--report", tmp_path / "r.html").stdout


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("count", [1, 2, 3, 20])
def test_too_few_spikes_is_said_and_no_exponent_is_given(count):
    result = fracspice.spikes(trace_of(np.arange(1, count + 1) ** 1.5))
    assert f"only {count}" in str(result)
    assert "exponent" not in str(result) + result.to_json()


def test_clockwork_firing_gets_no_statistics_of_its_rounding_error(rng):
    statistics = fracspice.spikes(trace_of(np.arange(1, 1000) + 1e-5 * rng.random(999))).statistics
    assert statistics.entropy is None
    assert "irregular" in statistics.skipped["avalanche_sizes"]


def test_power_law_avalanches_are_reported_and_random_ones_are_not(rng):
    sizes = np.minimum(rng.zipf(2, 1000), 1000)
    intervals = np.concatenate([[1, *rng.uniform(0.01, 0.02, size - 1)] for size in sizes])
    critical = fracspice.spikes(trace_of(intervals.cumsum()))
    assert critical.to_dict()["avalanche_sizes"]["exponent"] == pytest.approx(2, abs=0.1)
    assert "Diffusion entropy" in critical.to_html()
    random = fracspice.spikes(trace_of((0.01 + rng.exponential(size=3000)).cumsum()))
    assert random.to_dict()["avalanche_sizes"]["exponent"] is None
    assert "not a power law" in str(random)


def test_the_adaptation_chart_shows_both_fits(fired_at):
    result = fracspice.spikes(trace_of(1 + fired_at(lambda t: 15 + 5 * np.exp(-t / 3), 30)))
    assert "exponential, time constant 3 s" in str(result)
    assert len(result.plot("Adaptation").axes[1].lines) == 3


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--signal", "w"], "unknown signal"),
        (["--threshold", "high"], "cannot read"),
        (["--start", "5"], "must enclose"),
        (["--burst-gap", "0"], "above 0"),
        (["--plot", "x.gif"], "picture ending"),
    ],
)
def test_bad_options_are_refused_and_nothing_is_written(cli, recording, tmp_path, arguments, message):
    assert message in cli("spikes", recording, "-o", tmp_path / "out.csv", *arguments, status=2).stderr
    assert not (tmp_path / "out.csv").exists()


def test_the_recording_is_never_overwritten(cli, recording):
    assert "overwritten" in cli("spikes", recording, "-o", recording, status=2).stderr


def test_python_callers_are_told_what_to_pass():
    with pytest.raises(InputError, match="path or a Trace"):
        fracspice.spikes(np.zeros(10))
    with pytest.raises(InputError, match="dt says how to read a file"):
        fracspice.spikes(trace_of(PEAKS), dt=1e-3)
