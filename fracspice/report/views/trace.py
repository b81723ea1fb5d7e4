"""A trace, one panel a signal."""

from functools import partial
from typing import TYPE_CHECKING

from fracspice.quantities import format_quantity
from fracspice.report.page import Chart, Page
from fracspice.report.style import SIMULATED, axis_label, thinned
from fracspice.trace import Trace

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_PANELS = 6
_AXES = {"s": "time (s)", "Hz": "frequency (Hz)", "samples": "sample"}


def page(trace: Trace) -> Page:
    return Page(
        trace.source or "Trace",
        f"{len(trace):,} samples over {format_quantity(trace.duration, trace.units.get('time', 's'))}.",
        facts=[("Signals", ", ".join(trace.signals))],
        notes=trace.notes,
        sections=[chart(trace)],
    )


def chart(trace: Trace) -> Chart:
    names = list(trace.signals)[:_MOST_PANELS]
    caption = f"The first {len(names)} of {len(trace.signals)} signals." if len(names) < len(trace.signals) else ""
    return Chart("Signals", partial(_draw, trace, names), caption, height=1.2 + 1.4 * len(names))


def _draw(trace: Trace, names: list[str], figure: "Figure") -> None:
    panels = figure.subplots(len(names), sharex=True, squeeze=False)[:, 0]
    for axes, name in zip(panels, names, strict=True):
        axes.plot(*thinned(trace.time, trace[name]), **SIMULATED | {"linewidth": 0.9})
        axes.set_ylabel(axis_label(name, trace.units.get(name, "")))
    panels[-1].set_xlabel(_AXES[trace.units.get("time", "s")])
