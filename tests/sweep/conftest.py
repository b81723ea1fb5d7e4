import csv
import json
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

import fracspice


@pytest.fixture(scope="session")
def sweep():
    """`fracspice.sweep` of one second on the reference, on one process that the tests share to save its start-up."""
    with ThreadPoolExecutor(1) as executor:

        def run(design="hh-supercap", *, overrides=None, **options):
            options = {"engine": "reference", "executor": executor} | options
            return fracspice.sweep(design, overrides={"transient.stop": 1} | (overrides or {}), **options)

        yield run


@pytest.fixture
def no_report(monkeypatch):
    """For tests of the store, which would otherwise spend most of their time drawing."""
    monkeypatch.setattr("fracspice.workflows.sweep.result.Sweep.to_html", lambda self: "")


@pytest.fixture
def started():
    """Start `python -m ...`. Whatever is still running at the end of the test is ended; its workers follow it."""
    processes = []

    def start(*arguments, **options):
        options = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL} | options
        processes.append(psutil.Popen([sys.executable, "-m", *map(str, arguments)], **options))
        return processes[-1]

    yield start
    for process in processes:
        if process.poll() is None:
            process.kill()
        process.communicate()


@pytest.fixture(scope="session")
def until():
    def wait(condition, seconds=240):
        deadline = time.monotonic() + seconds
        while not (found := condition()):
            assert time.monotonic() < deadline, "timed out"
            time.sleep(0.01)
        return found

    return wait


@pytest.fixture(scope="session")
def stored_keys():
    def read(folder):
        path = folder / "points.jsonl"
        return [json.loads(line)["key"] for line in path.read_text().split("\n")[:-1]] if path.exists() else []

    return read


@pytest.fixture(scope="session")
def table():
    return lambda folder: list(csv.DictReader((folder / "results.csv").read_text().splitlines()))
