"""Laying a sweep's grid out on a page: which axes a chart runs along, and which slices of the others it shows."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import TYPE_CHECKING

import numpy as np

from fracspice.report.style import plain
from fracspice.report.views.sweep_labels import value_text
from fracspice.workflows.sweep.axes import Axis
from fracspice.workflows.sweep.result import Sweep
from fracspice.workflows.sweep.table import Row

if TYPE_CHECKING:
    from matplotlib.axis import Axis as PlotAxis

_MOST_TICKS = 8


@dataclass(frozen=True)
class Slice:
    """The other axes held at the values in `label`. `cells` has the builds of each point, the last axis fastest."""

    label: str
    cells: list[Sequence[Row]]


def leading_axes(result: Sweep) -> list[Axis]:
    """The axes that vary, those with the most values first."""
    varying = [axis for axis in result._plan.axes if len(axis.values) > 1]
    return sorted(varying, key=lambda axis: (not axis.numeric, -len(axis.values)))


def ordered(axis: Axis) -> list[int]:
    places = range(len(axis.values))
    return sorted(places, key=axis.values.__getitem__) if axis.numeric else list(places)


def slices(result: Sweep, along: Sequence[Axis], most: int) -> tuple[list[Slice], str]:
    """Up to `most` slices, evenly spread, and a sentence that says so if some are left out."""
    plan = result._plan
    others = [axis for axis in plan.axes if axis not in along]
    held = list(product(*map(ordered, others)))
    shown = [held[int(place)] for place in np.linspace(0, len(held) - 1, min(most, len(held))).round()]
    numbers = np.arange(plan.size // plan.builds).reshape([len(axis.values) for axis in plan.axes])
    numbers = numbers.transpose([plan.axes.index(axis) for axis in (*others, *along)]) * plan.builds
    found = []
    for places in shown:
        names = [
            f"{axis.key.rpartition('.')[2]} {value_text(axis.values[place], axis.unit)}"
            for axis, place in zip(others, places, strict=True)
            if len(axis.values) > 1
        ]
        starts = numbers[places][np.ix_(*map(ordered, along))].ravel()
        found.append(Slice(plain(", ".join(names)), [result.rows[start : start + plan.builds] for start in starts]))
    return found, f" {len(shown)} of the {len(held)} slices of the grid are shown." if len(shown) < len(held) else ""


def label_places(side: "PlotAxis", axis: Axis, most: int = _MOST_TICKS) -> None:
    """For an axis whose values stand one step apart, in order."""
    places = ordered(axis)
    ticks = range(0, len(places), -(-len(places) // most))
    side.set_ticks(ticks, [plain(value_text(axis.values[places[tick]], axis.unit, 3)) for tick in ticks])
    side.set_label_text(axis.key)
