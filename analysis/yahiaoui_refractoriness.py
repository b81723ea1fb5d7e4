"""Yahiaoui (1999), figure 4.3: every pulse is answered at 62 Hz, and not at a higher rate. Each | is a spike."""

from fracspice import protocols

# The recovery radius is a fiftieth of the threshold, which may count from rest (10 mV) or from zero (55 mV).
NEURONS = {
    "hh": ("hh", {}),
    "bilinear-0.2mV": ("bilinear", {"parameters.recovery": "0.2m"}),
    "bilinear-1.1mV": ("bilinear", {"parameters.recovery": "1.1m"}),
}

print("Theirs, for the bilinear model: every pulse answered at 62 Hz, and some missed at a higher rate.")
for name, (design, changes) in NEURONS.items():
    overrides = {"fractional.alpha": 1, **changes}
    result = protocols.refractoriness(design, "50u", "0.2m", rates=[62, 124], start="2m", overrides=overrides)
    print(f"{name}, in ngspice:", *(f"{each.rate:g} Hz {each.to_dict()['pattern']} " for each in result.outcomes))
    result.save_plot(f"out/yahiaoui/refractoriness-{name}.png")

    # Section 4.2: HH recovers by degrees, so a stronger pulse is answered sooner. The relay is all or nothing.
    for amplitude in ("50u", "100u", "400u"):
        rates = [1e3 / (20 - 0.5 * k) for k in range(32)]
        pairs = protocols.refractoriness(
            design, amplitude, "0.2m", rates=rates, pulses=2, overrides=overrides, engine="reference"
        )
        fastest = max(each.rate for each in pairs.outcomes if each.answered.all())
        print(f"  a second pulse of {amplitude}A is answered from {1e3 / fastest:.1f} ms on")
