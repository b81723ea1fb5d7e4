"""Labels and their size. Text is never read as markup: a subscript is a type, not a syntax."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from fracspice.exporters.drawings.geometry import Box, Point

# In drawing units, in which a resistor's body is 1 long.
TEXT, SMALL, HEADING = 0.375, 0.32, 0.46
LINE_PITCH = 1.3
SCRIPT_SCALE = 0.75
_ASCENT, _DESCENT = 0.85, 0.3


class Sub(str):
    rise = -0.18


class Sup(str):
    rise = 0.33


Line = str | tuple[str, ...]


@dataclass(frozen=True)
class Label:
    """Lines of text that lie to one `side` of the point `at`: n, e, s, w, a corner such as ne, or c for centred."""

    at: Point
    lines: tuple[Line, ...]
    side: str = "e"
    size: float = TEXT
    muted: bool = False

    @property
    def text(self) -> str:
        return "\n".join("".join(line) for line in self.lines)

    @property
    def align(self) -> float:
        """The share of each line that lies to the left of `at`."""
        return 0.0 if "e" in self.side else 1.0 if "w" in self.side else 0.5

    @property
    def box(self) -> Box:
        wide, tall = width(self.lines, self.size), height(self.lines, self.size)
        below = 0.0 if "n" in self.side else 1.0 if "s" in self.side else 0.5
        left, bottom = self.at[0] - self.align * wide, self.at[1] - below * tall
        return Box(left, bottom, left + wide, bottom + tall)

    def baselines(self) -> Iterator[tuple[float, Line]]:
        first = self.box.top - _ASCENT * self.size
        return ((first - row * LINE_PITCH * self.size, line) for row, line in enumerate(self.lines))


def runs(line: Line) -> Iterator[tuple[str, float, float]]:
    """The (text, scale, rise) of each stretch of a line, in ems."""
    for run in (line,) if isinstance(line, str) else line:
        yield (run, SCRIPT_SCALE, run.rise) if isinstance(run, Sub | Sup) else (run, 1.0, 0.0)


def ems(line: Line) -> float:
    return sum(scale * sum(map(_advance, text)) for text, scale, _ in runs(line))


def width(lines: Sequence[Line], size: float = TEXT) -> float:
    """Rounded up to a tenth, which keeps wires on a grid."""
    return math.ceil(10 * size * max(map(ems, lines), default=0)) / 10


def height(lines: Sequence[Line], size: float = TEXT) -> float:
    return size * (_ASCENT + _DESCENT + LINE_PITCH * (len(lines) - 1))


def wrapped(text: str, room: float, size: float = TEXT) -> list[str]:
    """Broken at spaces, and inside any word that is wider than `room`."""
    lines, used = [""], 0.0
    for character in text:
        used += size * _advance(character)
        if used > room:
            head, _, tail = lines[-1].rpartition(" ")
            lines[-1:] = [head, tail] if head else [tail, ""]
            used = size * ems(lines[-1] + character)
        lines[-1] += character
    return [line.strip() for line in lines]


def font_file() -> Path:
    """Matplotlib's DejaVu Sans. The fonts that a viewer may put in its place are narrower, so labels stay apart."""
    import matplotlib

    return Path(matplotlib.get_data_path(), "fonts", "ttf", "DejaVuSans.ttf")


def has_glyph(character: str) -> bool:
    return bool(_font().get_char_index(ord(character)))


@cache
def _font() -> Any:
    from matplotlib.ft2font import FT2Font

    font = FT2Font(str(font_file()))
    font.set_size(100, 72)
    return font


@cache
def _advance(character: str) -> float:
    return _font().load_char(ord(character)).linearHoriAdvance / 65536 / 100 if has_glyph(character) else 1.0
