"""Vázquez Guerrero (2021), figure 5.12: the neuron with the CMOS derivator in place of the supercapacitors."""

from fracspice import protocols

CURRENTS = ["0.5m", "1.4m", "3m"]
SHORT = {"transient.stop": 2}

chip = protocols.burst_statistics("hh-cmos", CURRENTS, overrides=SHORT, controls=True)
print(chip)
chip.save_plot("out/thesis5/cmos-traces.png", "Traces")
print(protocols.rate_curve("hh-supercap", CURRENTS, overrides=SHORT))

for alpha in (0.3, 0.5, 0.9):
    overrides = SHORT | {"fractional.alpha": alpha, "title": f"hh-cmos, α = {alpha}"}
    print(protocols.rate_curve("hh-cmos", "3m", overrides=overrides))
