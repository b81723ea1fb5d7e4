"""The smallest capacitor count that meets an error limit."""

from bisect import bisect_left
from collections.abc import Callable

from fracspice import limits, progress
from fracspice.errors import InputError

ErrorOfCount = Callable[[int], float]

# A rounded ladder is given up after this many more capacitors have brought no real gain.
_PATIENCE = 6


def smallest_count(error: ErrorOfCount, limit: float, guess: int, fewest: int) -> int:
    """For an error that falls with the count: ever longer strides from `guess`, then bisection.

    If no count meets the limit, this is the largest allowed.
    """
    most, stride = limits.LADDER_CAPACITORS, 1
    low = high = min(max(guess, fewest), most)
    while high < most and error(high) > limit:
        low, high, stride = high, min(high + stride, most), 2 * stride
    while low > fewest and error(low) <= limit:
        low, high, stride = max(low - stride, fewest), low, 2 * stride
    return low + bisect_left(range(low, high), True, key=lambda count: error(count) <= limit)


def smallest_rounded_count(error: ErrorOfCount, limit: float, start: int, fewest: int) -> int:
    """For an error that rounding makes uneven: every count in turn. If none meets the limit, the best one."""
    best = count = last_gain = start
    with progress.task("Searching part values") as advance:
        while error(best) > limit and count < min(limits.LADDER_CAPACITORS, last_gain + _PATIENCE):
            count += 1
            last_gain = count if error(count) < 0.9 * error(last_gain) else last_gain
            best = min(best, count, key=error)
            advance((count - start) / (last_gain + _PATIENCE - start))
    while best > fewest and error(best - 1) <= limit:
        best -= 1
    return best


def out_of_reach(limit: float, best: float, capacitors: int, remedy: str) -> InputError:
    return InputError(
        f"A phase error of {limit:g}° is out of reach: the best that can be had is {best:.3g}°, with {capacitors} "
        f"capacitors. Raise the limit, {remedy}."
    )
