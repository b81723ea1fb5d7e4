"""The tables of numbers in a grid, found among titles, preambles, unit rows and footers."""

import re
from dataclasses import dataclass, replace

import numpy as np

from fracspice.errors import InputError
from fracspice.files import one_line
from fracspice.readers.grid import Grid, grids_of
from fracspice.readers.headers import Unit, parse_unit, split_heading

_HEADER_REACH = 4
_MOST_BREAKS = 20_000
_COMMENT_MARK = re.compile(r"^(?:[#%;!*]+|//)\s*(?=\S)")
_UNIT_GROUP = re.compile(r"[(\[/].*")
_NO_VALUE = re.compile(r"#.*[!?]|#?n/?a|null|none|\W*", re.IGNORECASE)


@dataclass(frozen=True)
class Column:
    """`heading` is as written, and empty in a table with no header. `index` is the column's place in the grid."""

    index: int
    heading: str = ""
    name: str = ""
    unit: Unit | None = None

    @property
    def label(self) -> str:
        return repr(self.heading) if self.heading else f"column {self.index + 1}"


@dataclass(frozen=True, eq=False)
class Table:
    grid: Grid
    rows: np.ndarray
    columns: tuple[Column, ...]
    notes: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def has_header(self) -> bool:
        return any(column.heading for column in self.columns)

    def where(self, sample: int) -> str:
        return self.grid.where(int(self.rows[sample]))

    def only(self, samples: np.ndarray | slice) -> "Table":
        return replace(self, rows=self.rows[samples])

    def values(self, column: Column) -> np.ndarray:
        """The column's numbers as written. A cell that is not a finite number is an error."""
        values = self.grid.values[self.rows, column.index]
        bad = np.flatnonzero(~np.isfinite(values))
        if len(bad):
            cell = "".join(self.grid.cells(int(self.rows[bad[0]]))[column.index : column.index + 1])
            found = "is NaN" if cell.lower() == "nan" else f"is {cell[:40]!r}" if cell else "is missing"
            others = f" and the {len(bad) - 1} more like it" if len(bad) > 1 else ""
            raise InputError(
                f"{self.where(bad[0])}: {column.label} must be a finite number, but {found}. "
                f"Mend or delete that row{others}."
            )
        return values


def tables_of(data: bytes, source: str) -> list[Table]:
    """Every table in a file, the longest first."""
    tables = [table for grid in grids_of(data, source) for table in _tables(grid)]
    if not tables:
        what = "holds no table of numbers" if data.strip() else "is empty"
        raise InputError(f"{source} {what}. Give a CSV, TSV, text or xlsx file with one sample on each row.")
    return sorted(tables, key=len, reverse=True)


def _tables(grid: Grid) -> list[Table]:
    numeric = ~np.isnan(grid.values)
    counts = numeric.sum(axis=1)
    least = 2 if 2 * np.count_nonzero(counts >= 2) > np.count_nonzero(counts == 1) else 1
    edges = np.flatnonzero(np.diff(counts >= least, prepend=False, append=False)).reshape(-1, 2)
    spans: list[tuple[int, int, np.ndarray]] = []
    for start, stop in _joined_over_blanks(edges, counts, grid):
        filled = numeric[start:stop].sum(axis=0)
        used = np.flatnonzero(2 * filled > np.count_nonzero(counts[start:stop]))
        if spans and _continues(grid, spans[-1], start, used):
            spans[-1] = (spans[-1][0], stop, spans[-1][2])
        elif len(used):
            spans.append((start, stop, used))
    return [table for span in spans if len(table := _table(grid, numeric, *span))]


def _joined_over_blanks(edges: np.ndarray, counts: np.ndarray, grid: Grid) -> list[tuple[int, int]]:
    runs: list[tuple[int, int]] = []
    for start, stop in edges.tolist():
        alike = runs and counts[start] == counts[runs[-1][1] - 1]
        if alike and not any(any(grid.cells(row)) for row in range(runs[-1][1], start)):
            runs[-1] = (runs[-1][0], stop)
        else:
            runs.append((start, stop))
        if len(runs) > _MOST_BREAKS:
            raise InputError(f"{grid.where(start)}: text breaks the table too often. Keep one sample on each row.")
    return runs


