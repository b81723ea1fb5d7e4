"""A 100-point sweep against a serial loop of `ngspice -b`, start-up and report included; then memory by size."""

import tempfile
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
from costs import FRACSPICE, call, median_times, time_and_memory

import fracspice

AXES = {"stimulus.amplitude": np.linspace(1.3e-3, 2e-3, 10), "parameters.cm": np.linspace(4.7e-6, 6.8e-6, 10)}
GRID = [f"--vary={key}={','.join(map(str, values))}" for key, values in AXES.items()]


def command(folder, *options):
    return [*FRACSPICE, "sweep", "hh-supercap", "--jobs=2", "--fresh", "-o", folder, *options]


with tempfile.TemporaryDirectory() as out:
    fracspice.run("hh-supercap", engine="reference")  # Compiles the solver, once for each installation.
    netlists = [
        fracspice.netlist("hh-supercap", overrides=dict(zip(AXES, point, strict=True)), output=Path(out, f"{n}.cir"))
        for n, point in enumerate(product(*AXES.values()))
    ]
    sweeps = {engine: partial(call, *command(out, *GRID, f"--engine={engine}")) for engine in ("ngspice", "reference")}
    serial, *ours = median_times(lambda: [call("ngspice", "-b", n.path) for n in netlists], *sweeps.values(), rounds=3)
    print(f"serial loop of `ngspice -b`: {serial:.1f} s")
    for engine, seconds in zip(sweeps, ours, strict=True):
        print(f"sweep on {engine}: {seconds:.1f} s, {serial / seconds:.2f} times faster")

    for engine in ("ngspice", "reference"):
        short = [f"--engine={engine}", "--set=transient.stop=0.2", GRID[1]]
        small, large = (time_and_memory(*command(out, *short, f"--vary=amplitude=1.3m:2m:{n}"))[1] for n in (10, 100))
        print(f"memory on {engine}: {small / 1e6:.0f} MB for 100 points, {large / small:.2f} times that for 1,000")
