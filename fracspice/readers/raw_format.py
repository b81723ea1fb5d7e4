"""The raw file format of ngspice and LTspice: one plot after another, each a text header and then its values."""

import re
from dataclasses import dataclass

import numpy as np

from fracspice import limits
from fracspice.errors import InputError

_BYTE_ORDER_MARKS = b"\xff\xfe\xef\xbb\xbf"


@dataclass(frozen=True, eq=False)
class Plot:
    """`values` has a row for each point and a column for each of `names`. `kinds` are such as "time" and "voltage"."""

    title: str
    names: tuple[str, ...]
    kinds: tuple[str, ...]
    values: np.ndarray


def is_raw(data: bytes) -> bool:
    head = data[:8192].replace(b"\0", b"").lstrip(_BYTE_ORDER_MARKS)
    return head.startswith(b"Title:") and b"\nPlotname:" in head


def plots_of(data: bytes, source: str) -> list[Plot]:
    encoding = "utf-16-le" if b"\0" in data[:8] else "utf-8"
    title = "Title:".encode(encoding)
    plots: list[Plot] = []
    start = data.find(title)
    while start >= 0:
        try:
            plot, end = _plot(data, start, encoding)
        except InputError as error:
            raise InputError(f"{source}, plot {len(plots) + 1}: {error}") from None
        except (ValueError, KeyError, IndexError):
            raise InputError(f"{source}, plot {len(plots) + 1}: the raw file is damaged. Simulate again.") from None
        plots.append(plot)
        start = data.find(title, end)
    return plots


def _plot(data: bytes, start: int, encoding: str) -> tuple[Plot, int]:
    """The plot whose header is at `start`, and where it ends."""
    marks = [f"\n{word}:{ending}".encode(encoding) for word in ("Binary", "Values") for ending in ("\n", "\r\n")]
    mark = re.compile(b"|".join(marks)).search(data, start)
    if not mark:
        raise InputError("the header is cut short. Simulate again.")
    header, _, listing = data[start : mark.start()].decode(encoding, errors="replace").partition("\nVariables:")
    fields = {key: value.strip() for key, _, value in (line.partition(":") for line in header.split("\n"))}
    variables = [line.split() for line in listing.split("\n") if line.strip()]
    names, kinds = tuple(words[1] for words in variables), tuple(words[2] for words in variables)
    points, flags = int(fields["No. Points"]), fields["Flags"].lower().split()
    if points < 1 or not names or len(names) != int(fields["No. Variables"]):
        raise InputError("it holds no points, as when a simulation is stopped early. Simulate again.")
    limits.require_within(points, limits.SAMPLES, "points", "Save fewer.")
    if mark[0] in marks[:2]:
        single = "double" not in flags and ("ltspice" in fields.get("Command", "").lower() or encoding != "utf-8")
        values, end = _binary(data, mark.end(), points, len(names), flags, single)
    else:
        values, end = _ascii(data, mark.end(), points, len(names), flags, encoding)
    if kinds[0] == "time":
        # LTspice marks some compressed points by the sign of their time, and counts time from an offset.
        values[:, 0] = np.abs(values[:, 0].real) + float(fields.get("Offset", 0))
    return Plot(fields["Plotname"], names, kinds, values), end


def _binary(data: bytes, start: int, points: int, count: int, flags: list[str], single: bool) -> tuple[np.ndarray, int]:
    axis = np.dtype("<c16" if "complex" in flags else "<f8")
    signal = np.dtype("<f4") if single and "complex" not in flags else axis
    if "fastaccess" in flags:
        layout, records = np.dtype([("axis", axis, (points,)), ("signals", signal, (count - 1, points))]), 1
    else:
        layout, records = np.dtype([("axis", axis), ("signals", signal, (count - 1,))]), points
    size = layout.itemsize * records
    _require_all((len(data) - start) * points // size, points)
    stored = np.frombuffer(data, layout, records, start)
    signals = stored["signals"][0].T if "fastaccess" in flags else stored["signals"]
    return np.column_stack([stored["axis"].ravel(), signals]), start + size


def _ascii(data: bytes, start: int, points: int, count: int, flags: list[str], encoding: str) -> tuple[np.ndarray, int]:
    end = data.find("Title:".encode(encoding), start)
    end = len(data) if end < 0 else end
    numbers = np.array(data[start:end].decode(encoding).replace(",", " ").split(), dtype=float)
    width = 1 + count * (2 if "complex" in flags else 1)
    _require_all(len(numbers) // width, points)
    values = np.ascontiguousarray(numbers.reshape(points, width)[:, 1:])
    return values.view(complex) if "complex" in flags else values, end


def _require_all(found: int, points: int) -> None:
    if found < points:
        raise InputError(f"the header promises {points} points, but the file ends after {found}. Simulate again.")
