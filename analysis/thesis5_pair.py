"""Vázquez Guerrero (2021), figure 5.15: spikes lost by two coupled neurons after one or two pulses of inhibition."""

from fracspice import protocols

# Cm and Cn are not printed. Ten times hh-pair's give a tenth of the spikes, so nine runs of 700 s are affordable.
OVERRIDES = {
    "parameters": {"cm": "100u", "cn": "470u"},
    "stimulus.amplitude": "1.1m",
    "partner.current": "1.11m",
    "transient": {"stop": 700, "step": "4m", "reltol": 1e-5},
}

result = protocols.inhibition("hh-pair", 50, 30, pulses=[1, 2], period=300, overrides=OVERRIDES, controls=True)
print(result)
result.save_plot("out/thesis5/pair.png")
