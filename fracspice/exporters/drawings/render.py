"""A sheet as SVG, PDF or PNG. schemdraw draws the lines; labels are set here, since it reads them as mathematics."""

import io
import re
from typing import Any
from xml.etree import ElementTree

import schemdraw
from schemdraw import Segment

from fracspice.exporters.drawings.geometry import Box
from fracspice.exporters.drawings.sheet import Sheet
from fracspice.exporters.drawings.text import Label, ems, font_file, has_glyph, runs

POINTS_PER_UNIT = 24
_LINE_WIDTH = 0.9
_MARGIN = 0.4
_MUTED = "#555555"
_FONTS = "Helvetica, Arial, 'Liberation Sans', 'DejaVu Sans', sans-serif"
_DPI, _MOST_PIXELS = 200, 6000
# Without dates, the same sheet gives the same bytes.
_METADATA: dict[str, dict[str, None]] = {"pdf": {"CreationDate": None}, "png": {}}


def svg(sheet: Sheet) -> str:
    """Labels are real text, so they can be searched and edited."""
    page = sheet.box.grown(_MARGIN)
    left, top, wide, tall = map(_points, (page.left, -page.top, page.width, page.height))
    size = {"width": f"{wide}pt", "height": f"{tall}pt", "viewBox": f"{left} {top} {wide} {tall}"}
    root = ElementTree.Element("svg", size, xmlns="http://www.w3.org/2000/svg")
    ElementTree.SubElement(root, "title").text = sheet.title
    ElementTree.SubElement(root, "rect", x=left, y=top, width=wide, height=tall, fill="white")
    ElementTree.SubElement(root, "g").extend(_drawing(sheet).draw(show=False, canvas="svg").getsvg())
    texts = ElementTree.SubElement(root, "g", {"font-family": _FONTS})
    for label in sheet.all_labels():
        _write_svg(texts, label)
    # One mark to a line, for small diffs. Indenting would put spaces between a label's runs.
    return re.sub(r">(?=<(?!/|tspan))", ">\n", ElementTree.tostring(root, encoding="unicode")) + "\n"


def picture(sheet: Sheet, kind: str) -> bytes:
    """`kind` is pdf or png."""
    from matplotlib import style
    from matplotlib.figure import Figure

    page = sheet.box.grown(_MARGIN)
    inches = page.width * POINTS_PER_UNIT / 72, page.height * POINTS_PER_UNIT / 72
    buffer = io.BytesIO()
    # Journals refuse Matplotlib's usual Type 3 fonts.
    with style.context(["default", {"pdf.fonttype": 42, "text.hinting": "no_hinting", "path.snap": False}]):
        figure = Figure(figsize=inches)
        axes = figure.add_axes((0, 0, 1, 1))
        _drawing(sheet).draw(show=False, canvas=axes)
        for label in sheet.all_labels():
            _write_matplotlib(axes, label)
        axes.set(xlim=(page.left, page.right), ylim=(page.bottom, page.top))
        axes.set_axis_off()
        figure.savefig(buffer, format=kind, dpi=min(_DPI, _MOST_PIXELS / max(inches)), metadata=_METADATA[kind])
    return buffer.getvalue()


def _drawing(sheet: Sheet) -> Any:
    artwork: Any = schemdraw.elements.Element()
    artwork.segments += [_dashed(frame) for frame in sheet.frames]
    artwork.segments += [Segment(list(wire)) for wire in sheet.wires]
    artwork.segments += [segment for symbol in sheet.all_symbols() for segment in symbol.segments]
    drawing = schemdraw.Drawing(show=False)
    drawing.config(inches_per_unit=POINTS_PER_UNIT / 72, lw=_LINE_WIDTH, color="black")
    drawing.add(artwork)
    return drawing


def _dashed(frame: Box) -> Any:
    return Segment([*frame.corners, frame.corners[0]], color="#999999", lw=0.6, ls="--")


def _points(units: float) -> str:
    return f"{round(units * POINTS_PER_UNIT, 2) + 0.0:g}"


def _write_svg(parent: ElementTree.Element, label: Label) -> None:
    look = {"font-size": _points(label.size), "text-anchor": {0: "start", 0.5: "middle", 1: "end"}[label.align]}
    look |= {"fill": _MUTED} if label.muted else {}
    for y, line in label.baselines():
        text = ElementTree.SubElement(parent, "text", look, x=_points(label.at[0]), y=_points(-y))
        level = 0.0
        for words, scale, rise in runs(line):
            span = ElementTree.SubElement(text, "tspan")
            span.text = words
            if rise != level:
                span.set("dy", _points((level - rise) * label.size))
            if scale != 1:
                span.set("font-size", _points(scale * label.size))
            level = rise


def _write_matplotlib(axes: Any, label: Label) -> None:
    for y, line in label.baselines():
        x = label.at[0] - label.align * ems(line) * label.size
        for words, scale, rise in runs(line):
            axes.text(
                x,
                y + rise * label.size,
                "".join(character if has_glyph(character) else "\N{REPLACEMENT CHARACTER}" for character in words),
                font=font_file(),
                fontsize=scale * label.size * POINTS_PER_UNIT,
                color=_MUTED if label.muted else "black",
                parse_math=False,
            )
            x += ems(str(words)) * scale * label.size
