from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from fracspice.report.page import Chart, Page, Table
from fracspice.report.style import LIMIT, PALETTE, REFERENCE, SIMULATED, axis_label, thinned

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from fracspice.control.synchronisation import Synchronisation

_MOST_ROWS = 20


def page(result: "Synchronisation") -> Page:
    ranked = sorted(result.errors, key=lambda name: result.errors[name].fit)
    worst, error = ranked[0], result.errors[ranked[0]]
    among = f" for {worst}, the worst of {len(ranked)} neurons" if len(ranked) > 1 else ""
    verdict = f"{'SYNCHRONISED' if result.synchronised else 'NOT SYNCHRONISED'}. FIT is {error.fit:.2f}{among}."
    if np.isnan(error.fit):
        verdict = "NOT SCORED. The master is constant, so there is no FIT."
    elif not result.synchronised:
        verdict += f" It takes {result.required_fit:g}: raise the gain, or leave out the start with settle."
    rows = [
        [name, f"{each.fit:.2f}", *(f"{value:.3g}" for value in (each.mean, each.deviation, each.rms))]
        for name, each in ((name, result.errors[name]) for name in ranked[:_MOST_ROWS])
    ]
    hidden = _hidden_states(result, worst)
    sections: list[Chart | Table] = [
        Chart("States", partial(_draw_states, result, worst, hidden), height=3.4 + 1.1 * len(hidden)),
        Table("Errors", ["membrane", "FIT", "mean (V)", "deviation (V)", "rms (V)"], rows, "The worst come first."),
    ]
    if len(ranked) > 1:
        sections.append(Chart("Neurons", partial(_draw_fits, result)))
    return Page(
        f"{result.trace.source}, {result.method}",
        verdict,
        "pass" if result.synchronised else "fail",
        [("Error", f"mean {error.mean:.3g} V, deviation {error.deviation:.3g} V, rms {error.rms:.3g} V")],
        result.trace.notes,
        sections,
    )


def _hidden_states(result: "Synchronisation", membrane: str) -> list[str]:
    number = membrane.removeprefix("vm")
    return [name for name in result.trace.signals if name != membrane and _number(name) == number]


def _number(name: str) -> str:
    return name[len(name.rstrip("0123456789")) :]


def _draw_states(result: "Synchronisation", membrane: str, hidden: list[str], figure: "Figure") -> None:
    trace = result.trace
    top, miss, *others = figure.subplots(2 + len(hidden), sharex=True, height_ratios=[2] + [1] * (1 + len(hidden)))
    top.plot(*thinned(trace.time, trace[membrane]), label="follower", **SIMULATED)
    top.plot(*thinned(trace.time, result.master), label="master", **REFERENCE)
    top.set_ylabel(axis_label(membrane, "V"))
    miss.plot(*thinned(trace.time, result.master - trace[membrane]), color=PALETTE[2])
    miss.set_ylabel("error (V)")
    for axes, name in zip(others, hidden, strict=True):
        axes.plot(*thinned(trace.time, trace[name]), **SIMULATED)
        axes.set_ylabel(axis_label(name, trace.units[name]))
    figure.axes[-1].set_xlabel("time (s)")
    figure.legend(loc="outside upper right", ncols=2)


def _draw_fits(result: "Synchronisation", figure: "Figure") -> None:
    axes = figure.subplots()
    axes.plot([int(_number(name) or 1) for name in result.errors], [each.fit for each in result.errors.values()], ".")
    axes.axhline(result.required_fit, **LIMIT)
    axes.set(xlabel="neuron", ylabel="FIT")
