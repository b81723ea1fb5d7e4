"""[identify]: asks `verify` to recover, from ngspice's output, the values that went into the netlist."""

from dataclasses import dataclass

from fracspice.errors import InputError
from fracspice.schema import setting

METHODS = ("integral", "speed-gradient", "sensitivity", "circuit")


@dataclass(frozen=True)
class RoundTrip:
    method: str | None = setting(None, "", f"{', '.join(METHODS)}; no round trip if not given", choices=METHODS)
    tolerance: float | None = setting(
        None, "", "relative error of each value; 1% if not given, or 10% for circuit", above=0
    )
    alpha: float = setting(0.03, "", "error of the order", above=0)
    guess: dict[str, float] = setting({}, "", "for sensitivity: the parameters to recover, and where each starts")

    def __post_init__(self) -> None:
        if (self.method == "sensitivity") != bool(self.guess):
            raise InputError(
                'identify.guess and method = "sensitivity" go together, but only one is given. The guess names what '
                "to recover and where to start, as in guess = {gna = 0.1}."
            )
