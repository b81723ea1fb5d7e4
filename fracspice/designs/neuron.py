"""What a built-in design provides. Every command works through this interface and nothing else."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from fracspice.circuits.block import Block, Part
from fracspice.fractional.element import FractionalElement
from fracspice.trace import Trace

if TYPE_CHECKING:
    from fracspice.designs.design import Design

Values = Mapping[str, Mapping[str, Any]]
# The bench's input source. A chirp, which is a B source, has a B before this name.
INPUT_SOURCE = "Iext"


@dataclass(frozen=True)
class Bench:
    """What surrounds the device in a simulation: its instance, supplies and stimulus. `cards` are extra dot lines."""

    parts: tuple[Part, ...]
    cards: tuple[str, ...] = ()


class Neuron(ABC):
    summary: ClassVar[str]
    level: ClassVar[str]  # "transistor" or "equation"
    # The settings class of each section that is not common to all designs, starting with "parameters".
    sections: ClassVar[Mapping[str, type]]
    defaults: ClassVar[Values]
    # Named sets of values, laid over the defaults by the `preset` key.
    presets: ClassVar[Mapping[str, Values]] = {}
    input_unit: ClassVar[str] = "A"
    # ngspice's largest step is the time scale divided by this.
    steps_per_time_scale: ClassVar[float] = 25
    # Seconds allowed for each step before a run counts as hung: a hundred times what one usually takes.
    wall_time_per_step: ClassVar[float] = 1e-3

    def signals(self, design: "Design") -> Mapping[str, str]:
        """The unit of each signal that both engines give. They are top-level nodes of the bench, `vm` first."""
        return {"vm": "V"}

    def membranes(self, design: "Design") -> tuple[str, ...]:
        """The signals whose spikes are compared."""
        return ("vm",)

    @abstractmethod
    def threshold(self, design: "Design") -> float:
        """The level whose upward crossing is a spike."""

    def latch_level(self, design: "Design") -> float | None:
        """A neuron that sits at or above this level without spiking is latched."""
        return None

    def plateau_width(self, design: "Design") -> float | None:
        """A spike wider than this is a plateau."""
        return None

    @abstractmethod
    def time_scale(self, design: "Design") -> float:
        """The fastest time constant that matters, in seconds. The step and the ladders' band follow from it."""

    def elements(self, design: "Design") -> Mapping[str, FractionalElement]:
        """The ideal elements that the circuit has ladders for, by the name of each ladder's subcircuit."""
        return {}

    @abstractmethod
    def device(self, design: "Design", ladders: Mapping[str, Block]) -> Block:
        """The circuit itself, with no sources of the bench in it."""

    @abstractmethod
    def bench(self, design: "Design", device: Block) -> Bench: ...

    @abstractmethod
    def reference(self, design: "Design") -> Trace:
        """The model's solution with ideal elements. Import the model in here: loading Numba takes a while."""

    def resting_impedance(self, design: "Design", frequency: np.ndarray) -> np.ndarray | None:
        """The model's small-signal impedance at `vm` with no input, if `INPUT_SOURCE` is a current into that node."""
        return None

    def rest_guess(self, design: "Design") -> Mapping[str, float]:
        """Node voltages from which ngspice finds the resting state rather than a latched one."""
        return {}

    def remarks(self, design: "Design", simulated: Trace) -> list[str]:
        """What the user must know about this run."""
        return []
