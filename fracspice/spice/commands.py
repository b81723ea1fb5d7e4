"""Keeping commands out of netlists. ngspice runs `.control` blocks and `*#` lines on loading, shell calls included."""

import re
from functools import lru_cache
from pathlib import Path

from fracspice import limits
from fracspice.errors import InputError
from fracspice.files import read_bytes

_ASK = "If you trust the file, use `fracspice run --allow-control`."
_ANALYSIS_COMMAND = re.compile(r"\s*(op|(tran|ac|dc|noise)\s[\w\s.+\-(),]*)\s*", re.IGNORECASE)
_ANALYSIS_CARD = re.compile(r"^\s*\.(op|tran|ac|dc|noise)\b", re.IGNORECASE | re.MULTILINE)
_NOTABLE = re.compile(
    r"^[^\S\n]*(\.control|\*#|\*ng_script|\.inc|\.lib|[^*\s][^`\n]*`).*", re.IGNORECASE | re.MULTILINE
)
_FILE_CARD = re.compile(r"""\s*\.(inc|lib)\S*\s+(?:"([^"]*)"|'([^']*)'|(\S+))\s*([^\s;$]*)""", re.IGNORECASE)


def without_commands(netlist: str, folder: Path, source: str) -> tuple[str, list[str]]:
    """The netlist with its commands commented out, line for line, and notes that say so.

    Where the only analyses stand in a `.control` block, they become the equivalent cards.
    """
    title, *lines = netlist.splitlines() or [""]
    keep_analyses = not _ANALYSIS_CARD.search("\n".join(lines))
    kept, inside, skipped = [f"* {title.lstrip('*# ')}"], False, False
    for line in lines:
        start = line.strip().lower()
        inside = inside or start.startswith(".control")
        if inside and keep_analyses and _ANALYSIS_COMMAND.fullmatch(line):
            kept.append(f".{line.strip()}")
        elif inside or start.startswith(("*#", "*ng_script")):
            kept.append("*")
            skipped = True
        else:
            kept.append(line)
        inside = inside and not start.startswith(".endc")
    text = "\n".join(kept) + "\n"
    _check_files(_notable_lines(text), folder, source, set(), 0)
    return text, [f"The commands in {source} were not executed, since they can run programs. {_ASK}"] if skipped else []


def _notable_lines(text: str) -> tuple[tuple[int, str], ...]:
    found, line, position = [], 1, 0
    for match in _NOTABLE.finditer(text):
        line += text.count("\n", position, match.start())
        position = match.start()
        found.append((line, match[0]))
    return tuple(found)


@lru_cache(maxsize=256)
def _notable_in_file(path: Path, modified: int, size: int) -> tuple[tuple[int, str], ...]:
    # Read as ngspice reads it: byte for byte, whatever the encoding.
    data = read_bytes(path, limits.NETLIST_BYTES).replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return _notable_lines(data.decode(errors="replace"))


def _check_files(lines: tuple[tuple[int, str], ...], folder: Path, source: str, seen: set[Path], depth: int) -> None:
    limits.require_within(depth, limits.NESTING, f"{source}, depth of included files", "Flatten the includes.")
    for number, line in lines:
        card = _FILE_CARD.match(line)
        if not card:
            raise InputError(f"{source}, line {number}: {line.strip()[:40]!r} can run programs. Remove it. {_ASK}")
        is_library = card[1].lower() == "lib"
        name = card[2] or card[3] or card[4] or ""
        path = (folder / name).resolve() if not name.startswith("~") else Path(name).expanduser()
        # `.lib name` opens a section, and a vendor's library may name absent files in sections that nobody loads.
        if not path.is_file() and ((is_library and not card[5]) or (depth and "$" not in name)):
            continue
        if not path.is_file():
            raise InputError(f"{source}, line {number}: the file {name!r} is not at {path}. Correct the path.")
        # A library may name itself for another of its sections; an include that comes round again never ends.
        if not (is_library and path in seen):
            seen.add(path)
            status = path.stat()
            _check_files(
                _notable_in_file(path, status.st_mtime_ns, status.st_size), path.parent, str(path), seen, depth + 1
            )
