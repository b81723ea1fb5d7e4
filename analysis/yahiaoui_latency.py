"""Yahiaoui (1999), figures 3.8 and 3.12: how a small pulse moves the spike that a large one evokes at 25 ms."""

import numpy as np

from fracspice import protocols

# Section 3.4.3: ζ = 1/√2, ωn = √2 rad/ms, and a zero at 5 rad/ms. Each pulse is about 1.3 times its threshold.
WITH_LEAD = {"parameters.zeta": 0.5**0.5, "parameters.omega": 1e3 * 2**0.5, "parameters.lead": "0.2m"}
NEURONS = {
    "hh": ("hh", 43e-6, {}),
    "bilinear": ("bilinear", 28e-6, {}),
    "bilinear-with-lead": ("bilinear", 28e-6, WITH_LEAD),
}
SHARES = np.array([0.09, 0.06, 0.03, -0.03, -0.06, -0.09])

print("Theirs: depolarising pulses advance the spike, hyperpolarising ones delay it; only HH is asymmetric.")
for name, (design, amplitude, changes) in NEURONS.items():
    result = protocols.latency_curves(
        design,
        amplitude,
        "0.2m",
        start="25m",
        perturbations=amplitude * SHARES,
        times=np.arange(0, 25e-3, 0.5e-3),
        overrides={"fractional.alpha": 1, "transient.stop": "32m", **changes},
        engine="reference",
    )
    raised, *_, lowered = result.outcomes
    up, down = 1e6 * raised.shifts, 1e6 * lowered.shifts
    reach = 25 - 1e3 * raised.times[np.abs(up) > 0.05 * np.abs(up).max()][0]
    print(
        f"{name}: latency {1e3 * raised.latency:.3f} ms; a pulse of +9% 0.5 ms before moves it by {up[-1]:+.1f} µs, "
        f"and one of −9% by {down[-1]:+.1f} µs; +9% spans {up.min():+.1f} to {up.max():+.1f} µs and reaches back "
        f"{reach:.1f} ms; asymmetry {np.abs(up + down).max() / np.abs(up - down).max():.1%}"
    )
    result.save_plot(f"out/yahiaoui/latency-{name}.png")
