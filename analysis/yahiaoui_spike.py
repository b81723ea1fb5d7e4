"""Yahiaoui (1999), figures 4.4, 4.5 and 4.9 and chapter 5: the bilinear spike beside Hodgkin and Huxley's."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from fracspice import measure, models


def kicked(name, amplitude, parameters=None):
    """The trace after one pulse, and the time at which it crosses −30 mV, if it does."""
    pulse = {"kind": "step", "amplitude": amplitude, "duration": "0.2m"}
    trace = models.get(name).simulate("50m", parameters=parameters, stimulus=pulse, store="vm")
    return trace, next(iter(measure.find_spikes(trace.time, trace["vm"], threshold=-30e-3).times), None)


figure = Figure(layout="constrained")
axes, window = figure.subplots(), np.linspace(-0.5e-3, 20e-3, 2051)
spikes = {}
for label, run in {
    "hh": ("hh", 50e-6),
    "two regions": ("bilinear", 50e-6, "two-region"),
    "three regions": ("bilinear", 500e-6, "three-region"),
}.items():
    trace, crossing = kicked(*run)
    spikes[label] = 1e3 * trace.at(crossing + window)["vm"]

# Table 4.1 as curves, each drawn until it meets the start of the next. Their slopes differ where they join.
t = np.arange(0, 25, 1e-3)
rise = -62.6624 + 2.802 * np.exp(1.5897 * t) + 2e-4 * np.exp(17.2881 * t)
fall = -105.1434 + 2 * 216.6493 * np.exp(-0.9724 * t) * np.cos(0.6175 * t + 92.9522)
rest = -65.0965 + 2 * 8.9005 * np.exp(-0.1979 * t) * np.cos(0.1759 * t + 14.8043)
joined = np.r_[rise[rise < fall[0]], fall[fall > rest[0]], rest]
spikes["table 4.1 as curves"] = joined[np.argmax(joined > -30) + np.round(1e6 * window).astype(int)]

for label, v in spikes.items():
    fit = measure.tracking_error(spikes["hh"], v).fit
    print(f"{label}: peak {v.max():.1f} mV, trough {v.min():.1f} mV, FIT to HH {fit:.1f}")
    axes.plot(1e3 * window, v, label=label)
axes.set(xlabel="time since −30 mV (ms)", ylabel="vm (mV)")
axes.legend()
Path("out/yahiaoui").mkdir(parents=True, exist_ok=True)
figure.savefig("out/yahiaoui/spike.png")

v = spikes["hh"]
since_peak = 1e3 * (window - window[v.argmax()])
drop, settling = since_peak[v.argmin()], since_peak[np.abs(v + 65) > 0.02 * (v.max() + 65)][-1]
decay, ringing = 4 / settling, np.pi / drop
print(f"Tp {drop:.2f} ms (theirs 3), Ts {settling:.2f} ms (10.52)", end=", ")
print(f"ζ {decay / np.hypot(decay, ringing):.4f} (0.3413), ωn {np.hypot(decay, ringing):.2f} rad/ms (1.11)")

print("Theirs: a pulse very near the threshold gives a long plateau, in both models.")
on_the_eigenvector = {"v_threshold": models.get("bilinear").parameters().v_saddle + 1e-6}
for label, name, parameters in (
    ("hh", "hh", None),
    ("bilinear", "bilinear", None),
    ("bilinear, threshold 1 µV from the saddle", "bilinear", on_the_eigenvector),
):
    low, high = 0, 100e-6
    for _ in range(20):
        middle = (low + high) / 2
        low, high = (middle, high) if kicked(name, middle, parameters)[1] is None else (low, middle)
    near, far = (1e3 * kicked(name, amplitude, parameters)[1] for amplitude in (high, 2 * high))
    print(f"  {label}: threshold {1e6 * high:.2f} µA; latency {near:.2f} ms there, and {far:.2f} ms at twice that")
