"""What the commands that read a trace share: loading it, cutting it, and writing what they found."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from fracspice.errors import InputError
from fracspice.files import Content, PathLike, require_writable, write_file
from fracspice.quantities import Quantity, parse_quantity
from fracspice.readers.traces import read_trace
from fracspice.report import present
from fracspice.result import Result
from fracspice.trace import Trace


def check_outputs(source: object, output: PathLike | None, plot: PathLike | None, report: PathLike | None) -> None:
    """Refuse an unusable path before the work rather than after it."""
    if plot is not None:
        present.image_format(plot)
    for path in filter(None, (output, plot, report)):
        require_writable(Path(path).parent)
        if isinstance(source, str | os.PathLike) and os.path.realpath(path) == os.path.realpath(source):
            raise InputError(f"{path} is the trace being read, and would be overwritten. Choose another output.")


def loaded(trace: Trace | PathLike, **reading: Any) -> Trace:
    if isinstance(trace, str | os.PathLike):
        return read_trace(trace, **reading)
    if not isinstance(trace, Trace):
        raise InputError(
            f"trace must be a path or a Trace, but is a {type(trace).__name__}. Wrap arrays as Trace(time, {{'v': v}})."
        )
    if given := [name for name, value in reading.items() if value is not None]:
        raise InputError(f"{given[0]} says how to read a file, but a Trace was given. Leave it out.")
    return trace


def window(trace: Trace, start: Quantity | None, stop: Quantity | None) -> Trace:
    if not len(trace):
        raise InputError("The trace has no samples. Give one that has.")
    if start is None and stop is None:
        return trace
    first = -np.inf if start is None else parse_quantity(start, "start", "s")
    part = trace.between(first, np.inf if stop is None else parse_quantity(stop, "stop", "s"))
    if len(part) < min(2, len(trace)):
        raise InputError(
            f"start and stop must enclose two samples or more, but enclose {len(part)}. "
            f"Choose times from {trace.time[0]:g} to {trace.time[-1]:g}, the earlier one as start."
        )
    return part


def write_outputs(
    result: Result,
    table: Callable[[], Content],
    output: PathLike | None,
    plot: PathLike | None,
    report: PathLike | None,
) -> None:
    """Every file is made before any is written. `table` makes that of `output`."""
    files: dict[PathLike, Content] = {}
    if output is not None:
        files[output] = table()
    if plot is not None:
        files[plot] = present.image_bytes(result.plot(), present.image_format(plot))
    if report is not None:
        files[report] = result.to_html()
    for path, content in files.items():
        write_file(path, content)
