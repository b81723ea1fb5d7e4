"""Vázquez Guerrero (2021), figures 4.1 to 4.5: is part of each Hindmarsh–Rose ring coherent, and part not?"""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from fracspice import measure, models

ring = models.get("hindmarsh-rose-ring")
RUNS = [("two-state", 0, "riemann-liouville", alpha, 0, 1500) for alpha in (1, 0.99, 0.97, 0.95, 0.93)]
RUNS += [("three-state", 5, "atangana-baleanu", alpha, 0, 1200) for alpha in (1, 0.99, 0.97)]
RUNS += [("three-state", 5, "atangana-baleanu", 0.99, 1, 800)]

figure = Figure(figsize=(11, 2 * len(RUNS)), layout="constrained")
print("Theirs: a chimera at every order below 1. Coherent: local order over 0.98; incoherent: under 0.9.")
for row, (name, current, operator, alpha, seed, stop) in zip(figure.subplots(len(RUNS), 3), RUNS, strict=True):
    time = np.linspace(stop - 400, stop, 4001)
    options = {"stimulus": current, "alpha": alpha, "operator": operator, "dt": 0.025, "store": "vm"}
    trace = ring.simulate(stop, parameters=ring.parameters(name, seed=seed), t_eval=time, **options)
    x, label = np.array([*trace.signals.values()]), f"{name}, α = {alpha}, seed {seed}"
    if name == "three-state":
        # Every neuron is coupled to every other, so place means nothing: those that move alike are put together.
        x = x[np.argsort(np.std(x - np.median(x, axis=0), axis=1))]
    spikes = [measure.find_spikes(time, each, threshold=0.5).times for each in x]
    phases = measure.spike_phases(spikes, np.linspace(stop - 300, stop - 100, 200))
    order = np.nanmean(measure.local_order(phases, 5), axis=1)
    counts = [len(train) for train in spikes]
    print(
        f"{label}: {np.mean(order > 0.98):.0%} coherent, {np.mean(order < 0.9):.0%} incoherent; "
        f"local order {order.min():.2f} to {order.max():.2f}; {min(counts)} to {max(counts)} spikes a neuron"
    )
    row[0].imshow(x[:, -600:].T, aspect="auto", origin="lower", extent=(0, len(x), time[-600], stop))
    row[0].set(title=label, ylabel="time")
    row[1].plot(phases[:, -1] % (2 * np.pi), ".", markersize=2)
    row[1].set(ylabel="phase", ylim=(0, 2 * np.pi))
    row[2].plot(order)
    row[2].set(ylabel="local order", ylim=(0, 1.05))
figure.supxlabel("neuron")
Path("out/thesis4").mkdir(parents=True, exist_ok=True)
figure.savefig("out/thesis4/chimeras.png")

for name, current, operator, alpha, *_ in (RUNS[1], RUNS[6]):
    zero = ring.parameters(name, x_start=0, y_start=0, z_start=0, spread=0)
    trace = ring.simulate(100, parameters=zero, stimulus=current, alpha=alpha, operator=operator, dt=0.025, store="vm")
    print(
        f"{name} from the thesis's all-zero start: neurons differ by {np.ptp([*trace.signals.values()], 0).max():.1g}"
    )
