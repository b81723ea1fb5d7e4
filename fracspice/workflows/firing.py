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


def measure_firing(trace: Trace, signal: str, threshold: float | None, latch_level: float | None = None) -> Firing:
    spikes = find_spikes(trace.time, trace[signal], threshold=threshold)
    return Firing(spikes, classify(trace.time, trace[signal], spikes, latch_level=latch_level))


def design_firing(design: Design, trace: Trace, signal: str = "vm") -> Firing:
    return measure_firing(trace, signal, design.threshold, design.neuron.latch_level(design))
