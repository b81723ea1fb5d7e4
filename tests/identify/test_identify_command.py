"""The command, and traces that no method should accept."""

import numpy as np
import pytest

from fracspice import InputError, Trace, identify, models, read_trace

REGRESSIONS = ("integral", "speed-gradient", "moments")
METHODS = (*REGRESSIONS, "sensitivity", "circuit")
TIME = np.arange(200) * 0.1


def test_each_method_needs_only_a_file(cli, lab, tmp_path):
    cases = {
        "integral": (lab.garrido(60), lab.GARRIDO),
        "speed-gradient": (lab.rybalko(1, step=0.05)[0], {"epsilon": 0.08, "b": 0.8, "c": 1, "theta1": 0.936}),
        "sensitivity": (lab.ahmed("ramp", states="v"), {"a": 0.15, "b": 0.35}),
        "moments": (lab.linear(noise=0), {"a0": 8, "a1": 4, "b0": 10, "b1": 10}),
    }
    for method, (trace, truth) in cases.items():
        data = cli("identify", method, lab.save(trace, tmp_path / f"{method} é.csv"), "--json").data
        assert {name: data["parameters"][name] for name in truth} == pytest.approx(truth, rel=1e-3)
        assert data["passed"] and data["excitation"]["identifiable"] and data["validation"]["fit_percent"] > 99
        assert data["uncertainties"].keys() == data["parameters"].keys() <= data["history"].keys()


def test_the_files_that_it_writes(cli, lab, tmp_path):
    source = lab.save(lab.ahmed("five", noise=0.05), tmp_path / "<b>.csv")
    files = {"-o": tmp_path / "run.csv", "--plot": tmp_path / "fit.png", "--report": tmp_path / "fit.html"}
    printed = cli("identify", "sensitivity", source, "--plan", 3, *(part for pair in files.items() for part in pair))
    assert "standard error" in printed.stdout and "evenly spaced" in printed.stdout
    run = read_trace(files["-o"])
    assert run["v_model"] == pytest.approx(run["v"], abs=0.2)
    assert files["--plot"].read_bytes().startswith(b"\x89PNG")
    page = files["--report"].read_text()
    assert "Convergence" in page and "<b>.csv" not in page


@pytest.mark.parametrize("method", [*REGRESSIONS, "sensitivity"])
def test_another_neurons_trace_does_not_fit(cli, lab, tmp_path, method):
    time = np.arange(3001) * 0.1
    v = models.get("hindmarsh-rose").simulate(300, stimulus=3, t_eval=time)["vm"]
    source = lab.save(Trace(time, {"v": v, "i": 0 * time + 3}), tmp_path / "bursts.csv")
    data = cli("identify", method, source, "--json", status=1).data
    assert not data["passed"] and "DOES NOT FIT" in data["verdict"]


@pytest.mark.parametrize("method", [*REGRESSIONS, "sensitivity"])
def test_noise_is_no_neuron(method):
    v, i = np.random.default_rng(0).standard_normal((2, len(TIME)))
    assert not identify(method, Trace(TIME, {"v": v, "i": i})).passed


@pytest.mark.parametrize("method", [*REGRESSIONS, "sensitivity"])
@pytest.mark.parametrize(
    ("name", "dt"), [("current.txt", None), ("init_burst1.txt", None), ("AP_begin_indices_95810005.abf.csv", "0.1m")]
)
def test_no_model_fits_a_real_cell(public_data, method, name, dt):
    assert not identify(method, public_data / "recordings" / name, dt=dt).passed


def spoilt(time=TIME, **changes):
    signals = {"v": np.sin(time), "i": np.cos(time)}
    for name, (at, value) in changes.items():
        signals[name][at] = value
    return Trace(time, signals)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("trace", "message"),
    [
        (spoilt(v=(slice(None), 0.3)), "v is flat"),
        (spoilt(TIME[:1]), "too few samples: 1"),
        (spoilt(v=(7, np.nan)), "v is NaN at sample 8"),
        (spoilt(i=(9, np.inf)), "i is inf at sample 10"),
        (spoilt(TIME[::-1]), "time runs backwards at sample 2"),
    ],
)
def test_a_fault_in_the_trace_is_named(method, trace, message):
    with pytest.raises(InputError, match=message):
        identify(method, trace)


@pytest.mark.parametrize("method", [*REGRESSIONS, "circuit"])
def test_a_gap_is_named(method):
    with pytest.raises(InputError, match="a gap from"):
        identify(method, spoilt(np.delete(TIME, slice(50, 70))))


@pytest.mark.parametrize(
    ("method", "options", "message"),
    [
        ("integrl", {}, "Did you mean 'integral'"),
        ("circuit", {"form": "published"}, "unknown form"),
        ("integral", {"tuning": "k1=2"}, "Add --form published"),
        ("integral", {"order": 2}, "no use for --order"),
        ("integral", {"design": "fhn"}, "no use for --design"),
        ("integral", {"form": "published", "tuning": "k1"}, "NAME=VALUE"),
        ("integral", {"form": "published", "tuning": "delta=100"}, "under half of the trace"),
        ("integral", {"signal": "v,i"}, "reads one voltage"),
        ("integral", {"hold": "clocked"}, "no steady clock"),
        ("moments", {"order": 99}, "order must be at most 8"),
        ("moments", {"zeros": 2}, "fewer than the order"),
        ("circuit", {}, "Too few spikes"),
    ],
)
def test_a_bad_option_is_named(method, options, message):
    with pytest.raises(InputError, match=message):
        identify(method, spoilt(), **options)
