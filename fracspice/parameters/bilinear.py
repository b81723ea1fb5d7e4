"""Yahiaoui's bilinear neuron: a second-order membrane switched between a saddle and one or two stable foci."""

import math
from dataclasses import dataclass

from fracspice.errors import InputError
from fracspice.schema import setting


@dataclass(frozen=True, kw_only=True)
class Bilinear:
    """At rest, v″ + 2ζω·v′ + ω²·(v − v_rest) = ω²·resistance·(i + lead·i′)."""

    time_unit: float = setting(1e-3, "s", "time in which the derivative and the slope are taken", above=0)
    resistance: float = setting(1000.0, "Ω", "resting impedance at DC", above=0)
    lead: float = setting(0.0, "s", "time constant of the input's lead term; L/R in an RLC channel", at_least=0)
    zeta: float = setting(0.3413, "", "damping ratio of the resting focus", above=0)
    omega: float = setting(1110.0, "", "natural frequency of the resting focus, in rad/s", above=0)
    v_rest: float = setting(-65e-3, "V", "equilibrium of the resting focus")
    growth: float = setting(3000.0, "", "positive eigenvalue of the saddle, in 1/s", above=0)
    decay: float = setting(500.0, "", "minus the negative eigenvalue of the saddle, in 1/s", above=0)
    v_saddle: float = setting(-62.6624e-3, "V", "equilibrium of the saddle")
    v_threshold: float = setting(-55e-3, "V", "where the threshold line, of slope −decay, meets v′ = 0")
    v_switch: float = setting(-22e-3, "V", "potential at which the saddle gives way to a focus")
    zeta_fall: float = setting(0.8442, "", "damping ratio of the intermediate focus", above=0)
    omega_fall: float = setting(1151.9, "", "natural frequency of the intermediate focus, in rad/s", above=0)
    v_fall: float = setting(-105.1434e-3, "V", "equilibrium of the intermediate focus")
    v_return: float = setting(-76.1e-3, "V", "potential at which the intermediate focus gives way to the resting one")
    recovery: float = setting(0.2e-3, "V", "radius round rest, in the phase plane, that ends refractoriness", above=0)
    relay_time: float = setting(2e-6, "s", "time constant of the relays that switch regions", above=0)
    regions: int = setting(2, "", "2, or 3 with the intermediate focus", at_least=2, at_most=3)

    def __post_init__(self) -> None:
        self._require_rising("v_rest", "v_saddle", "v_threshold", "v_switch")
        if self.regions == 3:
            self._require_rising("v_fall", "v_return", "v_switch")

    def _require_rising(self, *names: str) -> None:
        levels = [getattr(self, name) for name in names]
        if levels != sorted(set(levels)):
            given = ", ".join(f"{level:g}" for level in levels)
            raise InputError(f"The potentials must rise in the order {', '.join(names)}, but are {given} V.")


@dataclass(frozen=True, kw_only=True)
class RlcChannel:
    """The membrane capacitance across one channel: a resistor, an inductor and a battery in series."""

    time_unit: float = setting(1e-3, "s", "time in which the fractional derivative is taken", above=0)
    cm: float = setting(1e-6, "F", "membrane capacitance", above=0)
    inductance: float = setting(0.5, "H", "inductance of the channel", above=0)
    resistance: float = setting(1000.0, "Ω", "resistance of the channel", above=0)
    v_rest: float = setting(-65e-3, "V", "battery of the channel")

    def bilinear(self) -> Bilinear:
        """The neuron whose resting region is this channel."""
        omega, lead = 1 / math.sqrt(self.inductance * self.cm), self.inductance / self.resistance
        return Bilinear(
            time_unit=self.time_unit,
            resistance=self.resistance,
            lead=lead,
            zeta=1 / (2 * omega * lead),
            omega=omega,
            v_rest=self.v_rest,
        )


CHANNEL_SETS = {"yahiaoui": RlcChannel()}
SETS = {
    "two-region": Bilinear(),
    "three-region": Bilinear(regions=3, zeta=0.7476, omega=264.7, v_rest=-65.0965e-3, v_switch=0),
    "rlc-channel": RlcChannel().bilinear(),
}
