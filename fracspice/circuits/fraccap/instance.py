"""One `X… a b fraccap alpha=… c=…` line: its settings, and the ladder for them."""

from dataclasses import dataclass
from itertools import takewhile

from fracspice import limits, schema
from fracspice.circuits.fraccap.cards import Card, Constants
from fracspice.errors import InputError, choose
from fracspice.fractional.element import FractionalElement
from fracspice.fractional.network import Ladder
from fracspice.fractional.synthesis import synthesise
from fracspice.quantities import Band, parse_band
from fracspice.schema import setting

NAME = "fraccap"
_FORM = f"Write it like: X1 a b {NAME} alpha=0.7 c=9m"
_PHASE_ERROR = 0.05
_COARSE_PHASE_ERROR = 1.0
_TEXT_KEYS = ("topology", "method", "series")


@dataclass(frozen=True)
class Settings(FractionalElement):
    fmin: float | None = setting(None, "Hz", "lower edge of the band", above=0)
    fmax: float | None = setting(None, "Hz", "upper edge of the band", above=0)
    capacitors: int | None = setting(None, "", "size of the ladder", at_least=1, at_most=limits.LADDER_CAPACITORS)
    phase_tol: float | None = setting(None, "°", "largest phase error", above=0)
    topology: str = "foster1"
    method: str = "minimax"
    series: str | None = None

    def ladder(self, band: Band) -> Ladder:
        band = parse_band(band, "the band from fmin to fmax")
        usual = _COARSE_PHASE_ERROR if self.series or self.method != "minimax" else _PHASE_ERROR
        return synthesise(
            FractionalElement(self.alpha, self.c, self.rs, self.precharge, self.leakage),
            band,
            capacitors=self.capacitors,
            phase_tol=None if self.capacitors else self.phase_tol or usual,
            method=self.method,
            topology=self.topology,
            series=self.series,
            # Like the ideal element, so that an operating point comes out right.
            blocking=True,
        )


def is_instance(card: Card) -> bool:
    if not card.keyword.startswith("x") or NAME not in card.text.lower():
        return False
    plain = _plain_words(card)
    # Last, it is the subcircuit's name. Fourth, it is too, and values without their keys follow.
    return plain[-1].lower() == NAME or (len(plain) > 4 and plain[3].lower() == NAME and plain[4][0] in "0123456789.")


def read_instance(card: Card, constants: Constants) -> tuple[list[str], Settings]:
    """The instance's name and nodes, and its settings."""
    plain = _plain_words(card)
    if stray := [word for word in card.words[4:] if "=" not in word and word.lower() not in ("params:", NAME)]:
        raise InputError(f"{stray[0]!r} is neither a node nor key=value. {_FORM}")
    if len(plain) != 4:
        raise InputError(f"{NAME} has two nodes, but got {len(plain) - 2}. {_FORM}")
    values: dict[str, str] = {}
    for given, word in card.assignments:
        key = choose("key", "precharge" if given == "ic" else given, schema.rules(Settings))
        if key in values:
            raise InputError(f"{key} is given twice. Remove one.")
        value = word if key in _TEXT_KEYS else constants.resolved(word)
        if value is None:
            raise InputError(
                f"{key} must be a number, or the name of one that a single top-level .param sets, but is {word!r}. "
                "The ladder is worked out before ngspice evaluates expressions."
            )
        values[key] = value
    if values.keys() >= {"capacitors", "phase_tol"}:
        raise InputError("capacitors and phase_tol both set the ladder's size. Give one of them.")
    return plain[:3], schema.build(Settings, values)


def _plain_words(card: Card) -> list[str]:
    """The words before the first key=value."""
    return list(takewhile(lambda word: "=" not in word and word.lower() != "params:", card.words)) or [""]
