import subprocess
import sys

import numpy as np
import pytest

import fracspice
from fracspice.spice.library import PATH_VARIABLE

SHORT = ("--set", "transient.stop=0.3")


def test_help_loads_nothing_heavy():
    shown = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "fracspice", "--help"], capture_output=True, text=True
    )
    assert "verify" in shown.stdout and "typer" in shown.stderr
    assert not [name for name in ("numba", "matplotlib", "PySpice", "scipy", "numpy") if f" {name}" in shown.stderr]


def test_list_names_every_built_in_design(cli):
    names = {entry["name"] for entry in cli("list", "--json").data["designs"]}
    assert names >= {
        "hh-transistor",
        "hh-supercap",
        "hh-cmos",
        "hh-pair",
        "hh",
        "fhn",
        "hindmarsh-rose",
        "lif",
        "bilinear",
    }


def test_a_missing_ngspice_is_one_clear_message(cli, monkeypatch):
    assert cli("doctor", "--json").data["passed"]
    monkeypatch.setenv(PATH_VARIABLE, "libngspice-absent.so")
    assert "install ngspice" in cli("doctor", status=1).output
    message = cli("verify", "hh-supercap", status=3).stderr
    assert "install ngspice" in message and message.count("\n") == 1


def test_a_hung_verify_exits_3_and_keeps_the_earlier_result(cli, tmp_path):
    cli("run", "hh-supercap", *SHORT, "-o", tmp_path)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    hang = ("--set", "transient.stop=1000", "--set", "transient.time_limit=0.3")
    assert "time limit" in cli("verify", "hh-supercap", *hang, "-o", tmp_path, status=3).stderr
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_an_unusable_output_is_refused(cli, tmp_path):
    (tmp_path / "file").write_text("mine")
    assert "cannot write" in cli("verify", "hh-supercap", "-o", tmp_path / "file/out", status=2).stderr


@pytest.mark.parametrize(
    ("engine", "name", "other"), [("ngspice", "spice", "reference"), ("reference", "reference", "spice")]
)
def test_a_stored_run_opens_whole(tmp_path, engine, name, other):
    result = fracspice.run("hh-supercap", overrides={"transient.stop": 0.3}, engine=engine, output=tmp_path)
    stored = fracspice.load_result(tmp_path)
    assert np.array_equal(getattr(stored, name)["vm"], result.trace["vm"])
    assert fracspice.load_design(stored.summary["design"]).to_dict() == result.design.to_dict()
    with pytest.raises(fracspice.InputError, match="has no"):
        getattr(stored, other)


@pytest.mark.parametrize(("text", "message"), [('{"format": 2, "kind": "run"}', "Upgrade"), ("[]", "not a result")])
def test_a_foreign_or_newer_result_is_refused(tmp_path, text, message):
    (tmp_path / "result.json").write_text(text)
    with pytest.raises(fracspice.InputError, match=message):
        fracspice.load_result(tmp_path)
