"""Each command at its usual size and at ten times that, and how quickly it refuses a size past its limit."""

import os
import tempfile
from pathlib import Path

import numpy as np
from costs import FRACSPICE, time_and_memory

import fracspice


def trace_file(samples):
    time = np.arange(samples) * 1e-4
    Path("trace.csv").write_bytes(b"".join(fracspice.Trace(time, {"v": np.sin(60 * time) ** 9}).csv_chunks()))
    return ["spikes", "trace.csv"]


def spectrum_file(points):
    frequency = np.logspace(-2, 4, points)
    z = 2 + 1 / (0.1 * (2j * np.pi * frequency) ** 0.9)
    np.savetxt("cell.csv", np.c_[frequency, z.real, z.imag], delimiter=",", header="f,Re(Z),Im(Z)", comments="")
    return ["fit", "cell.csv"]


def netlist_file(sections):
    chain = "".join(f"R{k} n{k} n{k + 1} 1k\nC{k} n{k + 1} 0 1n\n" for k in range(sections))
    Path("chain.cir").write_text(f"RC chain\nV1 n0 0 1\n{chain}.tran 1u 1m uic\n")
    return ["run", "chain.cir", "-o", "out"]


def ladder(capacitors):
    return ["ladder", "--alpha=0.5", "--c=1", "--band", "1e-4", "1e6", f"--capacitors={capacitors}"]


def verify(stop):
    return ["verify", "hh-supercap", f"--set=transient.stop={stop}", "-o", "out"]


def oversized_file():
    with Path("huge.csv").open("wb") as file:
        file.truncate(2**31)
    return ["spikes", "huge.csv"]


def nested_design():
    Path("nested.toml").write_text("circuit = " + "[" * 100_000)
    return ["verify", "nested.toml"]


USUAL = {
    "verify, simulated seconds": (verify, 10),
    "spikes, samples": (trace_file, 1_000_000),
    "fit, points": (spectrum_file, 100),
    "run, sections of an RC chain": (netlist_file, 100),
    "ladder, capacitors": (ladder, 4),
}

with tempfile.TemporaryDirectory() as folder:
    os.chdir(folder)
    fracspice.run("hh-supercap", engine="reference")  # Compiles the solver, once for each installation.
    for name, (arguments, size) in USUAL.items():
        (seconds, peak), (longer, higher) = (time_and_memory(*FRACSPICE, *arguments(n)) for n in (size, 10 * size))
        print(f"{name}: {size:,} take {seconds:.1f} s and {peak / 1e6:.0f} MB; ", end="")
        print(f"ten times as many, {longer / seconds:.1f} and {higher / peak:.1f} times that")
    grid = ["sweep", "hh-supercap", "--vary=r3=1:2:1e6", "--vary=r4=1:2:1e6"]
    refused = [verify(1e9), ladder(10**9), oversized_file(), nested_design(), grid]
    seconds, peak = np.max([time_and_memory(*FRACSPICE, *arguments, status=2) for arguments in refused], axis=0)
    print(f"five refusals: at most {seconds:.1f} s and {peak / 1e6:.0f} MB")
