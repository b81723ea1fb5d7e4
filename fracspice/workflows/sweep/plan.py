"""The points of a sweep: every combination of the axes' values, each built once or drawn many times."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product
from typing import Any

from fracspice.designs.design import Design
from fracspice.designs.load import load_design
from fracspice.errors import FracspiceError, InputError
from fracspice.workflows.sweep.axes import Axis
from fracspice.workflows.sweep.builds import drawn_values, part_tolerances
from fracspice.workflows.sweep.task import Packer


@dataclass(frozen=True)
class Point:
    """`sample` counts the builds from 1, and is 0 in a sweep of exact values."""

    values: dict[str, Any]
    sample: int = 0
    drawn: dict[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Plan:
    """The last axis changes fastest, and the builds of one grid point follow one another."""

    design: Design
    axes: tuple[Axis, ...]
    samples: int = 0
    seed: int = 0
    packer: Packer = field(default_factory=Packer, repr=False)

    def __post_init__(self) -> None:
        self.design.waveform  # noqa: B018 (refuses an unreadable stimulus before any work)
        self.packer.settled(self.design)
        if self.samples and not self.tolerances:
            raise InputError(
                f"--samples draws parts within their tolerances, but no part of {self.design.title} has one. "
                "Name some under [tolerance], as in --set tolerance.parts.amplitude=5%."
            )

    @property
    def builds(self) -> int:
        return max(self.samples, 1)

    @property
    def size(self) -> int:
        return math.prod(len(axis.values) for axis in self.axes) * self.builds

    @cached_property
    def tolerances(self) -> dict[str, float]:
        return part_tolerances(self.packer.settled(self.design)) if self.samples else {}

    def points(self) -> Iterator[Point]:
        for combination in product(*(axis.values for axis in self.axes)):
            values = {axis.key: value for axis, value in zip(self.axes, combination, strict=True)}
            if not self.samples:
                yield Point(values)
                continue
            nominal = self.built(Point(values))
            for sample in range(1, self.samples + 1):
                drawn = drawn_values(nominal, self.tolerances, self.seed, sample) if isinstance(nominal, Design) else {}
                yield Point(values, sample, drawn)

    def built(self, point: Point) -> Design | FracspiceError:
        """The point's design, or why there is none."""
        try:
            return load_design(self.packer.settled(load_design(self.design, point.values)), point.drawn)
        except FracspiceError as error:
            return error
