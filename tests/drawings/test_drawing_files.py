import base64
import os
import re
import subprocess
import sys
from dataclasses import replace
from xml.etree import ElementTree

import pytest
from matplotlib import rc_context
from matplotlib.textpath import TextPath

from fracspice.errors import InputError
from fracspice.exporters.drawings.files import derivator_svg, design_sheets, design_svg, drawing_files
from fracspice.exporters.drawings.render import POINTS_PER_UNIT
from fracspice.exporters.drawings.text import font_file, width

SVG = "{http://www.w3.org/2000/svg}"


def words(svg):
    return ["".join(text.itertext()) for text in ElementTree.fromstring(svg).iter(f"{SVG}text")]


def test_every_sheet_in_every_format_with_the_main_sheet_first(circuit):
    files = drawing_files(circuit("hh-supercap"))
    assert list(files) == [f"hh_supercap{sheet}.{end}" for sheet in ("", "-fcap") for end in ("svg", "pdf", "png")]
    assert files["hh_supercap.svg"].decode() == design_svg(circuit("hh-supercap"))
    assert files["hh_supercap.png"].startswith(b"\x89PNG")
    assert files["hh_supercap.pdf"].startswith(b"%PDF")
    assert b"/Type3" not in files["hh_supercap.pdf"]


def test_the_bytes_depend_on_neither_the_process_nor_the_plot_style(circuit):
    script = (
        "import sys; from fracspice.designs.build import build_circuit; from fracspice.designs.load import load_design;"
        "from fracspice.exporters.drawings.files import drawing_files;"
        "sys.stdout.buffer.write(b''.join(drawing_files(build_circuit(load_design('hh-transistor'))).values()))"
    )
    environment = os.environ | {"PYTHONHASHSEED": "7"}
    other = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True, env=environment).stdout
    with rc_context({"text.usetex": True, "figure.facecolor": "red", "savefig.bbox": "tight"}):
        assert b"".join(drawing_files(circuit("hh-transistor")).values()) == other


def test_the_svg_is_self_contained_text(circuit):
    svg = design_svg(circuit("hh-supercap"))
    assert {"R3", "674 Ω", "4.7 µF", "α = 0.7"} <= set(words(svg))
    assert not re.search(r"href|url\(|<script|<image|nan", svg)


def test_the_svg_has_the_wires_and_dots_that_were_checked(circuit):
    _, sheet = next(design_sheets(circuit("hh-pair")))
    root = ElementTree.fromstring(design_svg(circuit("hh-pair")))

    def points(text):
        numbers = [float(number) / POINTS_PER_UNIT for number in re.findall(r"-?[\d.]+(?:e-?\d+)?", text)]
        return tuple((round(x, 3), round(-y, 3)) for x, y in zip(numbers[::2], numbers[1::2], strict=True))

    assert set(sheet.wires) <= {points(path.get("d")) for path in root.iter(f"{SVG}path")}
    filled = [circle for circle in root.iter(f"{SVG}circle") if "fill:black" in circle.get("style")]
    assert set(sheet.dots) == {points(f"{circle.get('cx')} {circle.get('cy')}")[0] for circle in filled}


@pytest.mark.parametrize("text", ["470 µF", "1.234 MΩ", "α = 0.7", "Potassium channel"])
def test_label_boxes_are_as_wide_as_their_glyphs(text):
    ink = TextPath((0, 0), text, size=10, prop=font_file()).get_extents().x1
    assert ink <= width([text], 10) < 1.1 * ink


@pytest.mark.filterwarnings("error")
def test_a_title_stays_text(circuit, proof):
    title = r"""</text><script>alert("1")</script> & $\frac{ $x_1^2$ 神経"""
    built = circuit("hh-transistor")
    built = replace(built, design=replace(built.design, title=f"{title}\n\x00{'long' * 500}"))
    files = drawing_files(built)
    assert title in " ".join(words(files["hh_transistor.svg"]))
    assert b"<script" not in files["hh_transistor.svg"]
    _, sheet = next(design_sheets(built))
    assert proof.blemishes(sheet) == []
    assert max(sheet.box.width, sheet.box.height) < 25


def test_an_unknown_ending_is_refused(circuit):
    with pytest.raises(InputError, match="svg"):
        drawing_files(circuit("hh-transistor"), ["sgv"])


def test_the_derivator_alone(circuit):
    chip = circuit("hh-cmos", "derivator.level=ota").device.part("Xf").model.part("Xchip").model
    assert {"Gpole1", "Gweight0", "in", "out"} <= set(words(derivator_svg(chip)))


def test_the_ladder_report_shows_the_schematic(cli, tmp_path):
    report = tmp_path / "ladder.html"
    cli("ladder", "--alpha", 0.5, "--c", "1u", "--band", 1, 100, "--capacitors", 3, "--report", report)
    svg = base64.b64decode(re.search(r'image/svg\+xml;base64,([^"]+)', report.read_text(encoding="utf-8"))[1])
    assert {"Foster I ladder", "C3"} <= set(words(svg))
