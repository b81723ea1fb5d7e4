"""The named numbers measured on a run: the columns of a sweep, what limits and targets name, what baselines hold."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fracspice.designs.design import Design
from fracspice.measure.adaptation import fit_adaptation
from fracspice.measure.bursts import find_bursts
from fracspice.measure.samples import TooFewError
from fracspice.measure.spikes import SpikeTrain
from fracspice.trace import Trace
from fracspice.workflows.firing import Levels, design_levels, measure_firing

# The "regime" as text, then a number for each of FEATURES, or None where the run has too few spikes to give one.
Measured = dict[str, float | str | None]


@dataclass(frozen=True)
class Feature:
    """`measure` gives NaN where a run of at least `least_spikes` still has no such value."""

    unit: str
    doc: str
    least_spikes: int
    measure: Callable[[SpikeTrain], float]


def _mean(values: np.ndarray) -> float:
    known = values[np.isfinite(values)]
    return float(known.mean()) if len(known) else np.nan


def _adaptation_exponent(spikes: SpikeTrain) -> float:
    try:
        return fit_adaptation(spikes.times).exponent
    except TooFewError:
        return np.nan


FEATURES = {
    "spike_count": Feature("", "number of spikes", 0, lambda spikes: spikes.count),
    "rate": Feature("Hz", "mean rate over the run: 1 / mean interval", 0, lambda spikes: spikes.rate),
    "first_spike": Feature("s", "time of the first spike", 1, lambda spikes: spikes.times[0]),
    "first_interval": Feature("s", "between the first two spikes", 2, lambda spikes: spikes.intervals[0]),
    "last_interval": Feature("s", "between the last two spikes", 2, lambda spikes: spikes.intervals[-1]),
    "peak": Feature("V", "highest spike", 1, lambda spikes: spikes.peaks.max()),
    "width": Feature("s", "mean time above the threshold", 1, lambda spikes: _mean(spikes.widths)),
    "adaptation_exponent": Feature("", "of the power law by which the rate settles", 2, _adaptation_exponent),
    "spikes_per_burst": Feature(
        "", "mean size of the bursts", 2, lambda spikes: _mean(find_bursts(spikes.times).sizes)
    ),
}


def measure_features(trace: Trace, signal: str, levels: Levels) -> Measured:
    firing = measure_firing(trace, signal, levels)
    return {"regime": firing.regime} | {name: _value(feature, firing.spikes) for name, feature in FEATURES.items()}


def design_features(design: Design, trace: Trace, signal: str = "vm") -> Measured:
    return measure_features(trace, signal, design_levels(design))


def _value(feature: Feature, spikes: SpikeTrain) -> float | None:
    value = np.asarray(feature.measure(spikes) if spikes.count >= feature.least_spikes else np.nan)
    return value.item() if np.isfinite(value) else None
