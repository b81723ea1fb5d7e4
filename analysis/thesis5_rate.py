"""Vázquez Guerrero (2021), figures 5.2 and 5.3: rate and regime against a constant current."""

from fracspice import protocols

CURRENTS = ["0.9m", "1m", "1.1m", "1.2m", "1.4m", "1.7m", "2m", "2.5m", "3m"]
CASES = {
    "default": ({"transient.stop": 6}, CURRENTS),
    "bursting": ({"preset": "bursting", "transient.stop": 6}, CURRENTS),
    # Plateaus last for seconds.
    "plateau": ({"preset": "plateau", "transient.stop": 30}, ["1.4m", "3m"]),
}

for name, (changes, currents) in CASES.items():
    result = protocols.rate_curve("hh-supercap", currents, overrides=changes | {"title": name}, controls=True)
    print(result)
    for chart in ("Rate", "Traces"):
        result.save_plot(f"out/thesis5/rate-{name}-{chart.lower()}.png", chart)
