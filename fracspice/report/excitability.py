"""Charts of the latency and refractoriness protocols, with a column for each circuit."""

from typing import TYPE_CHECKING

import numpy as np

from fracspice.quantities import format_quantity
from fracspice.report.style import LIMIT, PALETTE, SIMULATED, axis_label, plain, thinned
from fracspice.workflows.protocols.experiment import Experiment

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_ROWS = 4


def latencies(result: Experiment, figure: "Figure") -> None:
    panels = figure.subplots(1, len(result.circuits), sharey=True, squeeze=False)[0]
    for axes, (name, curves) in zip(panels, result.circuits.items(), strict=True):
        for curve in curves:
            label = format_quantity(curve.perturbation, result.design.neuron.input_unit, 3)
            axes.plot(1e3 * curve.times, 1e3 * curve.latencies, ".-", label=label)
        axes.axhline(1e3 * curves[0].latency, label="none", **LIMIT)
        axes.set(title=plain(name), xlabel="time of the perturbation (ms)")
    panels[0].set_ylabel("latency (ms)")
    figure.legend(handles=list(panels[0].lines), loc="outside right upper", title="perturbation")


def pulse_trains(result: Experiment, figure: "Figure") -> None:
    rows = np.unique(np.linspace(0, len(result.outcomes) - 1, _MOST_ROWS).round().astype(int))
    panels = figure.subplots(len(rows), len(result.circuits), sharey=True, squeeze=False)
    for column, (name, trains) in zip(panels.T, result.circuits.items(), strict=True):
        for axes, train in zip(column, (trains[row] for row in rows), strict=True):
            axes.plot(*thinned(1e3 * train.trace.time, train.trace["vm"]), **SIMULATED | {"linewidth": 1})
            for shown, marker, colour in ((train.answered, "^", PALETTE[2]), (~train.answered, "x", PALETTE[1])):
                times = 1e3 * train.times[shown]
                axes.plot(times, np.full(len(times), 0.04), marker, color=colour, transform=axes.get_xaxis_transform())
            axes.margins(y=0.15)
            axes.set_title(f"{plain(name)}, {format_quantity(train.rate, 'Hz', 3)}")
    figure.supxlabel("time (ms)", fontsize="medium")
    figure.supylabel(axis_label("vm", result.outcomes[0].trace.units.get("vm", "")), fontsize="medium")
    figure.legend(panels[0, 0].lines[1:], ["pulse answered", "pulse missed"], loc="outside upper right", ncols=2)
