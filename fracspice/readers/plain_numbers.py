"""The fast way through lines that hold nothing but numbers."""

from array import array

import numpy as np
import orjson

from fracspice.readers.dialect import ONE_COLUMN, WHITESPACE, Dialect


def plain_numbers(text: str, dialect: Dialect) -> np.ndarray | None:
    """A row for each line, or None unless every line holds the same count of numbers and nothing else."""
    if dialect.decimal == ",":
        text = text.replace(".", "?").replace(",", ".")
    values = _as_json(text.replace(dialect.separator, ",") if dialect.separator != ONE_COLUMN else text)
    if values is not None and (dialect.separator == "," or "," not in text):
        return values
    return _with_numpy(text.split("\n"), dialect.separator)


def _as_json(text: str) -> np.ndarray | None:
    """orjson reads floats several times faster than NumPy, but only as JSON spells them."""
    if "true" in text or "false" in text:
        return None
    data = text.encode() + b"\n"
    try:
        values = np.frombuffer(array("d", orjson.loads(b"[" + data[:-1].replace(b"\n", b",") + b"]")))
    except (orjson.JSONDecodeError, TypeError):
        return None
    characters = np.frombuffer(data, np.uint8)
    ends_line = characters[(characters == ord(",")) | (characters == ord("\n"))] == ord("\n")
    rows = np.count_nonzero(ends_line)
    even = len(values) and len(values) % rows == 0 and ends_line.reshape(rows, -1)[:, -1].all()
    return values.reshape(rows, -1) if even else None


def _with_numpy(lines: list[str], separator: str) -> np.ndarray | None:
    delimiter = None if separator in (WHITESPACE, ONE_COLUMN) else separator
    if delimiter and lines[0].endswith(delimiter):
        lines = [line.rstrip(delimiter) for line in lines]
    try:
        values = np.loadtxt(lines, delimiter=delimiter, comments=None, ndmin=2) if lines[0].strip() else None
    except ValueError:
        return None
    if values is None or len(values) != len(lines) or (separator == ONE_COLUMN and values.shape[1] > 1):
        return None
    values[~np.isfinite(values)] = np.inf
    return values
