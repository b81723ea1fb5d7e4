import json
import subprocess
import sys
from pathlib import Path

import pytest

import fracspice
from fracspice.testing import TransferFunction, assert_matches
from fracspice.testing.baseline import Baseline

RC = "t\nV1 in 0 SIN(1 1 1k) AC 1\nR1 in out 1k\nC1 out 0 1u\n.tran 5u 3m\n.ac dec 2 1 1k\n.op\n.dc V1 0 1 0.5\n"
SUITE = """
import os, pytest

@pytest.mark.parametrize("label", ["a/b", "a:b", "A/B", "é" * 300])
def test_gain(fracspice_baseline, label):
    fracspice_baseline({"gain": float(open("gain").read()), "label": label})
"""


def check(subject, update=False, **options):
    Baseline(Path("stored"), "test_it", update, print)(subject, **options)


def run_pytest(*arguments):
    command = [sys.executable, "-m", "pytest", "-p", "no:hypothesispytest", *arguments]
    return subprocess.run(command, capture_output=True, text=True)


def test_the_plug_in_is_loaded_and_imports_nothing_heavy():
    Path("test_other.py").write_text(
        "import sys\ndef test_light():\n"
        "    assert 'numpy' not in sys.modules\n"
        "    ours = {name for name in sys.modules if name.startswith('fracspice')}\n"
        "    assert ours == {'fracspice', 'fracspice.version', 'fracspice.testing', 'fracspice.testing.plugin'}\n"
    )
    shown = run_pytest()
    assert shown.returncode == 0 and "baseline" not in shown.stdout, shown.stdout


def test_recording_under_xdist_then_passing_then_failing():
    Path("test_mine.py").write_text(SUITE)
    Path("gain").write_text("2")
    shown = run_pytest("-n", "2", "--fracspice-update")
    assert shown.returncode == 0 and shown.stdout.count("recorded: ") == 4, shown.stdout
    files = sorted(Path("baselines/test_mine").iterdir())
    assert len({path.name.lower() for path in files}) == 4

    files[0].unlink()
    files[1].write_text(files[1].read_text().replace('"gain": 2.0', '"gain": 2.1'))
    shown = run_pytest().stdout
    assert "2 failed, 2 passed" in shown and "There is no baseline" in shown and not files[0].exists()
    assert "gain is 2, but was 2.1: off by 4.76%, against a limit of 0.5%" in shown


def test_a_design_keeps_its_spike_features(capsys):
    design = fracspice.load_design("hh-supercap", {"transient.stop": 0.3})
    check(design, update=True)
    stored = json.loads(Path("stored/test_it.json").read_text())
    assert stored["format"] == 1 and stored["features"]["vm.regime"] == "tonic"
    check(design)
    changed = fracspice.run(design, overrides={"stimulus.amplitude": "1.45m"})
    with pytest.raises(AssertionError, match=r"(?s)vm\.rate is [\d.]+ Hz, but was .*Report: .*report\.html"):
        check(changed)
    check(changed, tolerances="50%")
    check(changed, update=True)
    assert "changed: " in capsys.readouterr().out
    check(changed)


def test_a_netlist_keeps_something_of_every_analysis():
    check(RC, update=True, signals="out")
    features = json.loads(Path("stored/test_it.json").read_text())["features"]
    assert (features["op.out"], features["dc.out.mean"]) == pytest.approx((1, 0.5))
    assert features["ac.out.phase@1kHz"] == pytest.approx(-80.957, abs=0.01)
    check(RC.replace("1k\nC", "1.001k\nC"), signals="out")
    with pytest.raises(AssertionError, match=r"(?s)ac\.out\.magnitude@1kHz is.*out\.max is"):
        check(RC.replace("1k\nC", "1.1k\nC"), signals="out")


def test_a_match_keeps_what_was_compared():
    check(assert_matches(RC, TransferFunction(lambda s: 1 / (1 + s * 1e-3), output="out")), update=True)
    assert "response out.magnitude@1Hz" in Path("stored/test_it.json").read_text()


@pytest.mark.parametrize(
    ("now", "message"),
    [
        ({"a": 1}, "b is no longer measured"),
        ({"a": 1, "b": 0, "c": 2}, "c is not in the baseline"),
        ({"a": None, "b": 0}, "a is absent, but was 1"),
        ({"a": float("nan"), "b": 0}, "a is nan"),
        ({"a": 1, "b": 1e-9}, "b is 1e-09, but was 0"),
    ],
)
def test_every_kind_of_change_fails(now, message):
    check({"a": 1, "b": 0}, update=True)
    with pytest.raises(AssertionError, match=message):
        check(now)


def test_tolerances_apply_by_name():
    check({"vm.rate": 10, "vm.peak": 1}, update=True)
    check({"vm.rate": 10.1, "vm.peak": 1}, tolerances={"rate": "2%"})
    with pytest.raises(AssertionError, match="peak"):
        check({"vm.rate": 10, "vm.peak": 1.01}, tolerances={"rate": "2%"})
    with pytest.raises(fracspice.InputError, match="Did you mean"):
        check({"vm.rate": 10}, tolerances={"vm.rat": 1})


@pytest.mark.parametrize(
    ("text", "message"),
    [('{"format": 2}', "Upgrade"), ("<<<<<<< HEAD", "line 1"), ("[]", "no format"), ('{"format": 1}', "features")],
)
def test_a_damaged_or_newer_baseline_is_refused_until_recorded_again(text, message):
    Path("stored").mkdir()
    Path("stored/test_it.json").write_text(text)
    with pytest.raises(fracspice.InputError, match=message):
        check({"a": 1})
    check({"a": 1}, update=True)
    check({"a": 1})


def test_two_baselines_of_one_test_need_names():
    baseline = Baseline(Path("stored"), "test_it", True, print)
    baseline({"a": 1})
    baseline({"a": 2}, name="hot")
    assert len(list(Path("stored").iterdir())) == 2
    with pytest.raises(fracspice.InputError, match="name="):
        baseline({"a": 3})
