from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from fracspice.quantities import format_quantity
from fracspice.report.designs import parameter_table
from fracspice.report.page import Chart, Page
from fracspice.report.style import LIMIT, PALETTE, REFERENCE, SIMULATED, thinned
from fracspice.workflows.cosimulation.locking import SOURCE, Locking

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SPIKES_IN_CLOSE_UP = 12


def page(result: Locking) -> Page:
    worst = float(np.abs(result.errors).max())
    counts = f"{len(result.spike_times)} spikes for {len(result.targets)} targets"
    counts += f", the worst off by {format_quantity(worst, 's', 2)}." if np.isfinite(worst) else "."
    remedy = "Space the targets further apart than a spike lasts, or raise current_limit."
    return Page(
        f"{result.design.title}, closed-loop stimulation",
        f"LOCKED. {counts}" if result.locked else f"NOT LOCKED. {counts} {remedy}",
        "pass" if result.locked else "fail",
        [
            ("Spikes with no stimulator", str(len(result.free_spike_times))),
            ("Largest current", format_quantity(float(np.abs(result.samples[SOURCE]).max()), "A")),
        ],
        result.trace.notes,
        [
            Chart("Stimulation", partial(_draw_close_up, result), "The start of the run.", 4.2),
            Chart("Timing", partial(_draw_errors, result)),
            parameter_table(result.design),
        ],
    )


def _draw_close_up(result: Locking, figure: "Figure") -> None:
    stop = min(1.1 * result.targets[:_SPIKES_IN_CLOSE_UP][-1], result.trace.time[-1])
    shown = result.targets[result.targets < stop]
    trace, samples = result.trace.between(0, stop), result.samples.between(0, stop)
    membrane, current = figure.subplots(2, sharex=True, height_ratios=(3, 2))
    membrane.plot(*thinned(trace.time, trace["vm"]), label="stimulated neuron", **SIMULATED)
    membrane.vlines(shown, 0, 1, transform=membrane.get_xaxis_transform(), label="targets", **REFERENCE)
    membrane.set_ylabel("vm (V)")
    current.step(samples.time, 1e3 * samples[SOURCE], where="post", color=PALETTE[2])
    current.set(xlabel="time (s)", ylabel="stimulator (mA)", xlim=(0, stop))
    figure.legend(loc="outside upper right", ncols=2)


def _draw_errors(result: Locking, figure: "Figure") -> None:
    axes = figure.subplots()
    axes.plot(result.targets, 1e3 * result.errors, ".", color=SIMULATED["color"])
    for sign in (1, -1):
        axes.axhline(sign * 1e3 * result.tolerance, **LIMIT)
    axes.set(xlabel="time of the target (s)", ylabel="lateness of the nearest spike (ms)")
