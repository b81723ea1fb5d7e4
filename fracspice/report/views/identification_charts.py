"""The plots of an identified model."""

from typing import TYPE_CHECKING

import numpy as np

from fracspice.estimators.identification import Identification
from fracspice.report.style import BAND, LIMIT, MEASURED, REFERENCE, SIMULATED, axis_label, thinned

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_SIGNALS = 2
COLUMNS = 3
_MOST_MARKERS = 200


def draw_validation(result: Identification, figure: "Figure") -> None:
    check = result.validation
    names = check.names[:MOST_SIGNALS]
    panels = figure.subplots(2 * len(names), sharex=True, height_ratios=[2.2, 1] * len(names))
    style = MEASURED if len(check.time) <= _MOST_MARKERS else SIMULATED | {"linewidth": 1.0}
    switches = [region["start"] for region in result.details.get("regions", ())][1:]
    for index, name in enumerate(names):
        signal, residual = panels[2 * index : 2 * index + 2]
        measured = check.measured[index]
        curve = (check.curve.time, check.curve[name]) if check.curve else (check.time, check.modelled[index])
        signal.plot(*thinned(check.time, measured), **style, label="trace")
        signal.plot(*thinned(*curve), **REFERENCE, label="fitted model")
        if not check.curve and np.ptp(curve[1]) > 5 * np.ptp(measured):
            # A run that blew up would flatten the trace.
            signal.set_ylim(measured.min() - np.ptp(measured), measured.max() + np.ptp(measured))
        signal.set_ylabel(axis_label(name, result._units.get(name, "")))
        residual.plot(*thinned(check.time, check.residual[index]), **style | {"markersize": 2.5})
        residual.axhline(0, **LIMIT)
        residual.set_ylabel("residual")
        for time in switches:
            signal.axvline(time, **LIMIT)
    outcome = "fits" if result.passed else "is not identifiable" if result.fits else "does not fit"
    panels[0].set_title(f"{result.method}: the model {outcome}", loc="left")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper right", ncols=2)
    panels[-1].set_xlabel("time (s)")


def draw_history(result: Identification, figure: "Figure") -> None:
    from matplotlib.ticker import MaxNLocator

    history, count = result.history, len(result.history.values)
    for index, (name, values) in enumerate(history.values.items(), 1):
        axes = figure.add_subplot(-(-count // COLUMNS), min(count, COLUMNS), index)
        axes.plot(history.at, values, **SIMULATED, marker="o" if history.axis == "iteration" else "", markersize=3)
        final, error = result.parameters[name], result.uncertainties[name]
        if np.isfinite([final, error]).all():
            # An adaptive law's first swings would hide how it settles.
            shown = values[len(values) // 10 :] if history.axis == "time" else values
            reach = 1.2 * max(np.nanmax(np.abs(shown - final)), 1e-6 * abs(final), 1e-300)
            axes.axhspan(final - 2 * error, final + 2 * error, **BAND | {"alpha": 0.2})
            axes.set_ylim(final - reach, final + reach)
        axes.set_title(name, loc="left")
        axes.xaxis.set_major_locator(MaxNLocator(4, integer=history.axis == "iteration", min_n_ticks=1))
        if index > count - COLUMNS:
            axes.set_xlabel("time (s)" if history.axis == "time" else history.axis)
