"""Vázquez Guerrero (2021), figures 5.9, 5.10 and 5.17: the rate under a sine, at a low and at a high current."""

import fracspice
from fracspice import protocols

RUN = {"transient.step": "200u", "transient.reltol": 1e-5}

# Precharged to its steady voltage at each current, the stack answers the sine and not the start of the run.
for current, precharge, periods in (("1.4m", 0.67, [1, 1 / 0.75, 3, 10, 30]), ("3m", 0.703, [1, 3, 10])):
    overrides = RUN | {"stimulus.amplitude": current, "fractional.precharge": precharge}
    result = protocols.sine_response("hh-supercap", periods, "0.1m", cycles=2, overrides=overrides, controls=True)
    print(f"Around {current}A. {result}")
    result.save_plot(f"out/thesis5/sine-{current}A.png")

# A sine that is above the threshold for only part of each cycle.
stimulus = {"kind": "sine", "offset": "1m", "amplitude": "0.5m", "frequency": 1}
for name, design, changes in (
    ("stack", "hh-supercap", {}),
    ("no-stack", "hh-transistor", {}),
    ("ideal-capacitor", "hh-supercap", {"fractional.alpha": 1}),
):
    run = fracspice.run(design, overrides={"title": name, "stimulus": stimulus, "transient.stop": 5} | changes)
    print(run)
    run.save_plot(f"out/thesis5/sine-gated-{name}.png")
