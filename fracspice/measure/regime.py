"""Naming what a neuron is doing."""

import numpy as np
from numpy.typing import ArrayLike

from fracspice.measure.bursts import find_bursts
from fracspice.measure.plateaus import find_plateaus
from fracspice.measure.samples import sampled
from fracspice.measure.spikes import SpikeTrain

_MOST_ONSET_SPIKES = 2
_LEAST_BURSTS = 3
_LEAST_PLATEAUS = 2
_LEAST_SHARE_OF_PLATEAUS = 0.05
_FINAL_SHARE = 0.05


def classify(time: ArrayLike, voltage: ArrayLike, spikes: SpikeTrain, *, latch_level: float | None = None) -> str:
    """One of "silent", "tonic", "bursting", "plateau" and "latched".

    A latched neuron has stopped spiking, or never began, and ends at or above `latch_level` (by default, the spike
    threshold). One that stops after a spike or two at the onset is silent. Bursting takes three bursts, so that one
    pause in the stimulus does not count.
    """
    time, voltage = sampled(time, voltage, "voltage")
    if not len(time):
        return "silent"
    ending = time[-1] - _FINAL_SHARE * (time[-1] - time[0])
    if not spikes.count or spikes.times[-1] < min(ending, time[-1] - 2 * spikes.intervals.max(initial=0)):
        if voltage[np.searchsorted(time, ending) :].min() >= (spikes.threshold if latch_level is None else latch_level):
            return "latched"
        if spikes.count <= _MOST_ONSET_SPIKES:
            return "silent"
    if find_plateaus(time, voltage, spikes).count >= max(_LEAST_PLATEAUS, _LEAST_SHARE_OF_PLATEAUS * spikes.count):
        return "plateau"
    return "bursting" if find_bursts(spikes.times).count >= _LEAST_BURSTS else "tonic"
