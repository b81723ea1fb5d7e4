"""The preferred values of resistors and capacitors (IEC 60063)."""

import math

import numpy as np

from fracspice.errors import choose

_E24 = (10, 11, 12, 13, 15, 16, 18, 20, 22, 24, 27, 30, 33, 36, 39, 43, 47, 51, 56, 62, 68, 75, 82, 91)
_E96 = tuple(round(100 * 10 ** (step / 96)) for step in range(96))

# One decade of each series, from 100 up.
SERIES: dict[str, tuple[int, ...]] = {
    "E6": tuple(10 * digits for digits in _E24[::4]),
    "E12": tuple(10 * digits for digits in _E24[::2]),
    "E24": tuple(10 * digits for digits in _E24),
    "E48": _E96[::2],
    "E96": _E96,
}
USUAL_TOLERANCE = {"E6": 0.2, "E12": 0.1, "E24": 0.05, "E48": 0.02, "E96": 0.01}


def series_name(series: object) -> str:
    return choose("series", series, SERIES)


def preferred_values(series: str, low: float, high: float) -> np.ndarray:
    """Every value of the series from `low` to `high`, rising. Each is the float nearest to its printed form."""
    decade = SERIES[series_name(series)]
    exponents = range(math.floor(math.log10(low)) - 3, math.ceil(math.log10(high)))
    values = np.array([float(f"{digits}e{exponent}") for exponent in exponents for digits in decade])
    return values[(values >= low * (1 - 1e-9)) & (values <= high * (1 + 1e-9))]


def nearest_preferred(value: float, series: str) -> float:
    """The value of the series that is nearest by ratio to a positive `value`."""
    candidates = preferred_values(series, value / 2, value * 2)
    return float(candidates[np.abs(np.log(candidates / value)).argmin()])
