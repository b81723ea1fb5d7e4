"""[ladder]: the RC network that stands in for each ideal fractional element."""

from dataclasses import dataclass
from typing import ClassVar

from fracspice import limits
from fracspice.errors import InputError
from fracspice.fractional.preferred import SERIES
from fracspice.fractional.synthesis import METHODS, method_name
from fracspice.fractional.topologies import topology_name
from fracspice.quantities import Band, parse_band
from fracspice.schema import setting


@dataclass(frozen=True)
class LadderSettings:
    replaces: ClassVar = {"capacitors": ("phase_tol",), "phase_tol": ("capacitors",)}

    band: Band | None = setting(None, "Hz", "[low, high]; follows from the run if not given", parse=parse_band)
    capacitors: int | None = setting(
        None, "", "number of capacitors, in place of phase_tol", at_least=1, at_most=limits.LADDER_CAPACITORS
    )
    phase_tol: float | None = setting(None, "°", "largest phase error; follows from the run if not given", above=0)
    topology: str = setting(
        "foster1", "", "foster1, foster2, cauer1 or cauer2", parse=lambda text, key: topology_name(text)
    )
    method: str = setting("minimax", "", ", ".join(METHODS), parse=lambda text, key: method_name(text))
    series: str | None = setting(None, "", "preferred values: E6 to E96", choices=tuple(SERIES))

    def __post_init__(self) -> None:
        if self.capacitors and self.phase_tol:
            raise InputError("ladder.capacitors and ladder.phase_tol both set the ladder's size. Give one of them.")
