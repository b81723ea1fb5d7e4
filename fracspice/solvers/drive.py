"""A stimulus inside compiled code."""

import math

import numpy as np
from numba import njit


@njit(cache=True)
def drive(t: float, packed: np.ndarray, at: int) -> float:
    """The value at `t` of the waveform whose `Waveform.packed()` form starts at `packed[at]`."""
    count = int(packed[at])
    low, high = at + 5, at + 4 + count
    if t <= packed[low]:
        value = packed[low + count]
    elif t >= packed[high]:
        value = packed[high + count]
    else:
        while high - low > 1:
            middle = (low + high) // 2
            if packed[middle] <= t:
                low = middle
            else:
                high = middle
        share = (t - packed[low]) / (packed[high] - packed[low])
        value = packed[low + count] + share * (packed[high + count] - packed[low + count])
    amplitude, frequency, growth, elapsed = packed[at + 1], packed[at + 2], packed[at + 3], t - packed[at + 4]
    if amplitude != 0 and elapsed > 0:
        stretched = math.expm1(growth * elapsed) / growth if growth != 0 else elapsed
        value += amplitude * math.sin(2 * math.pi * frequency * stretched)
    return value
