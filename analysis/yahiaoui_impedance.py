"""Yahiaoui (1999), figure 3.9 and section 3.4: the membrane's inductance, at rest and to either side of it."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from fracspice import models, protocols

NEURONS = {
    "hh": ("hh", {}),
    "bilinear": ("bilinear", {}),
    "bilinear, RLC channel": ("bilinear", {"preset": "rlc-channel"}),
}

figure = Figure(figsize=(10, 5), layout="constrained")
print("Theirs: HH is inductive, and the more so when depolarised.")
for (size, phase), (name, (design, changes)) in zip(figure.subplots(2, 3, sharex=True).T, NEURONS.items(), strict=True):
    for current in (-2e-6, 0, 2e-6):
        overrides = {"fractional.alpha": 1, "transient.stop": 1, "transient.step": "20u", **changes}
        result = protocols.subthreshold_impedance(design, (10, 500), "20n", current=current, overrides=overrides)
        (outcome,) = result.outcomes
        row = outcome.to_dict()
        print(
            f"{name}, {1e6 * current:+g} µA: peak {row['resonance']:.2f} times |Z| at 10 Hz, at "
            f"{row['peak_frequency']:.0f} Hz; highest phase {row['highest_phase_deg']:+.1f}°; the chirp is within "
            f"{row['chirp_error_deg']:.1f}° of the AC analysis"
        )
        size.loglog(outcome.ac.frequency, np.abs(outcome.ac.impedance), label=f"{1e6 * current:+g} µA")
        phase.plot(outcome.ac.frequency, np.angle(outcome.ac.impedance, deg=True))
    size.set(title=name, ylabel="|Z| (Ω)")
    phase.set(xlabel="frequency (Hz)", ylabel="phase (°)")
size.legend()
Path("out/yahiaoui").mkdir(parents=True, exist_ok=True)
figure.savefig("out/yahiaoui/impedance.png")

# Linearised at rest, each gate adds a branch of R and L in series. Only a positive L is an inductance.
hh = models.get("hh")
values = hh.parameters()
rest, p = hh.start(values), hh.pack(values, 0.0, 1.0)
slopes = np.column_stack([hh.f(0.0, rest + dy, p) - hh.f(0.0, rest - dy, p) for dy in 1e-7 * np.eye(4)]) / 2e-7
print("Theirs: the inductance lies in the sodium path rather than in the potassium path.")
for k, gate in enumerate(("sodium activation m", "sodium inactivation h", "potassium activation n"), start=1):
    inductance = -(values.time_unit**2) / (values.cm * slopes[0, k] * slopes[k, 0])
    print(f"  {gate}: L = {inductance:.3g} H, R = {-inductance * slopes[k, k] / values.time_unit:.0f} Ω")
