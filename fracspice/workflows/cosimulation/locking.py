"""A closed-loop stimulator that makes the transistor neuron fire when a reference neuron does, and only then."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from fracspice.designs.build import build_circuit, run_in_ngspice
from fracspice.designs.design import Design
from fracspice.designs.transistor import Transistor
from fracspice.errors import InputError
from fracspice.result import Result
from fracspice.trace import Trace
from fracspice.workflows.cosimulation.loop import close_loop_around
from fracspice.workflows.firing import design_firing

SOURCE = "Istim"
# Safely under the voltage at which Q1 starts a spike.
_HOLD_LEVEL = 0.35
_SAMPLES_PER_TIME_SCALE = 25
# The share of an error that is taken out at once: of the voltage in each sample, and of the timing at each spike.
_CORRECTION = 0.5


class Stimulator:
    """Holds the membrane down until a spike is due, pushes it up to the threshold, and leaves the spike alone.

    The push starts as early as the charge on Cm requires, less a correction learnt from the spikes so far.
    """

    def __init__(self, targets: np.ndarray, threshold: float, cm: float, period: float, limit: float) -> None:
        self._targets = iter(targets.tolist())
        self._due = next(self._targets, math.inf)
        self._threshold, self._cm, self._period, self._limit = threshold, cm, period, limit
        self._previous, self._lead, self._pushing = math.inf, 0.0, False

    def __call__(self, time: float, v: Mapping[str, float]) -> float:
        vm, previous = v["vm"], self._previous
        self._previous = vm
        if vm >= self._threshold:
            if self._pushing:
                self._learn(time - self._period * (vm - self._threshold) / (vm - previous))
            return 0.0
        if self._pushing:
            return self._limit
        spare = self._due - time - self._lead - (self._threshold - vm) * self._cm / self._limit
        if spare < self._period:
            self._pushing = True
            return self._limit * min(1.0, 1 - spare / self._period)
        return max(-self._limit, min(0.0, _CORRECTION * (_HOLD_LEVEL - vm) * self._cm / self._period))

    def _learn(self, fired: float) -> None:
        # A spike that was due during the one before is late through no fault of the lead.
        most = self._threshold * self._cm / self._limit
        self._lead = float(np.clip(self._lead + _CORRECTION * (fired - self._due), -most, most))
        self._due, self._pushing = next(self._targets, math.inf), False


@dataclass(frozen=True, eq=False, repr=False)
class Locking(Result):
    """The times of the reference's spikes, of the stimulated neuron's, and of the same neuron's when left alone."""

    kind = "locking"

    design: Design
    targets: np.ndarray
    spike_times: np.ndarray
    free_spike_times: np.ndarray
    tolerance: float
    trace: Trace
    samples: Trace

    @property
    def errors(self) -> np.ndarray:
        """For each target, how late the nearest spike is, in seconds."""
        return nearest_offsets(self.targets, self.spike_times)

    @property
    def locked(self) -> bool:
        """One spike for each target, within the tolerance, and no others."""
        paired = len(self.spike_times) == len(self.targets)
        return paired and bool((np.abs(self.spike_times - self.targets) <= self.tolerance).all())

    def __repr__(self) -> str:
        return f"Locking({self.design.title!r}, locked={self.locked}, targets={len(self.targets)})"

    def _summary(self) -> dict[str, Any]:
        return {
            "locked": self.locked,
            "worst_error": float(np.abs(self.errors).max()),
            "tolerance": self.tolerance,
            "targets": self.targets,
            "spike_times": self.spike_times,
            "free_spike_times": self.free_spike_times,
            "design": self.design.to_dict(),
        }


def nearest_offsets(targets: np.ndarray, spikes: np.ndarray) -> np.ndarray:
    """Infinite if there are no spikes."""
    padded, after = np.concatenate([[-np.inf], spikes, [np.inf]]), np.searchsorted(spikes, targets)
    early, late = padded[after] - targets, padded[after + 1] - targets
    return np.where(-early < late, early, late)


def lock_design(design: Design, targets: np.ndarray, period: float | None, limit: float, tolerance: float) -> Locking:
    if not isinstance(design.neuron, Transistor):
        raise InputError(f"The stimulator drives a transistor neuron, but {design.circuit} is none. Use hh-supercap.")
    stop = design.transient.stop
    if not ((targets > 0) & (targets < stop - tolerance)).any():
        raise InputError(f"The reference has no spike between 0 and transient.stop, {stop:g} s. Give it one.")
    period = period or design.time_scale / _SAMPLES_PER_TIME_SCALE
    targets = targets[targets > 0]
    circuit = build_circuit(design)
    stimulator = Stimulator(targets, design.threshold, design.parameters.cm, period, limit)
    loop = close_loop_around(circuit, stimulator, period, {f"{SOURCE} 0 vm": 0.0}, ["vm"])
    spikes, free = (
        design_firing(design, trace).spikes.times for trace in (loop.trace, run_in_ngspice(design, circuit.netlist))
    )
    # The end of the run may fall between a target and its spike; neither is then judged.
    cut = targets[np.abs(targets - stop) <= tolerance].min(initial=np.inf) - tolerance
    judged = targets[targets < stop - tolerance]
    return Locking(design, judged, spikes[spikes < cut], free, tolerance, loop.trace, loop.samples)
