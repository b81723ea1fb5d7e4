"""Telling a user's netlist from a design, and keeping a copy of it as it was run."""

import os
from pathlib import Path

from fracspice import limits
from fracspice.files import PathLike, read_text


def netlist_path(given: object) -> Path | None:
    """A file is a netlist if it has an ending other than `.toml`."""
    if isinstance(given, str | os.PathLike) and Path(given).suffix.lower() not in ("", ".toml"):
        return Path(given)
    return None


def netlist_copy(name: str, text: str, folder: PathLike, source: PathLike | None) -> dict[str, str]:
    """The file to write in `folder`. If `name` is the user's own netlist there, it takes another name, or none."""
    target = Path(folder, name)
    if source is None or not (target.exists() and target.samefile(source)):
        return {name: text}
    return {} if text == read_text(source, limits.NETLIST_BYTES) else {f"{target.stem}-as-run.cir": text}
