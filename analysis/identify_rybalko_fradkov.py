"""Rybalko and Fradkov's two cases, the effect of the number of neurons, and the default form on far less data."""

import numpy as np

import fracspice
from fracspice import models

# The parameter set, the current, each neuron's (y, y′) at the start, and the first θ.
CASES = {
    1: ("rybalko-1", 0.5, [(0.1, 0.5), (0.45, 0.2)], (0.3, 0.9, -0.25, 1, -0.1)),
    2: ("rybalko-2", 1.0, [(1.12, 0.57), (0.3, 0.12)], (0.3, 0.19, 0.2, 1.2, 0.1)),
}
MODEL = models.get("fhn-rybalko")


def experiment(case, stop, neurons=2, noise=0.0):
    """The voltages, and the true θ."""
    name, current, starts, _ = CASES[case]
    p, random, signals = MODEL.parameters(name), np.random.default_rng(0), {}
    for index, (y, slope) in enumerate([*starts, *random.uniform(-1, 1, (neurons, 2))][:neurons], 1):
        start = y, y - y**3 / (3 * p.c**2) + p.c * current - slope
        run = MODEL.simulate(stop, parameters=p, stimulus=current, start=start, dt=0.01, store="vm")
        signals[f"v{index}"] = run["vm"] + noise * random.standard_normal(len(run))
    leak, cubic = p.epsilon * p.b, -1 / (3 * p.c**2)
    theta = [1 - leak, cubic, leak - p.epsilon, leak * cubic, neurons * p.c * p.epsilon * (p.a + p.b * current)]
    return fracspice.Trace(run.time, signals), np.array(theta)


def main():
    print("| published form | worst error in θ at t = 1000 | at 3000 | at 4000 | under 1e-3 from |")
    for case, (*_, first) in CASES.items():
        for neurons in (2, 1, 10):
            trace, theta = experiment(case, 4000, neurons)
            guess = {f"theta{index}": value for index, value in enumerate(first, 1)}
            result = fracspice.identify("speed-gradient", trace, form="published", guess=guess)
            time, history = result.history.at, result.history.values
            errors = np.abs(np.array([history[name] for name in guess]).T - theta).max(axis=1)
            cells = " | ".join(f"{np.interp(t, time, errors):.1e}" for t in (1000, 3000, 4000))
            settled = f"{time[errors > 1e-3][-1]:.0f}" if errors[-1] < 1e-3 else "not by 4000"
            print(f"| case {case}, {neurons} neurons | {cells} | {settled} |")
            if neurons == 2:
                result.save_plot(f"out/rybalko_{case}.png", "Convergence")

    print("\n| default form, 200 time units | worst relative error in θ |")
    for case, neurons, noise in ((1, 2, 0), (2, 2, 0), (1, 2, 0.02), (2, 2, 0.02), (1, 100, 0)):
        trace, theta = experiment(case, 200, neurons, noise)
        error = np.abs(fracspice.identify("speed-gradient", trace).details["theta"] / theta - 1).max()
        print(f"| case {case}, {neurons} neurons, σ = {noise} | {error:.1e} |")


if __name__ == "__main__":
    main()
