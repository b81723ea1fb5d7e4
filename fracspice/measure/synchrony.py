"""How closely one signal follows another, and how coherent a ring of neurons is."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fracspice.errors import InputError
from fracspice.measure.samples import finite_array, ordered_times, require_enough


@dataclass(frozen=True)
class TrackingError:
    """`fit` is 100·(1 − ‖y − ŷ‖/‖y − mean y‖), or NaN if y is constant. The rest describe the error y − ŷ."""

    fit: float
    mean: float
    deviation: float
    rms: float


def tracking_error(reference: ArrayLike, estimate: ArrayLike) -> TrackingError:
    """Compare two signals sample by sample. Put unevenly stepped ones on an even grid first, with `Trace.at`."""
    reference, estimate = finite_array(reference, "reference"), finite_array(estimate, "estimate")
    if len(reference) != len(estimate):
        raise InputError(
            f"reference and estimate must be sampled at the same times, but have {len(reference)} and "
            f"{len(estimate)} samples. Interpolate one with Trace.at."
        )
    require_enough(len(reference), 2, "A tracking error", "samples")
    error = reference - estimate
    rms = float(np.sqrt(np.mean(error**2)))
    fit = 100 * (1 - rms / reference.std()) if np.ptp(reference) else np.nan
    return TrackingError(float(fit), float(error.mean()), float(error.std()), rms)


def spike_phases(spike_times: Sequence[ArrayLike], time: ArrayLike) -> np.ndarray:
    """Phases (neurons × times) that gain 2π from each spike to the next; NaN before the first and after the last."""
    time = finite_array(time, "time")
    phases = np.full((len(spike_times), len(time)), np.nan)
    for neuron, train in enumerate(spike_times):
        times = ordered_times(train, f"spike_times[{neuron}]")
        if len(times) > 1:
            phases[neuron] = np.interp(time, times, 2 * np.pi * np.arange(len(times)), left=np.nan, right=np.nan)
    return phases


def local_order(phases: ArrayLike, neighbours: int) -> np.ndarray:
    """|mean of exp(iθ)| over each neuron of a ring and its `neighbours` on either side: 1 where they move as one.

    `phases` is in radians, with neurons along its first axis, and the result has its shape. A chimera has a region
    near 1 beside one well below it. A NaN phase makes its own neighbourhood NaN.
    """
    unit = np.exp(1j * np.atleast_1d(np.asarray(phases, dtype=float)))
    most = (len(unit) - 1) // 2
    if not isinstance(neighbours, int | np.integer) or not 1 <= neighbours <= most:
        raise InputError(
            f"neighbours must be a whole number from 1 to {most} in a ring of {len(unit)}, but is {neighbours!r}. "
            "Neurons go along the first axis of phases."
        )
    total = sum(np.roll(unit, shift, axis=0) for shift in range(-neighbours, neighbours + 1))
    return np.abs(total) / (2 * neighbours + 1)
