"""The minimax ladder beside the named methods at equal capacitor count, and how long each takes."""

import time

import numpy as np

import fracspice

BAND = (0.01, 10e3)
ORDERS = (0.1, 0.3, 0.4, 0.5, 0.6, 0.7, 0.95)
CHOICES = {
    "minimax": {},
    "minimax, blocking DC": {"blocking": True},
    "minimax, single E24 parts": {"series": "E24"},
    "Matsuda": {"method": "matsuda"},
    "Valsa": {"method": "valsa"},
    "Oustaloup": {"method": "oustaloup"},
    "continued fraction": {"method": "cfe"},
}


def worst_case(capacitors, choice):
    """Degrees, decibels and seconds: the worst of each over the orders. The time includes ngspice's measurement."""
    rows = []
    for alpha in ORDERS:
        start = time.perf_counter()
        result = fracspice.ladder(alpha, "1u", BAND, capacitors=capacitors, **choice)
        rows.append((result.phase_error_deg, result.magnitude_error_db, time.perf_counter() - start))
    return np.max(rows, axis=0)


def main():
    fracspice.ladder(0.5, "1u", (1, 10), capacitors=2, method="cfe")  # Starts ngspice and loads SciPy.
    print(f"Worst case over six decades and α from {ORDERS[0]} to {ORDERS[-1]}, measured in ngspice.\n")
    print("| method | 9 capacitors | 13 capacitors | phase error ÷ minimax's, 13 | time, 13 |\n|---|---|---|---|---|")
    table = {label: (worst_case(9, choice), worst_case(13, choice)) for label, choice in CHOICES.items()}
    for label, (nine, thirteen) in table.items():
        cells = [f"{phase:.3g}°, {magnitude:.2g} dB" for phase, magnitude, _ in (nine, thirteen)]
        ratio = thirteen[0] / table["minimax"][1][0]
        print(f"| {label} | {' | '.join(cells)} | {ratio:.1f} | {thirteen[2]:.2f} s |")


if __name__ == "__main__":
    main()
