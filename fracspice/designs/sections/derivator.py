"""[derivator]: the chip that emulates the fractional capacitor."""

from dataclasses import dataclass
from pathlib import Path

from fracspice.parameters.derivator import DEFAULT_PHASE_TOL, LEVELS
from fracspice.quantities import Band, parse_band
from fracspice.schema import setting


@dataclass(frozen=True)
class DerivatorSettings:
    level: str = setting("transistor", "", "transistor, or ota for ideal transconductors", choices=LEVELS)
    band: Band = setting((0.02, 100.0), "Hz", "[low, high] over which the chip is fractional", parse=parse_band)
    attenuation: float = setting(10.0, "", "volts at the neuron per volt at the chip", at_least=1, at_most=1000)
    phase_tol: float = setting(DEFAULT_PHASE_TOL, "°", "phase error past which the chip is refused", above=0)
    models: Path | None = setting(None, "", "your own model library, in place of GF180MCU")
    nmos: str | None = setting(None, "", "name of its 3.3 V NMOS transistor")
    pmos: str | None = setting(None, "", "name of its 3.3 V PMOS transistor")
    corner: str | None = setting(None, "", "its section to load; the whole file if not given")
    subcircuits: bool = setting(False, "", "call the transistors as subcircuits rather than as model cards")
