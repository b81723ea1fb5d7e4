"""`fracspice spikes`: the spikes in a trace, and the statistics that they support."""

import numpy as np

from fracspice import measure
from fracspice.api.outputs import Outputs
from fracspice.api.trace_files import loaded, window
from fracspice.files import Content, PathLike, numeric_csv
from fracspice.measure.spikes_result import Spikes
from fracspice.measure.survey import survey
from fracspice.quantities import Quantity, parse_quantity
from fracspice.readers.columns import Naming
from fracspice.readers.signals import voltage_name
from fracspice.trace import Trace

_LARGEST_CELL_VOLTAGE = 0.2


def spikes(
    trace: Trace | PathLike,
    *,
    signal: str | None = None,
    threshold: Quantity | None = None,
    hysteresis: Quantity | None = None,
    start: Quantity | None = None,
    stop: Quantity | None = None,
    onset: Quantity | None = None,
    burst_gap: Quantity | None = None,
    columns: Naming | None = None,
    units: Naming | None = None,
    dt: Quantity | None = None,
    sweep: int | None = None,
    output: PathLike | None = None,
    plot: PathLike | None = None,
    report: PathLike | None = None,
) -> Spikes:
    """Find the spikes in a `Trace` or a file, from `start` to `stop`, and measure them.

    `threshold` and `hysteresis` are chosen from the trace unless given. `onset` is when the stimulus stepped, for the
    law of adaptation. `columns`, `units`, `dt` and `sweep` are those of `read_trace`. `output` is a CSV file with a
    row for each spike.
    """
    outputs = Outputs(output, plot, report, source=trace)
    trace = window(loaded(trace, columns=columns, units=units, dt=dt, sweep=sweep), start, stop)
    signal, choice = voltage_name(trace, signal)
    levels, reading = _levels(trace, signal, threshold=threshold, hysteresis=hysteresis)

    train = measure.find_spikes(trace.time, trace[signal], **levels)
    result = Spikes(
        trace,
        signal,
        train,
        measure.classify(trace.time, trace[signal], train),
        measure.find_bursts(train.times, gap=_seconds(burst_gap, "burst_gap")),
        measure.find_plateaus(trace.time, trace[signal], train),
        survey(train, _seconds(onset, "onset")),
        notes=(*trace.notes, *choice, *reading),
    )

    outputs.write(result, _table(train))
    return result


def _seconds(value: Quantity | None, name: str) -> float | None:
    return None if value is None else parse_quantity(value, name, "s")


def _levels(trace: Trace, signal: str, **given: Quantity | None) -> tuple[dict[str, float], list[str]]:
    """The levels in the signal's unit. Readers turn a cell's millivolts into volts, but people still type -20."""
    levels = {name: parse_quantity(value, name, "V") for name, value in given.items() if value is not None}
    notes = []
    for name, level in levels.items():
        if abs(level) >= 1 and trace.units.get(signal) == "V" and np.abs(trace[signal]).max() < _LARGEST_CELL_VOLTAGE:
            levels[name] = level / 1000
            notes.append(f"Took the {name} as {level:g} mV, since {level:g} V is far outside the signal.")
    return levels, notes


def _table(train: measure.SpikeTrain) -> Content:
    since_last = np.diff(train.times, prepend=np.nan)
    return numeric_csv({"time": train.times, "interval": since_last, "peak": train.peaks, "width": train.widths})
