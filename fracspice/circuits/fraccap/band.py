"""The band over which a netlist's own analyses need a ladder to hold."""

import math
import re

from fracspice.circuits.fraccap.cards import Card, Constants
from fracspice.errors import InputError
from fracspice.quantities import Band, parse_quantity

_TRANSIENT_MARGIN = 10
_SWEEP_MARGIN = 2
# A coarse print step says nothing of how fast the circuit is, so at least this many steps are assumed.
_LEAST_STEPS = 10_000
# At DC a ladder is an open circuit whatever its band.
_ANY_BAND = (1.0, 10.0)
_SPICE_NUMBER = re.compile(r"([\d.]+(?:e[+-]?\d+)?)(meg|[tgkmunpf])?")
_REMEDY = "Give it fmin= and fmax= in hertz."


def analysis_band(cards: list[Card], constants: Constants, also: Band | None = None) -> Band:
    """What every transient and sweep among `cards` needs, together with `also`."""
    readers = {".tran": _transient_band, ".ac": _sweep_band, ".noise": _sweep_band}
    bands = [also] if also else []
    for card in cards:
        if card.keyword in readers:
            try:
                bands.append(readers[card.keyword](card.words[1:], constants))
            except (ValueError, ArithmeticError, IndexError):
                raise InputError(
                    f"its band cannot be worked out from line {card.lines[0]}, {card.text[:60]!r}. {_REMEDY}"
                ) from None
    if bands:
        return min(low for low, _ in bands), max(high for _, high in bands)
    if any(card.keyword in (".op", ".dc") for card in cards):
        return _ANY_BAND
    raise InputError(f"its band follows from the file's .tran or .ac line, but there is none. {_REMEDY}")


def _transient_band(words: list[str], constants: Constants) -> Band:
    step, stop, *rest = (_number(word, constants) for word in words if word.lower() != "uic")
    finest = min(time for time in (step, *rest[1:], stop / _LEAST_STEPS) if time > 0)
    return 1 / (2 * math.pi * stop * _TRANSIENT_MARGIN), _TRANSIENT_MARGIN / (2 * math.pi * finest)


def _sweep_band(words: list[str], constants: Constants) -> Band:
    spacing = [word.lower() in ("dec", "oct", "lin") for word in words].index(True)
    points, low, high = (_number(word, constants) for word in words[spacing + 1 : spacing + 4])
    # A linear sweep may start at 0 Hz.
    return (low or high / points) / _SWEEP_MARGIN, high * _SWEEP_MARGIN


def _number(word: str, constants: Constants) -> float:
    """As ngspice reads it: M is milli, and letters after the prefix mean nothing."""
    match = _SPICE_NUMBER.match((constants.resolved(word) or "").lower().replace("µ", "u"))
    if not match:
        raise ValueError(word)
    return parse_quantity(f"{match[0]}s", unit="s")
