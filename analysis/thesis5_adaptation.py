"""Vázquez Guerrero (2021), figure 5.11: adaptation of the rate to a step and to square waves."""

from fracspice import protocols

step = protocols.step_adaptation("hh-supercap", overrides={"transient.stop": 280}, controls=True)
print(step)
step.save_plot("out/thesis5/adaptation-step.png")

# Precharged to near its steady voltage, the stack answers the square wave and hardly the start of the run.
settled = {"fractional.precharge": 0.67, "transient.step": "200u", "transient.reltol": 1e-5}
square = protocols.square_adaptation("hh-supercap", [8, 24, 72], "0.1m", overrides=settled, controls=True)
print(square)
square.save_plot("out/thesis5/adaptation-square.png")
