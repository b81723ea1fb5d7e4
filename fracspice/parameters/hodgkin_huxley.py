"""The Hodgkin–Huxley membrane, alone and in a network. The defaults are one square centimetre of squid axon."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from fracspice import limits
from fracspice.errors import InputError
from fracspice.schema import setting

_POTENTIALS = ("v_rest", "ena", "ek", "el", "v_start")
_MOST_SYNAPSES = 10_000_000


@dataclass(frozen=True, kw_only=True)
class HodgkinHuxley:
    time_unit: float = setting(1e-3, "s", "time in which the fractional derivative is taken", above=0)
    cm: float = setting(1e-6, "F", "membrane capacitance", above=0)
    gna: float = setting(120e-3, "S", "largest sodium conductance", at_least=0)
    gk: float = setting(36e-3, "S", "largest potassium conductance", at_least=0)
    gl: float = setting(0.3e-3, "S", "leak conductance", above=0)
    ena: float = setting(50e-3, "V", "sodium reversal potential", at_least=-1, at_most=1)
    ek: float = setting(-77e-3, "V", "potassium reversal potential", at_least=-1, at_most=1)
    el: float = setting(-54.387e-3, "V", "leak reversal potential", at_least=-1, at_most=1)
    v_rest: float = setting(-65e-3, "V", "origin of the rate functions: −65 mV, or 0", at_least=-1, at_most=1)
    v_start: float = setting(-65e-3, "V", "potential at the start, with the gates settled", at_least=-1, at_most=1)

    def with_rest_at(self, v_rest: float) -> Self:
        """The same membrane in another voltage convention."""
        return replace(self, **{name: round(getattr(self, name) - self.v_rest + v_rest, 12) for name in _POTENTIALS})


@dataclass(frozen=True, kw_only=True)
class HodgkinHuxleyNetwork(HodgkinHuxley):
    """Synaptic potentials count from `v_rest`, so they hold in either convention."""

    gsyn: float = setting(0.3e-3, "S", "conductance of one open synapse", at_least=0)
    e_excitatory: float = setting(80e-3, "V", "reversal potential of an excitatory synapse, above v_rest")
    e_inhibitory: float = setting(-12e-3, "V", "reversal potential of an inhibitory synapse, above v_rest")
    v_syn: float = setting(50e-3, "V", "presynaptic potential that half opens a synapse, above v_rest")
    k_syn: float = setting(2e-3, "V", "width of the synapse's sigmoid", at_least=1e-4)
    neurons: int = setting(50, "", "number of neurons", at_least=2, at_most=100_000)
    inputs: int = setting(5, "", "synapses onto each neuron, from others drawn at random", at_least=0)
    inhibitory: int = setting(5, "", "how many of the neurons, the last ones, are inhibitory", at_least=0)
    spread: float = setting(5e-3, "V", "each neuron starts within this of v_start", at_least=0, at_most=0.1)
    seed: int = setting(0, "", "seed of the wiring and the starts", at_least=0)

    def __post_init__(self) -> None:
        if self.inputs >= self.neurons or self.inhibitory > self.neurons:
            raise InputError(
                f"A network of {self.neurons} neurons has at most {self.neurons - 1} inputs to each and "
                f"{self.neurons} inhibitory neurons, but inputs is {self.inputs} and inhibitory is {self.inhibitory}."
            )
        limits.require_within(self.neurons * self.inputs, _MOST_SYNAPSES, "Synapses", "Lower inputs or neurons.")

    def presynaptic(self) -> np.ndarray:
        """Row i holds the neurons with a synapse onto neuron i."""
        random = np.random.default_rng([self.seed, 0])
        draws = np.array([random.choice(self.neurons - 1, self.inputs, replace=False) for _ in range(self.neurons)])
        return draws + (draws >= np.arange(self.neurons)[:, None])

    def starts(self) -> np.ndarray:
        return self.v_start + self.spread * np.random.default_rng([self.seed, 1]).uniform(-1, 1, self.neurons)


SETS = {
    "yahiaoui": HodgkinHuxley(),
    "vazquez-guerrero": replace(HodgkinHuxley().with_rest_at(0), el=10.6e-3),
}
NETWORK_SETS = {
    "vazquez-guerrero": replace(HodgkinHuxleyNetwork().with_rest_at(0), el=10.6e-3),
    # Started far apart: neurons that fire together hardly feel their synapses.
    "small": HodgkinHuxleyNetwork(neurons=3, inputs=2, inhibitory=1, spread=20e-3),
}
