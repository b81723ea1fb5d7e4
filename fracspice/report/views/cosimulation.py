from dataclasses import replace

from fracspice.quantities import format_quantity
from fracspice.report.page import Page
from fracspice.report.views import trace
from fracspice.workflows.cosimulation.loop import Cosimulation


def page(result: Cosimulation) -> Page:
    return Page(
        result.title,
        f"The controller ran {len(result.samples):,} times, every {format_quantity(result.period, 's')}.",
        facts=[("Read and set", ", ".join(result.samples.signals)), ("Points in ngspice", f"{len(result.trace):,}")],
        notes=result.trace.notes,
        sections=[replace(trace.chart(result.samples), title="Samples"), trace.chart(result.trace)],
    )
