"""A 100-point sweep against a serial loop of `ngspice -b`, start-up and report included; then memory by size."""

import subprocess
import sys
import tempfile
import time
from itertools import product
from pathlib import Path

import numpy as np
import psutil

import fracspice

AXES = {"stimulus.amplitude": np.linspace(1.3e-3, 2e-3, 10), "parameters.cm": np.linspace(4.7e-6, 6.8e-6, 10)}
GRID = [f"--vary={key}={','.join(map(str, values))}" for key, values in AXES.items()]
QUIET = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}


def command(folder, *options):
    return [sys.executable, "-m", "fracspice", "sweep", "hh-supercap", "--jobs=2", "--fresh", "-o", folder, *options]


def timed(*commands):
    start = time.perf_counter()
    for arguments in commands:
        subprocess.run(arguments, check=True, **QUIET)
    return time.perf_counter() - start


def peak_memory(arguments):
    """The largest sum over the command and its worker processes, in bytes."""
    process, peak = psutil.Popen(arguments, **QUIET), 0
    while process.poll() is None:
        try:
            peak = max(peak, sum(p.memory_info().rss for p in (process, *process.children(recursive=True))))
        except psutil.NoSuchProcess:
            continue
        time.sleep(0.05)
    assert process.returncode == 0
    return peak


with tempfile.TemporaryDirectory() as out:
    fracspice.run("hh-supercap", engine="reference")  # Compiles the solver, once for each installation.
    netlists = [
        fracspice.netlist("hh-supercap", overrides=dict(zip(AXES, point, strict=True)), output=Path(out, f"{n}.cir"))
        for n, point in enumerate(product(*AXES.values()))
    ]
    serial = timed(*(["ngspice", "-b", netlist.path] for netlist in netlists))
    print(f"serial loop of `ngspice -b`: {serial:.1f} s")
    for engine in ("ngspice", "reference"):
        ours = timed(command(out, *GRID, f"--engine={engine}"))
        print(f"sweep on {engine}: {ours:.1f} s, {serial / ours:.2f} times faster")

    for engine in ("ngspice", "reference"):
        short = [f"--engine={engine}", "--set=transient.stop=0.2", GRID[1]]
        small, large = (peak_memory(command(out, *short, f"--vary=amplitude=1.3m:2m:{n}")) for n in (10, 100))
        print(f"memory on {engine}: {small / 1e6:.0f} MB for 100 points, {large / small:.2f} times that for 1,000")
