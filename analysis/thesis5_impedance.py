"""Vázquez Guerrero (2021), figures 5.7 and 5.8: the impedance below the threshold, by a chirp and by AC analysis."""

from fracspice import protocols

# Each run starts at rest: the gate stands at 674 Ω times the current, and the membrane at EK + 1674 Ω times it.
for current in (0.0, 0.5e-3, 0.8e-3):
    at_rest = {"fractional.precharge": 674 * current, "parameters.vm_start": 1674 * current - 1.1}
    overrides = at_rest | {"transient.stop": 60, "transient.step": "250u"}
    result = protocols.subthreshold_impedance(
        "hh-supercap", (0.05, 50), "5u", current=current, overrides=overrides, controls=True
    )
    print(result)
    result.save_plot(f"out/thesis5/impedance-{1e3 * current:g}mA.png")
