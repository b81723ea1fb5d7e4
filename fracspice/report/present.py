"""A result as a figure, a self-contained HTML page, or plain text."""

import base64
import io
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from fracspice.errors import InputError, choose
from fracspice.files import PathLike, write_file
from fracspice.report.page import Chart, Drawing, Page
from fracspice.report.style import styled_figure
from fracspice.result import Result
from fracspice.version import VERSION

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Without dates, the same result gives the same bytes.
_IMAGE_METADATA: dict[str, dict[str, None]] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}


def page_of(result: Result) -> Page:
    return import_module(f"fracspice.report.views.{result.kind}").page(result)


def figure(result: Result, title: str | None = None) -> "Figure":
    charts = {section.title: section for section in page_of(result).sections if isinstance(section, Chart)}
    if not charts:
        raise InputError(f"This {result.kind} result has nothing to plot.")
    chart = charts[choose("chart", title, charts)] if title else next(iter(charts.values()))
    return styled_figure(chart.draw, chart.height)


def image_format(path: PathLike) -> str:
    return choose("picture ending", Path(path).suffix.lstrip("."), _IMAGE_METADATA, str(path))


def image_bytes(drawn: "Figure", kind: str) -> bytes:
    from matplotlib import rc_context

    buffer = io.BytesIO()
    with rc_context({"svg.hashsalt": "fracspice"}):
        drawn.savefig(buffer, format=kind, dpi=150, metadata=_IMAGE_METADATA[kind])
    return buffer.getvalue()


def save_plot(result: Result, path: PathLike, title: str | None = None) -> Path:
    kind = image_format(path)
    return write_file(path, image_bytes(figure(result, title), kind))


def html(result: Result, fragment: bool = False) -> str:
    from jinja2 import Environment, PackageLoader, StrictUndefined

    templates = Environment(
        loader=PackageLoader("fracspice.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    template = templates.get_template("body.html" if fragment else "page.html")
    return template.render(page=page_of(result), picture=_data_uri, version=VERSION)


def _data_uri(section: Chart | Drawing) -> str:
    if isinstance(section, Drawing):
        kind, data = "svg+xml", section.svg().encode()
    else:
        kind, data = "png", image_bytes(styled_figure(section.draw, section.height), "png")
    return f"data:image/{kind};base64,{base64.b64encode(data).decode()}"


def text(result: Result) -> str:
    page = page_of(result)
    facts = [f"  {label}: {value}" for label, value in page.facts]
    return "\n".join([f"{page.title}: {page.verdict}", *facts, *(f"  Note: {note}" for note in page.notes)])
