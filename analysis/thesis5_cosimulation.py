"""The accuracy of co-simulation: a sampled loop against its exact solution, the dynamic clamp, and the stimulator."""

import numpy as np

import fracspice

PLANT = "* RC plant\nVin in 0 0\nR1 in out 1k\nC1 out 0 10u\n.tran 1m 50m\n"

loop = fracspice.cosimulate(PLANT, lambda t, v: 4 * (1 - v["out"]), period="1m", drive="Vin")
exact = 0.8 * (1 - (5 * np.exp(-0.1) - 4) ** np.arange(50))
print(f"RC loop: worst error {np.abs(loop.samples['out'] - exact).max() / 0.8:.4%} of the final value")

clamp = fracspice.dynamic_clamp("hh-supercap")
print(clamp)
clamp.save_plot("out/thesis5/dynamic-clamp.png", "Firing rate")

reference = {"circuit": "hh-supercap", "preset": "bursting"}
locking = fracspice.lock_spikes("hh-transistor", reference, overrides={"transient.stop": 4})
print(locking)
print(f"  Worst error after the fifth spike: {1e6 * np.abs(locking.errors[5:]).max():.0f} µs")
locking.save_plot("out/thesis5/locking.png")
