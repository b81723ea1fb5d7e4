"""Reading users' files whatever their encoding, and writing outputs whole or not at all."""

import codecs
import csv
import io
import os
import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import orjson

from fracspice import limits
from fracspice.errors import InputError

PathLike = str | os.PathLike[str]
Content = str | bytes | Iterable[bytes]

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_ROWS_PER_CHUNK = 100_000


def read_bytes(path: PathLike, limit: int = limits.DATA_FILE_BYTES) -> bytes:
    try:
        with Path(path).open("rb") as file:
            size = os.fstat(file.fileno()).st_size
            limits.require_within(size, limit, f"{path}, size in bytes", "Cut the file down to the part you need.")
            # A pipe or a device has no size to check beforehand.
            data = file.read() if size else file.read(limit + 1)
    except FileNotFoundError:
        raise InputError(f"{path}: no such file. Check the path.") from None
    except IsADirectoryError:
        raise InputError(f"{path} is a folder. Name a file in it.") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path and its permissions.") from None
    limits.require_within(len(data), limit, f"{path}, size in bytes", "Cut the input down to the part you need.")
    return data


def _as_windows_text(error: UnicodeError) -> tuple[str, int]:
    """Bytes that are not UTF-8 are read one by one, so a line pasted from elsewhere does not garble the rest."""
    assert isinstance(error, UnicodeDecodeError)
    return bytes(error.object[error.start : error.end]).decode("cp1252", errors="replace"), error.end


codecs.register_error("fracspice-cp1252", _as_windows_text)


def decode(data: bytes, source: PathLike) -> str:
    """Text with `\\n` line ends, from UTF-8, UTF-16, UTF-32 or the Western Windows code page."""
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)), None)
    head = data[:4096]
    if encoding is None and head.count(0) > len(head) // 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    # Binary data is refused before decoding, which would go through it byte by byte.
    binary = encoding is None and b"\0" in data.rstrip(b"\0\x1a")
    errors = "replace" if encoding else "fracspice-cp1252"
    text = "" if binary else data.decode(encoding or "utf-8", errors).rstrip("\0\x1a")
    if binary or "\0" in text:
        raise InputError(f"{source} is not a text file. Export or save it as text.")
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def read_text(path: PathLike, limit: int = limits.DATA_FILE_BYTES) -> str:
    return decode(read_bytes(path, limit), path)


def write_files(folder: PathLike, files: Mapping[str, Content]) -> list[Path]:
    """Write every file in full before any replaces an earlier one. Names may hold sub-folders."""
    folder = Path(folder)
    targets = [folder / name for name in files]
    try:
        for target in targets:
            if target.is_dir():
                raise InputError(f"{target} is a folder, so a file cannot be written there. Choose another output.")
            target.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".fracspice-", dir=folder) as staging:
            for index, content in enumerate(files.values()):
                content = content.encode(errors="replace") if isinstance(content, str) else content
                with Path(staging, str(index)).open("wb") as file:
                    file.writelines([content] if isinstance(content, bytes) else content)
            for index, target in enumerate(targets):
                Path(staging, str(index)).replace(target)
    except OSError as error:
        raise InputError(f"{folder}: cannot write there ({error.strerror}). Choose another output folder.") from None
    return targets


def require_writable(folder: PathLike | None) -> None:
    """Refuse an unusable output folder before the work rather than after it."""
    if folder is None:
        return
    existing = next(path for path in (Path(folder), *Path(folder).absolute().parents) if os.path.lexists(path))
    if not existing.is_dir() or not os.access(existing, os.W_OK):
        raise InputError(f"{folder}: cannot write there, as {existing} is no writable folder. Choose another output.")


def same_file(one: PathLike, other: PathLike) -> bool:
    """Whether both exist and are one file, by whatever links or letter case."""
    try:
        return Path(one).samefile(other)
    except OSError:
        return False


def write_file(path: PathLike, content: Content) -> Path:
    path = Path(path)
    return write_files(path.parent, {path.name: content})[0]


def one_line(text: object) -> str:
    """Users' text with line breaks and control characters turned to spaces, so it cannot start a new record."""
    return " ".join("".join(char if char.isprintable() else " " for char in str(text)).split())


def csv_text(header: Sequence[str], rows: Iterable[Sequence[Any]] = ()) -> str:
    """A table of mixed cells. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerows([_inert(cell) for cell in row] for row in (header, *rows))
    return buffer.getvalue()


def _inert(cell: Any) -> Any:
    if not isinstance(cell, str):
        return cell
    text = one_line(cell)
    return f"'{text}" if text.startswith(("=", "+", "-", "@")) else text


def numeric_csv(columns: Mapping[str, np.ndarray]) -> Iterator[bytes]:
    """Equal-length number columns as CSV, in chunks. orjson prints floats ten times faster than `numpy.savetxt`."""
    yield csv_text(list(columns)).encode()
    arrays = list(columns.values())
    for start in range(0, len(arrays[0]), _ROWS_PER_CHUNK):
        block = np.column_stack([array[start : start + _ROWS_PER_CHUNK] for array in arrays]).astype(float, copy=False)
        text = orjson.dumps(block, option=orjson.OPT_SERIALIZE_NUMPY)
        yield text[2:-2].replace(b"],[", b"\n").replace(b"null", b"nan") + b"\n"


def json_text(data: Any) -> str:
    """Strict JSON: NaN and infinity become null."""
    options = orjson.OPT_SERIALIZE_NUMPY | orjson.OPT_INDENT_2 | orjson.OPT_APPEND_NEWLINE
    return orjson.dumps(data, default=_plain, option=options).decode()


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    raise TypeError(f"{type(value).__name__} has no JSON form")
