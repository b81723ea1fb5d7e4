"""Monte Carlo: the part values of one build of a design."""

import zlib
from collections.abc import Mapping
from statistics import NormalDist

import numpy as np

from fracspice.designs.design import Design
from fracspice.errors import InputError
from fracspice.workflows.sweep.keys import flat_values, full_key, parts_of

ORDER = "fractional.alpha"
_SIGMAS = 3


def part_tolerances(design: Design) -> dict[str, float]:
    """The relative tolerance of each key that has one. `design` holds its element as numbers, not as a spectrum."""
    stated, values = design.sections["tolerance"], flat_values(design)
    shares = {key: getattr(stated, kind) for key, kind in parts_of(design).items()}
    element = {ORDER: stated.order, "fractional.c": stated.element, "fractional.rs": stated.element}
    shares |= {key: share for key, share in element.items() if key in values}
    for name, share in stated.parts.items():
        key = full_key(design, name, "tolerance.parts")
        if not isinstance(values[key], int | float):
            raise InputError(f"tolerance.parts: {key} must be a number to have a tolerance, but is {values[key]!r}.")
        shares[key] = share
    return {key: share for key, share in shares.items() if share}


def deviation(seed: int, sample: int, key: str, distribution: str) -> float:
    """From −1 to 1. Each draw has a stream of its own, so neither order nor the other parts can change it."""
    uniform = np.random.default_rng([seed, sample, zlib.crc32(key.encode())]).uniform()
    if distribution == "uniform":
        return 2 * uniform - 1
    normal = NormalDist(0, 1 / _SIGMAS)
    return normal.inv_cdf(normal.cdf(-1) + uniform * (normal.cdf(1) - normal.cdf(-1)))


def drawn_values(nominal: Design, tolerances: Mapping[str, float], seed: int, sample: int) -> dict[str, float]:
    """Build number `sample`. It has the same relative errors at every point of a grid."""
    distribution, values = nominal.sections["tolerance"].distribution, flat_values(nominal)
    drawn = {
        key: float(f"{values[key] * (1 + share * deviation(seed, sample, key, distribution)):.9g}")
        for key, share in tolerances.items()
        if values.get(key) is not None
    }
    if ORDER in drawn:
        # An ordinary capacitor stays one, and no element is steeper.
        drawn[ORDER] = 1.0 if values[ORDER] == 1 else min(drawn[ORDER], 1.0)
    return drawn
