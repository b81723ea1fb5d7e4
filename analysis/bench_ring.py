"""The thesis's ring of 1,000 Hindmarsh–Rose neurons: time and memory for 100,000 steps, and cost against radius."""

import resource
import sys
import time

import numpy as np

from fracspice import models

RING = models.get("hindmarsh-rose-ring")
DT = 0.01


def cpu_seconds(steps: int, radius: int) -> float:
    values, stop = RING.parameters("two-state", radius=radius), steps * DT
    began = time.process_time()
    RING.simulate(stop, parameters=values, alpha=0.99, dt=DT, store="vm", t_eval=np.linspace(0, stop, 1001))
    return time.process_time() - began


print(f"compiling or loading: {cpu_seconds(10, 350):.1f} s")
print(f"1,000 neurons, radius 350, 100,000 steps: {cpu_seconds(100_000, 350):.1f} s (target: under 60 s)")
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
print(f"peak memory of the process: {peak:.0f} MB (target: under 500 MB)")
narrow, wide = np.min([[cpu_seconds(3000, radius) for radius in (1, 500)] for _ in range(7)], axis=0)
print(f"radius 500 costs {wide / narrow:.2f} times radius 1")
