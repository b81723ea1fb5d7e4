"""The files that a netlist includes."""

import os
import re
from collections.abc import Iterator
from pathlib import Path

from fracspice import limits
from fracspice.files import read_bytes

_INCLUDE = re.compile(r"""^([ \t]*\.(?:inc|lib)\S*[ \t]+)("[^"\n]*"|'[^'\n]*'|\S+)""", re.IGNORECASE | re.MULTILINE)


def included_texts(netlist: str, folder: Path) -> Iterator[tuple[Path, str]]:
    """Each file that exists, once, at any depth."""
    seen: set[Path] = set()
    waiting = [(folder, netlist)]
    while waiting:
        folder, text = waiting.pop()
        for card in _INCLUDE.finditer(text):
            path = _target(card, folder)
            if path and path not in seen:
                seen.add(path)
                included = read_bytes(path, limits.NETLIST_BYTES).decode(errors="replace")
                waiting.append((path.parent, included))
                yield path, included


def relocated(netlist: str, folder: Path, destination: Path) -> str:
    """With its relative includes rewritten, so that a copy in `destination` finds the same files."""

    def rewritten(card: re.Match[str]) -> str:
        path = _target(card, folder)
        if path is None or card[2].strip("\"'").startswith(("/", "~")):
            return card[0]
        return f'{card[1]}"{os.path.relpath(path, destination.resolve())}"'

    return netlist if folder.resolve() == destination.resolve() else _INCLUDE.sub(rewritten, netlist)


def _target(card: re.Match[str], folder: Path) -> Path | None:
    path = folder / os.path.expanduser(card[2].strip("\"'"))  # noqa: PTH111 (never raises)
    return path.resolve() if os.path.isfile(path) else None  # noqa: PTH113 (never raises)
