"""Writing an export without losing the user's work. A record in the folder holds a digest of each file as written."""

import hashlib
import json
from collections.abc import Mapping
from pathlib import Path

from fracspice.errors import InputError
from fracspice.files import json_text, read_bytes, write_files

RECORD = ".fracspice-export.json"
_RECORD_FORMAT = 1


def write_guarded(folder: Path, files: Mapping[str, bytes], force: bool, keep_edited: bool) -> list[str]:
    """Write all the files or none. With `keep_edited`, skip the edited ones and return their names."""
    digests = _recorded(folder / RECORD)
    edited = [] if force else [name for name in files if _edited(folder / name, files[name], digests.get(name))]
    if edited and not keep_edited:
        raise InputError(
            f"Nothing was written, since {', '.join(str(folder / name) for name in edited)} "
            f"{'have' if edited[1:] else 'has'} been edited, or did not come from an export. Pass --keep-edited to "
            "write only the other files, or --force to overwrite your edits, or choose another folder."
        )
    fresh = {name: content for name, content in files.items() if name not in edited}
    digests |= {name: _digest(content) for name, content in fresh.items()}
    record = json_text({"format": _RECORD_FORMAT, "sha256": dict(sorted(digests.items()))})
    write_files(folder, {**fresh, RECORD: record})
    return edited


def _edited(path: Path, content: bytes, recorded: str | None) -> bool:
    return path.is_file() and _digest(read_bytes(path)) not in (recorded, _digest(content))


def _digest(content: bytes) -> str:
    # Git on Windows changes line ends, and that is no edit.
    return hashlib.sha256(content.replace(b"\r\n", b"\n")).hexdigest()


def _recorded(path: Path) -> dict[str, str]:
    """Without a usable record, every file that differs counts as edited, which is the safe side."""
    try:
        record = json.loads(path.read_bytes())
        return dict(record["sha256"].items()) if record["format"] == _RECORD_FORMAT else {}
    except (OSError, ValueError, KeyError, TypeError, AttributeError, RecursionError):
        return {}
