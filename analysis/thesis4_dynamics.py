"""Vázquez Guerrero (2021), section 4.1.1 and figures 4.6 to 4.8: equilibria, and the Hodgkin–Huxley network."""

import numpy as np

from fracspice import Trace, measure, models

print("Theirs: the two-state neuron has a stable node, a saddle and an unstable node.")
values = models.get("hindmarsh-rose").parameters("two-state")
for x in np.sort(np.roots([-values.a, values.b - values.d, 0, values.c])):
    jacobian = [[2 * values.b * x - 3 * values.a * x**2, 1], [-2 * values.d * x, -1]]
    print(f"  x = {x:+.3f}: eigenvalues", *(f"{each:.3g}" for each in np.linalg.eigvals(jacobian)))

print(
    "Theirs: the network fires at each order. The input, size and wiring are not given; ours are 10 µA and the preset."
)
for alpha in (1, 0.99, 0.97, 0.95):
    trace = models.get("hh-network").simulate("200m", stimulus="10u", alpha=alpha, operator="rl", dt="10u")
    spikes = measure.find_spikes(trace.time, trace["vm"])
    print(
        f"  α = {alpha}: the first neuron fires at {spikes.rate:.1f} Hz, and peaks at {1e3 * spikes.peaks[-1]:.1f} mV"
    )
    first = {name: trace[name] for name in ("vm", "m", "h", "n")}
    Trace(trace.time, first, trace.units).save_plot(f"out/thesis4/network-{alpha}.png")
