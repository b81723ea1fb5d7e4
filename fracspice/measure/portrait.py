"""The phase portrait of a single signal."""

import numpy as np
from numpy.typing import ArrayLike

from fracspice.measure.samples import sampled


def phase_portrait(time: ArrayLike, voltage: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """The voltage and its slope in the middle of each time step. Steps of no length are left out."""
    time, voltage = sampled(time, voltage, "voltage")
    steps, rises = np.diff(time), np.diff(voltage)
    moves = steps > 0
    return (voltage[:-1] + rises / 2)[moves], rises[moves] / steps[moves]
