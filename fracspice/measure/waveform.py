"""Telling spikes from a membrane's subthreshold response, by the shape of the typical peak."""

from dataclasses import dataclass

import numpy as np

from fracspice.measure.crossings import crossing_times, excursions

_PEAKS_EXAMINED = 25
# From a rest of -70 mV, a spike reaches at least -38 mV.
_LEAST_SWING_OF_REST = 0.45
# A sine takes 0.083 of its period to go from 25% to 50%; FitzHugh-Nagumo, the bluntest neuron, takes up to 0.06.
_BLUNTEST_EDGE = 0.066
# An exponential takes 2.7 times as long from 50% to 90% as from 10% to 50%.
_PASSIVE_SLOWING = 2.0
_RESET_OVER_RISE = 10


def why_not_spikes(time: np.ndarray, voltage: np.ndarray, threshold: float, hysteresis: float) -> str:
    """Empty if the peaks above `threshold` look like spikes. At least one must fall back below it."""
    rises, ends = excursions(voltage, threshold, hysteresis)
    whole = len(rises) - (ends[-1] == len(voltage) - 1)
    starts, stops = np.append(0, ends[:-1]), np.append(rises[1:], len(voltage) - 1) + 1
    peaks = []
    for k in np.unique(np.linspace(0, whole - 1, _PEAKS_EXAMINED).astype(int)):
        top = rises[k] + int(voltage[rises[k] : ends[k] + 1].argmax())
        around = slice(starts[k], stops[k])
        peaks.append(_Peak.of(time[around], voltage[around], top - starts[k]))

    low, high = voltage.min(), voltage.max()
    if high - low < -_LEAST_SWING_OF_REST * low and not _mostly([peak.ends_in_reset for peak in peaks]):
        return "the signal stays near its resting level"
    if _mostly([peak.is_passive for peak in peaks]):
        return "it charges and discharges like a passive membrane"
    if _mostly([peak.is_blunt for peak in peaks]):
        return "it oscillates smoothly, with no fast edge"
    return ""


def _mostly(votes: list[bool]) -> bool:
    return 2 * sum(votes) > len(votes)


@dataclass(frozen=True)
class _Peak:
    """The time that each edge takes from 10% of its way to 25%, 50%, 75% and 90%, and that from trough to trough."""

    rise: np.ndarray
    fall: np.ndarray
    duration: float

    @classmethod
    def of(cls, time: np.ndarray, voltage: np.ndarray, top: int) -> "_Peak":
        rise, before = _descent(time[top::-1], voltage[top::-1])
        fall, after = _descent(time[top:], voltage[top:])
        return cls(rise[::-1], fall, after - before)

    @property
    def is_blunt(self) -> bool:
        return bool(min(*self.rise[1:3], *self.fall[1:3]) > _BLUNTEST_EDGE * self.duration)

    @property
    def is_passive(self) -> bool:
        """Both edges slow down as they go, and at the same pace."""
        slowing = all(edge[2:].sum() > _PASSIVE_SLOWING * edge[:2].sum() for edge in (self.rise, self.fall))
        return slowing and bool(0.5 < self.rise[:2].sum() / self.fall[:2].sum() < 2)

    @property
    def ends_in_reset(self) -> bool:
        """An integrate-and-fire neuron has no upstroke, only the drop."""
        return bool(_RESET_OVER_RISE * self.fall.sum() < self.rise.sum())


def _descent(time: np.ndarray, voltage: np.ndarray) -> tuple[np.ndarray, float]:
    """From a peak at the first sample: the durations of the four stages on the way down, and the trough's time."""
    trough = len(voltage) - 1 - int(voltage[::-1].argmin())
    levels = voltage[trough] + (voltage[0] - voltage[trough]) * np.array([0.9, 0.75, 0.5, 0.25, 0.1])
    passed = [crossing_times(time, voltage, np.argmax(voltage < level, keepdims=True) - 1, level) for level in levels]
    return np.abs(np.diff(np.concatenate(passed))), float(time[trough])
