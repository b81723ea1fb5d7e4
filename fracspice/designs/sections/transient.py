"""[transient]: how long to run, and how finely."""

from dataclasses import dataclass

from fracspice.schema import setting


@dataclass(frozen=True)
class Transient:
    stop: float = setting(unit="s", doc="simulated time", above=0)
    step: float | None = setting(None, "s", "ngspice's largest step; follows from the circuit if not given", above=0)
    reltol: float | None = setting(
        None,
        "",
        "ngspice's relative tolerance; 1e-5, or 1e-6 under a varying input, if not given",
        above=0,
        at_most=0.1,
    )
    abstol: float = setting(1e-7, "A", "ngspice's current tolerance; too small a value aborts runs", above=0)
    method: str = setting("gear", "", "integration method: gear or trap", choices=("gear", "trap"))
    temperature: float = setting(27.0, "°C", "temperature of the transistors", at_least=-55, at_most=150)
    time_limit: float | None = setting(
        None, "s", "wall time after which ngspice is stopped; follows from the run's length if not given", above=0
    )
