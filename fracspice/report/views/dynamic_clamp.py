from dataclasses import replace
from functools import partial

from fracspice.quantities import format_quantity
from fracspice.report import comparison as charts
from fracspice.report.designs import parameter_table
from fracspice.report.page import Chart, Page, Section, Status
from fracspice.report.views import trace
from fracspice.workflows.cosimulation.clamp import DynamicClamp

_LEGEND = "The run with the clamp is labelled ngspice, and the run with the ladder is its reference."


def page(result: DynamicClamp) -> Page:
    main = result._comparisons[0]
    overlay = charts.overlay(result.trace, result.ladder, main.reference.spikes.times)
    sections: list[Section] = [charts.check_table(result.checks), replace(overlay, caption=_LEGEND)]
    if len(main.interval_errors):
        sections.append(
            Chart("Firing rate", partial(charts.draw_rates, main, result.design.tolerances.interval), _LEGEND, 4.0)
        )
    sections += [replace(trace.chart(result.samples), title="Samples"), parameter_table(result.design)]
    facts = [
        ("Spikes", f"{main.simulated.spikes.count} with the clamp, {main.reference.spikes.count} with the ladder"),
        ("Sample period", format_quantity(result._loop.period, "s")),
    ]
    verdict, status = _verdict(result)
    return Page(f"{result.design.title}, dynamic clamp", verdict, status, facts, result.trace.notes, sections)


def _verdict(result: DynamicClamp) -> tuple[str, Status]:
    if failed := [check for check in result.checks if not check.passed]:
        return f"FAILED. {failed[0]}. Try a shorter period.", "fail"
    if result.interval_error is None:
        return "PASSED, but with no intervals to compare.", "warn"
    return f"PASSED. The clamp gives the ladder's intervals within {result.interval_error:.2%}.", "pass"