def _continues(grid: Grid, span: tuple[int, int, np.ndarray], start: int, used: np.ndarray) -> bool:
    """Whether the numbers from `start` carry on the table above: the same columns, and no new header."""
    first, stop, columns = span
    if not np.array_equal(columns, used):
        return False
    headings = _headings(grid, start, used, floor=stop)
    return not headings or headings == _headings(grid, first, used)


def _table(grid: Grid, numeric: np.ndarray, start: int, stop: int, used: np.ndarray) -> Table:
    # The first column tells data from a header or a footer, so a damaged first or last row is reported, not dropped.
    leads = numeric[:, used[0]]
    while start < stop and not leads[start] and not _is_damaged(grid, start, used):
        start += 1
    while start > 0 and leads[start - 1] and len(grid.cells(start - 1)) > used[-1]:
        start -= 1
    while stop > start and not leads[stop - 1] and not _is_damaged(grid, stop - 1, used):
        stop -= 1
    while stop < len(leads) and leads[stop] and not numeric[stop, used].all():
        stop += 1
    is_data = numeric[start:stop, used].any(axis=1)
    rows = start + np.flatnonzero(is_data)
    notes = [*grid.notes, *_skipped(grid, start + np.flatnonzero(~is_data))]
    headings = _headings(grid, start, used) or [""] * len(used)
    columns = (Column(int(at), text, *split_heading(text)) for at, text in zip(used, headings, strict=True))
    return Table(grid, rows, tuple(columns), tuple(notes))


def _is_damaged(grid: Grid, row: int, used: np.ndarray) -> bool:
    """Whether a row with no number in its first column is a sample all the same, rather than a header or a total."""
    lead = "".join(grid.cells(row)[used[0] : used[0] + 1])
    return bool(re.match(r"[+-]?\.?\d", lead))


def _skipped(grid: Grid, rows: np.ndarray) -> list[str]:
    text = [row for row in rows.tolist() if any(grid.cells(row))]
    if not text:
        return []
    more = f", and {len(text) - 1} more like it" if len(text) > 1 else ""
    shown = one_line(" ".join(grid.cells(text[0])))[:40]
    return [f"Skipped {grid.row_word} {text[0] + 1} ({shown!r}), which holds no numbers{more}."]


def _headings(grid: Grid, start: int, used: np.ndarray, floor: int = 0) -> list[str]:
    """The headings of the columns `used` from the rows just above `start`, with any row of units folded in."""
    above = [cells for row in range(start - 1, max(floor, start - 50) - 1, -1) if any(cells := grid.cells(row))]
    if not above:
        return []
    width = len(grid.cells(min(start, len(grid.values) - 1)))
    rows = [_aligned(cells, used, width) for cells in above[:_HEADER_REACH]]
    for place, cells in enumerate(rows):
        names = rows[place + 1] if place + 1 < len(rows) else []
        if _are_units(cells) and all(names) and _are_names(names, least=1):
            return [_with_unit(name, unit) for name, unit in zip(names, cells, strict=True)]
        if _are_names(cells, least=len(used) // 2 + 1):
            return cells
    return []


def _aligned(cells: list[str], used: np.ndarray, width: int) -> list[str]:
    """The cells over the columns `used`. Some programs part a header by spaces and the data by commas."""
    cells = [_COMMENT_MARK.sub("", cells[0]), *cells[1:]]
    if len(cells) != width:
        line = _COMMENT_MARK.sub("", " ".join(cells).strip())
        words: list[str] = []
        for word in line.split():
            if words and (_UNIT_GROUP.fullmatch(word) or words[-1].endswith("/")):
                words[-1] += f" {word}"
            else:
                words.append(word)
        splits = (re.split(r"\s*[,;]\s*", line), re.split(r"\s{2,}", line), words)
        cells = next((split for split in splits if len(split) == width), cells)
    return [one_line(cells[at]) for at in used] if len(cells) > used[-1] else []


def _are_names(cells: list[str], least: int) -> bool:
    words = [cell for cell in cells if not _NO_VALUE.fullmatch(cell) and not re.fullmatch(r"[\d.,eE+-]*\d", cell)]
    return len(words) >= least


def _are_units(cells: list[str]) -> bool:
    filled = [cell for cell in cells if not _NO_VALUE.fullmatch(cell) or cell == "°"]
    units = sum(parse_unit(cell) is not None or cell.lower() == "sequence" for cell in filled)
    return 2 * units > len(filled)


def _with_unit(name: str, unit: str) -> str:
    return f"{name} ({unit.strip('()[]')})" if parse_unit(unit) else name
