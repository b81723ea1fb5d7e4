"""Points and boxes on a sheet. y runs upward."""

from collections.abc import Iterable
from typing import NamedTuple

Point = tuple[float, float]
Wire = tuple[Point, Point]


class Box(NamedTuple):
    left: float
    bottom: float
    right: float
    top: float

    @property
    def width(self) -> float:
        return self.right - self.left

    @property
    def height(self) -> float:
        return self.top - self.bottom

    @property
    def corners(self) -> tuple[Point, Point, Point, Point]:
        return (self.left, self.bottom), (self.right, self.bottom), (self.right, self.top), (self.left, self.top)

    def grown(self, margin: float) -> "Box":
        return Box(self.left - margin, self.bottom - margin, self.right + margin, self.top + margin)

    def beside(self, side: str, gap: float) -> Point:
        """The point `gap` outside the middle of a side, or outside a corner such as ne."""
        left, bottom, right, top = self.grown(gap)
        x = right if "e" in side else left if "w" in side else (left + right) / 2
        return x, top if "n" in side else bottom if "s" in side else (bottom + top) / 2


def around(points: Iterable[Point]) -> Box:
    xs, ys = zip(*points, strict=True)
    return Box(min(xs), min(ys), max(xs), max(ys))


def shifted(point: Point, by: Point = (0, 0)) -> Point:
    """Rounded, so that points which meet on paper are equal."""
    return round(point[0] + by[0], 6), round(point[1] + by[1], 6)
