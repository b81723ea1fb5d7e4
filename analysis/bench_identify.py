"""Time and memory of the regression methods against the number of samples, and the round trips through ngspice."""

import tracemalloc

import numpy as np
from costs import best_time
from scipy import signal

import fracspice
from fracspice import models

SIZES = (250_000, 1_000_000)


def traces(count):
    """A noisy trace of `count` samples for each method."""
    random, clock = np.random.default_rng(0), np.arange(count) * 1e-3
    noise, u = 0.02 * random.standard_normal(count), np.sin(clock) + np.sin(2.7 * clock)
    driven, steady = (
        models.get("fhn").simulate(clock[-1], stimulus=stimulus, dt=1e-3, store="vm")["vm"]
        for stimulus in ((clock[::10], u[::10]), 0.5)
    )
    steps = np.repeat(random.choice([0.0, 2.0], count // 500), 500)
    numerator, denominator, _ = signal.cont2discrete(([10, 10], [1, 4, 8]), 1e-3)
    return {
        "integral": fracspice.Trace(clock, {"v": driven + noise, "i": u}),
        "speed-gradient": fracspice.Trace(clock, {"v": steady + noise}),
        "moments": fracspice.Trace(clock, {"v": signal.lfilter(numerator[0], denominator, steps) + noise, "i": steps}),
    }


def measured(method, form, trace):
    """Seconds, and the peak of memory in bytes. Tracing memory slows the work, so that is a second run."""
    seconds = best_time(lambda: fracspice.identify(method, trace, form=form), 1)
    tracemalloc.start()
    fracspice.identify(method, trace, form=form)
    cost = seconds, tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return np.array(cost)


def main():
    warm, small, large = (traces(count) for count in (50_000, *SIZES))
    print("| method | time, 1e6 samples | ÷ that of 2.5e5 | bytes a sample | memory ÷ 2.5e5's |\n|---|---|---|---|---|")
    for method in warm:
        for form in ("default", "published"):
            _, few, many = (measured(method, form, group[method]) for group in (warm, small, large))
            seconds, memory = many / few
            print(f"| {method}, {form} | {many[0]:.1f} s | {seconds:.1f} | {many[1] / SIZES[1]:.0f} | {memory:.1f} |")

    print("\n| round trip | errors |\n|---|---|")
    for design, overrides in (
        ("fhn", ["preset=garrido-concha", "identify.method=integral"]),
        ("fhn", ["preset=rybalko-2", "identify.method=speed-gradient"]),
        ("hh-supercap", ["identify.method=circuit"]),
    ):
        checks = fracspice.verify(design, overrides=[*overrides, "verify.split=false"]).checks
        cells = [f"{c.name.split()[-1]} {c.shown(c.value)}" for c in checks if c.name.startswith("identified")]
        print(f"| {design}, {overrides[-1]} | {', '.join(cells)} |")


if __name__ == "__main__":
    main()
