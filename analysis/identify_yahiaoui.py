"""Yahiaoui's identification: appendix A's example, the moments along a spike, and the three regions of Table 4.1."""

import numpy as np
from scipy import signal

import fracspice
from fracspice import models

EXAMPLE = np.array([8, 4, 10, 10])
TABLE_4_1 = {"rise": "1.5897, 17.2881", "fall": "−0.9724 ± 0.6175j", "rest": "−0.1979 ± 0.1759j"}
LEVELS = {"rise": -62.66, "fall": -105.14, "rest": -65.10}


def example_error(seed, **options):
    """10(s + 1)/(s² + 4s + 8) under a step plus a binary sequence, with noise of variance 0.01."""
    random, time = np.random.default_rng(seed), np.arange(2001) * 0.01
    u = 1.0 + np.repeat(random.choice([-1, 1], 41), 50)[: len(time)]
    y = signal.lsim(([10, 10], [1, 4, 8]), u, time, interp=False)[1] + 0.1 * random.standard_normal(len(time))
    result = fracspice.identify("moments", fracspice.Trace(time, {"v": y, "i": u}), **options)
    return np.abs(list(result.parameters.values()) / EXAMPLE - 1).max()


def main():
    forms = {"default": {}, "published": {"form": "published"}}
    tunings = ["forgetting=0.98", *(f"window={window}" for window in (0.2, 0.5, 1, 2, 4, 6))]
    forms |= {tuning: {"form": "published", "tuning": tuning} for tuning in tunings}
    print("| worst parameter's error, 20 draws | median | largest |")
    for name, options in forms.items():
        errors = [example_error(seed, **options) for seed in range(20)]
        print(f"| {name} | {np.median(errors):.1%} | {max(errors):.1%} |")

    pulse = {"amplitude": 1e-4, "delay": 2e-3, "duration": 1e-4}
    spike = models.get("hh").simulate(0.03, stimulus=pulse, t_eval=np.arange(3001) * 1e-5, store="vm")
    result = fracspice.identify("moments", spike, form="regions", plot="out/yahiaoui_regions.png")
    print(f"\nThree regions: {1e3 * result.validation.rms:.2f} mV rms.")
    print("| region | their eigenvalues (1/ms), level (mV) | ours | kind |")
    for region in result.details["regions"]:
        name, roots = region["name"], (np.array(region["eigenvalues"]) @ [1, 1j] / 1e3).round(3)
        level = 1e3 * result.parameters[f"level_{name}"]
        print(f"| {name} | {TABLE_4_1[name]}, {LEVELS[name]} | {roots}, {level:.1f} | {region['equilibrium']} |")

    from_rest = fracspice.Trace(spike.time * 1e3, {"v": 1e3 * spike["vm"] + 65}).between(2.2, 25)
    tracked = fracspice.identify("moments", from_rest, form="published", tuning="window=0.2,forgetting=0.9")
    tracked.save_plot("out/yahiaoui_tracking.png", "Convergence")
    print(f"\nThe moments along the spike, which peaks at {from_rest.time[from_rest['v'].argmax()]:.2f} ms:")
    for time in (2.8, 3.2, 3.6, 4.5, 5, 5.5, 6, 8, 10, 12, 15, 20):
        a0, a1 = (np.interp(time, tracked.history.at, tracked.history.values[name]) for name in ("a0", "a1"))
        print(f"  {time:4} ms: a0 = {a0:7.3f}, a1 = {a1:7.3f}")


if __name__ == "__main__":
    main()
