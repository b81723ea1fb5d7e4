"""The leaky integrate-and-fire neuron."""

from dataclasses import dataclass

from fracspice.errors import InputError
from fracspice.schema import setting


@dataclass(frozen=True, kw_only=True)
class LeakyIntegrateAndFire:
    time_unit: float = setting(1e-3, "s", "time in which the fractional derivative is taken", above=0)
    cm: float = setting(0.5e-9, "F", "membrane capacitance", above=0)
    gl: float = setting(25e-9, "S", "leak conductance", above=0)
    el: float = setting(-70e-3, "V", "leak reversal potential")
    v_threshold: float = setting(-50e-3, "V", "potential at which the neuron fires")
    v_reset: float = setting(-70e-3, "V", "potential at which it is then held")
    refractory: float = setting(5e-3, "s", "length of the hold", above=0)
    v_start: float = setting(-70e-3, "V", "potential at the start")

    def __post_init__(self) -> None:
        for name in ("v_reset", "v_start"):
            if getattr(self, name) >= self.v_threshold:
                raise InputError(
                    f"{name} must lie under v_threshold ({self.v_threshold:g} V), but is {getattr(self, name):g} V."
                )


SETS = {
    "cortical": LeakyIntegrateAndFire(),
    "circuit": LeakyIntegrateAndFire(cm=1e-6, gl=1e-4, el=0, v_threshold=1, v_reset=0, refractory=2e-3, v_start=0),
}
