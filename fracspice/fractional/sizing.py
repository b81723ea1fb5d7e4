"""The smallest capacitor count that meets an error limit."""

from bisect import bisect_left
from collections.abc import Callable

from fracspice import limits, progress
from fracspice.errors import InputError

ErrorOfCount = Callable[[int], float]

# A rounded ladder is given up after this many larger ones have brought no real gain.
_PATIENCE = 5
# With an error this many times the limit, the largest ladder is tried first, since most likely none will do.
_FAR = 8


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
    """For an error that rounding makes uneven: each count in turn, once it is near. If none will do, the best one."""
    most, best, count, idle = limits.LADDER_CAPACITORS, start, start, 0
    with progress.task("Searching part values") as advance:
        if error(start) > _FAR * limit and error(most) > 2 * limit:
            return min(start, most, key=error)
        while error(best) > limit and count < most and idle < _PATIENCE:
            count = min(count + 1 + (count // 5 if error(best) > 2 * limit else 0), most)
            idle = 0 if error(count) < 0.95 * error(best) else idle + 1
            best = min(best, count, key=error)
            advance(count / most)
        if error(best) > limit:
            best = min(best, most, key=error)
    while best > fewest and error(best - 1) <= limit:
        best -= 1
    return best


def out_of_reach(limit: float, best: float, capacitors: int, searched: bool, remedy: str) -> InputError:
    # A search over part values is not exhaustive, so it cannot promise that nothing better exists.
    which = "found" if searched else "that can be had"
    return InputError(
        f"A phase error of {limit:g}° is out of reach: the best {which} is {best:.3g}°, with {capacitors} "
        f"capacitors. Raise the limit, {remedy}."
    )
