"""What one membrane did in one run."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fracspice.designs.design import Design
from fracspice.measure.regime import classify
from fracspice.measure.spikes import SpikeTrain, find_spikes
from fracspice.trace import Trace

QUIET_REGIMES = ("silent", "latched")


@dataclass(frozen=True)
class Levels:
    """What counts as a spike, a latch and a plateau. Each follows from the trace if not given."""

    threshold: float | None = None
    latch: float | None = None
    plateau_width: float | None = None


@dataclass(frozen=True)
class Firing:
    spikes: SpikeTrain
    regime: str

    def to_dict(self) -> dict[str, Any]:
        spikes = self.spikes
        intervals, whole = spikes.intervals, np.isfinite(spikes.widths)
        return {
            "regime": self.regime,
            "spike_count": spikes.count,
            "rate": spikes.rate,
            "first_interval": float(intervals[0]) if len(intervals) else None,
            "last_interval": float(intervals[-1]) if len(intervals) else None,
            "peak": float(spikes.peaks.max()) if spikes.count else None,
            "width": float(spikes.widths[whole].mean()) if whole.any() else None,
        }


def measure_firing(trace: Trace, signal: str, levels: Levels) -> Firing:
    spikes = find_spikes(trace.time, trace[signal], threshold=levels.threshold)
    regime = classify(trace.time, trace[signal], spikes, latch_level=levels.latch)
    # A train of nothing but plateaus has no ordinary spike in it to be measured against.
    if regime == "tonic" and levels.plateau_width and np.mean(spikes.widths > levels.plateau_width) >= 0.5:
        regime = "plateau"
    return Firing(spikes, regime)


def design_levels(design: Design) -> Levels:
    return Levels(design.threshold, design.neuron.latch_level(design), design.neuron.plateau_width(design))


def design_firing(design: Design, trace: Trace, signal: str = "vm") -> Firing:
    return measure_firing(trace, signal, design_levels(design))
