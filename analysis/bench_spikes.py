"""Time and memory of `fracspice.spikes` on one and ten million noisy samples."""

import timeit
import tracemalloc

import numpy as np

import fracspice

STEP = 1e-4


def recording(samples: int) -> fracspice.Trace:
    """Irregular firing at about 20 Hz, so that every statistic is computed."""
    rng = np.random.default_rng(0)
    voltage = rng.normal(-65, 1, samples)
    starts = np.cumsum(100 + rng.geometric(1 / 400, samples // 400))
    voltage[starts[starts < samples - 40, None] + np.arange(40)] += 100 * np.exp(-0.5 * np.linspace(-4, 4, 40) ** 2)
    return fracspice.Trace(STEP * np.arange(samples), {"v": voltage})


def measure(samples: int) -> float:
    trace = recording(samples)
    count = fracspice.spikes(trace).count
    seconds = min(timeit.repeat(lambda: fracspice.spikes(trace), number=1, repeat=3))
    one_pass = min(timeit.repeat(lambda: np.cumsum(trace["v"]), number=1, repeat=3))
    tracemalloc.start()
    fracspice.spikes(trace)
    copies = tracemalloc.get_traced_memory()[1] / trace["v"].nbytes
    tracemalloc.stop()
    print(
        f"{samples:>10,} samples, {count:>6,} spikes: {seconds:.2f} s, {seconds / one_pass:.0f} times one cumulative "
        f"sum; extra memory {copies:.2f} of the signal"
    )
    return seconds


if __name__ == "__main__":
    short, long = measure(1_000_000), measure(10_000_000)
    print(f"Ten times the samples take {long / short:.1f} times as long.")
