"""Time and memory of reading a long trace, beside numpy.loadtxt on the same file."""

import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np

import fracspice


def seconds(read, path):
    start = time.process_time()
    read(path)
    return time.process_time() - start


def peak_bytes(path):
    tracemalloc.start()
    fracspice.read_trace(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def loadtxt(path):
    return np.loadtxt(path, delimiter=",", skiprows=1)


read_trace = fracspice.read_trace
print("      rows  file (MB)  read_trace (s)  × loadtxt  × with decimal commas  peak memory ÷ file")
with tempfile.TemporaryDirectory() as folder:
    plain, european = Path(folder, "plain.csv"), Path(folder, "european.csv")
    for rows in (200_000, 2_000_000):
        t = np.cumsum(np.random.default_rng(0).uniform(1e-6, 1e-5, rows))
        text = b"".join(fracspice.Trace(t, {"vm": np.sin(300 * t), "i": 1e-3 * np.cos(7 * t)}).csv_chunks())
        plain.write_bytes(text)
        european.write_bytes(text.replace(b",", b";").replace(b".", b","))
        ours, baseline = seconds(read_trace, plain), seconds(loadtxt, plain)
        print(
            f"{rows:10,} {len(text) / 1e6:10.0f} {ours:15.2f} {ours / baseline:10.2f} "
            f"{seconds(read_trace, european) / baseline:22.2f} {peak_bytes(plain) / len(text):19.1f}"
        )
