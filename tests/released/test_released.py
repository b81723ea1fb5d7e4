"""The two promises of a release: its names keep working, and the files that it stored still open."""

import inspect
import json
from pathlib import Path

import pytest
import typer.main

import fracspice
from fracspice.cli.app import app
from fracspice.testing.baseline import Baseline

HERE = Path(__file__).parent
NAMES = json.loads((HERE / "names.json").read_text())
FORMAT_1 = HERE / "format-1"


@pytest.mark.parametrize("name", NAMES["functions"])
def test_a_released_function_keeps_its_arguments(name):
    found = fracspice
    for part in name.split("."):
        found = getattr(found, part)
    arguments = list(inspect.signature(found).parameters)
    positional, keywords = NAMES["functions"][name]
    assert arguments[: len(positional)] == positional and set(keywords) <= set(arguments)


@pytest.mark.parametrize("command", NAMES["commands"])
def test_a_released_command_keeps_its_flags(command):
    options = typer.main.get_command(app).commands[command].params
    assert set(NAMES["commands"][command]) <= {flag for option in options for flag in option.opts}


@pytest.mark.parametrize("design", NAMES["design_keys"])
def test_a_released_design_keeps_its_keys(design):
    now = fracspice.load_design(design).to_dict()
    assert all(set(keys.split()) <= set(now[section]) for section, keys in NAMES["design_keys"][design].items())


def test_a_stored_design_and_result_open_and_still_describe_the_same_circuit():
    stored = fracspice.load_result(FORMAT_1)
    assert stored.spice["vm"].max() == stored.summary["spice"]["peak"]
    assert stored.reference["vm"].max() == stored.summary["reference"]["peak"]
    again = fracspice.verify(FORMAT_1 / "design.toml").to_dict()
    assert set(stored.summary) <= set(again)
    for key, value in stored.summary["spice"].items():
        assert again["spice"][key] == (value if isinstance(value, str) else pytest.approx(value, rel=0.005))
    assert fracspice.load_design(stored.summary["design"]).to_dict() == again["design"]


def test_a_stored_baseline_still_holds_its_design():
    def check(design):
        Baseline(folder=FORMAT_1, test="baseline", update=False, on_record=print)(design)

    check(FORMAT_1 / "design.toml")
    with pytest.raises(AssertionError):
        check(fracspice.load_design(FORMAT_1 / "design.toml", {"parameters.r4": "1.1k"}))
