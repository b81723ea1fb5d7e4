"""From an ideal fractional element to the ladder that stands for it."""

import math
from collections.abc import Callable
from functools import cache, partial

import numpy as np

from fracspice import limits
from fracspice.errors import InputError
from fracspice.fractional.element import FractionalElement
from fracspice.fractional.minimax import expected_capacitors, minimax
from fracspice.fractional.network import Component, Ladder, charged, in_parallel, in_series, optional
from fracspice.fractional.topologies import realise, topology_name
from fracspice.quantities import Band
from fracspice.spectrum import worst_errors


def synthesise(
    element: FractionalElement,
    band: Band,
    *,
    capacitors: int | None = None,
    phase_tol: float | None = None,
    method: str = "minimax",
    topology: str = "foster1",
    blocking: bool = False,
    series: str | None = None,
) -> Ladder:
    """The best ladder of `capacitors`, or the smallest whose phase error is within `phase_tol` degrees."""
    build = cache(partial(_ladder, element, band, method, topology_name(topology), blocking or bool(element.precharge)))
    if capacitors is not None or element.alpha == 1:
        return build(capacitors or 1)
    assert phase_tol
    guess = expected_capacitors(element.alpha, math.log(band[1] / band[0]), math.radians(phase_tol), blocking)
    return _smallest(build, phase_tol, min(max(math.ceil(guess), 1), limits.LADDER_CAPACITORS))


def _error(ladder: Ladder) -> float:
    frequency = np.geomspace(*ladder.band, 1000)
    return worst_errors(ladder.impedance(frequency), ladder.element.impedance(frequency))[0]


def _smallest(build: Callable[[int], Ladder], phase_tol: float, count: int) -> Ladder:
    while _error(build(count)) > phase_tol:
        count += 1
        if count > limits.LADDER_CAPACITORS:
            raise InputError(f"{phase_tol:g}° is out of reach: the best is {_error(build(count - 1)):.3g}°.")
    while count > 1 and _error(build(count - 1)) <= phase_tol:
        count -= 1
    return build(count)


def _ladder(element: FractionalElement, band: Band, method: str, topology: str, blocking: bool, count: int) -> Ladder:
    centre = 2 * math.pi * math.sqrt(band[0] * band[1])
    if element.alpha == 1:
        core = charged(Component("C", element.c), element.precharge)
    else:
        shape = minimax(element.alpha, math.log(band[1] / band[0]), count, blocking)
        core = realise(shape.scaled(centre**-element.alpha / element.c, centre), topology).tree
        core = charged(core, element.precharge) if blocking else core
    tree = in_series(optional("R", element.rs, "Rs"), in_parallel(core, optional("R", element.leakage, "Rleak")))
    return Ladder(tree, element, band, topology, method)
