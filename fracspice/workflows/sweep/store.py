"""Finished points, by the key of their task."""

from contextlib import suppress
from pathlib import Path

import orjson

from fracspice.errors import InputError
from fracspice.workflows.features import FEATURES, Measured

STORE_FORMAT = 1
STORE_NAME = "points.jsonl"


class Store:
    """One JSON line a point, appended in one write. With no `folder`, points are kept only in memory.

    A line that is torn or of another format is passed over, and its point is run again.
    """

    def __init__(self, folder: Path | None = None, fresh: bool = False) -> None:
        self._path = folder and folder / STORE_NAME
        self._points: dict[str, Measured] = {}
        if self._path and self._path.is_file() and not fresh:
            with suppress(OSError), self._path.open("rb") as file:
                for line in file:
                    self._recall(line)

    def get(self, key: str) -> Measured | None:
        return self._points.get(key)

    def add(self, key: str, measured: Measured) -> None:
        self._points[key] = measured
        if self._path:
            line = orjson.dumps({"format": STORE_FORMAT, "key": key, "measured": measured})
            try:
                self._path.parent.mkdir(parents=True, exist_ok=True)
                with self._path.open("ab+", buffering=0) as file:
                    file.seek(max(file.tell() - 1, 0))
                    torn = file.read(1) not in b"\n"
                    file.write(b"\n" * torn + line + b"\n")
            except OSError as error:
                raise InputError(
                    f"{self._path}: cannot write there ({error.strerror}). Choose another output."
                ) from None

    def _recall(self, line: bytes) -> None:
        with suppress(orjson.JSONDecodeError, KeyError, TypeError):
            record = orjson.loads(line)
            if record["format"] == STORE_FORMAT:
                self._points[record["key"]] = {name: record["measured"][name] for name in ("regime", *FEATURES)}
