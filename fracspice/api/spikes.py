"""`fracspice spikes`: the spikes in a trace, and the statistics that they support."""

import os
from pathlib import Path
from typing import Any

import numpy as np

from fracspice import measure
from fracspice.errors import InputError
from fracspice.files import Content, PathLike, numeric_csv, require_writable, write_file
from fracspice.measure.spikes_result import Spikes
from fracspice.measure.survey import survey
from fracspice.quantities import Quantity, parse_quantity
from fracspice.readers.columns import Naming
from fracspice.readers.signals import voltage_name
from fracspice.readers.traces import read_trace
from fracspice.report import present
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
    picture = None if plot is None else present.image_format(plot)
    _check_outputs(trace, output, plot, report)
    trace = _window(_loaded(trace, columns=columns, units=units, dt=dt, sweep=sweep), start, stop)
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

    files: dict[PathLike, Content] = {}
    if output is not None:
        files[output] = _table(train)
    if plot is not None and picture:
        files[plot] = present.image_bytes(result.plot(), picture)
    if report is not None:
        files[report] = result.to_html()
    for path, content in files.items():
        write_file(path, content)
    return result


def _check_outputs(source: object, *outputs: PathLike | None) -> None:
    for path in filter(None, outputs):
        require_writable(Path(path).parent)
        if isinstance(source, str | os.PathLike) and os.path.realpath(path) == os.path.realpath(source):
            raise InputError(f"{path} is the trace being read, and would be overwritten. Choose another output.")


def _loaded(trace: Trace | PathLike, **reading: Any) -> Trace:
    if isinstance(trace, str | os.PathLike):
        return read_trace(trace, **reading)
    if not isinstance(trace, Trace):
        raise InputError(
            f"trace must be a path or a Trace, but is a {type(trace).__name__}. Wrap arrays as Trace(time, {{'v': v}})."
        )
    if given := [name for name, value in reading.items() if value is not None]:
        raise InputError(f"{given[0]} says how to read a file, but a Trace was given. Leave it out.")
    return trace


def _seconds(value: Quantity | None, name: str) -> float | None:
    return None if value is None else parse_quantity(value, name, "s")


def _window(trace: Trace, start: Quantity | None, stop: Quantity | None) -> Trace:
    if not len(trace):
        raise InputError("The trace has no samples. Give one that has.")
    first, last = _seconds(start, "start"), _seconds(stop, "stop")
    part = trace.between(-np.inf if first is None else first, np.inf if last is None else last)
    if len(part) < min(2, len(trace)):
        raise InputError(
            f"start and stop must enclose two samples or more, but enclose {len(part)}. "
            f"Choose times from {trace.time[0]:g} to {trace.time[-1]:g}, the earlier one as start."
        )
    return part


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
