from dataclasses import replace

from fracspice.quantities import format_quantity
from fracspice.report.page import Page
from fracspice.report.views import trace
from fracspice.workflows.cosimulation.loop import Cosimulation


def page(result: Cosimulation) -> Page:
    count = len(result.samples)
    return Page(
        result.title,
        f"The controller ran {count:,} time{'s' * (count != 1)}, every {format_quantity(result.period, 's')}.",
        facts=[("Read and set", ", ".join(result.samples.signals)), ("Points in ngspice", f"{len(result.trace):,}")],
        notes=result.trace.notes,
        sections=[replace(trace.chart(result.samples), title="Samples"), trace.chart(result.trace)],
    )
