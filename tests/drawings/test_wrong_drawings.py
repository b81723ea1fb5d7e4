"""Each check must fail on a drawing that is wrong on purpose."""

from dataclasses import replace

import numpy as np
import pytest

from fracspice.circuits.block import DeviceModel, Part
from fracspice.exporters.drawings import symbols
from fracspice.exporters.drawings.connections import differences
from fracspice.exporters.drawings.files import design_sheets
from fracspice.exporters.drawings.sheet import Placed
from fracspice.exporters.drawings.text import Label


@pytest.fixture
def sheet(circuit):
    return next(design_sheets(circuit("hh-supercap")))[1]


def assert_rejected(proof, sheet):
    assert not proof.matches(sheet)
    assert differences(sheet)


@pytest.mark.parametrize("what", ["wires", "tags"])
def test_every_wire_and_name_is_needed(proof, sheet, what):
    assert proof.matches(sheet)
    assert differences(sheet) == []
    items = getattr(sheet, what)
    for index in range(len(items)):
        assert_rejected(proof, replace(sheet, **{what: items[:index] + items[index + 1 :]}))


def test_a_wire_that_meets_another_without_a_dot(proof, sheet):
    sheet.dots.remove((sheet.parts["Cm"].symbol.pins[0][0], 0))
    assert_rejected(proof, sheet)


def test_a_crossing_joins_only_with_a_dot(proof, sheet):
    x, y = sheet.parts["Cn"].symbol.pins[0][0] + 2, sheet.parts["Q3"].symbol.pins[1][1]
    sheet.wire((x, y + 1), (x, y - 1))
    sheet.name_net("vm", (x, y + 1), "n")
    assert proof.matches(sheet)
    assert differences(sheet) == []
    sheet.dots.append((x, y))
    assert not proof.matches(sheet)
    assert differences(sheet) == ["vm and vn are joined"]


def test_a_transistor_upside_down(proof, sheet):
    symbol = sheet.parts["Q1"].symbol
    sheet.parts["Q1"] = Placed(symbol.flipped().moved((0, 2 * symbol.pins[1][1])))
    assert set(sheet.parts["Q1"].symbol.pins) == set(symbol.pins)
    assert_rejected(proof, sheet)


def test_swapped_parts(proof, sheet):
    sheet.parts["R3"], sheet.parts["R4"] = sheet.parts["R4"], sheet.parts["R3"]
    assert_rejected(proof, sheet)


def test_a_misnamed_terminal(proof, sheet):
    sheet.tags[0] = replace(sheet.tags[0], label=replace(sheet.tags[0].label, lines=("ek",)))
    assert_rejected(proof, sheet)


def test_a_wrong_hidden_supply(circuit, proof):
    sheet = dict(design_sheets(circuit("hh-cmos", "derivator.level=ota")))["hh_cmos-fcap_emulator"]
    sheet.parts["Xatt"] = replace(sheet.parts["Xatt"], implied={3: "vneg", 4: "vpos"})
    assert_rejected(proof, sheet)


def test_overlaps_are_seen(proof, sheet):
    def seen(at):
        return proof.blemishes(replace(sheet, labels=[*sheet.labels, Label(at, ("x",), "c")]))

    assert seen((20, 3)) == []
    assert seen(sheet.labels[0].box.beside("c", 0)) == [f"{sheet.labels[0].text!r} on 'x'"]
    assert seen((7, 0)) == ["a line through 'x'"]
    assert seen(sheet.parts["R4"].symbol.box.beside("c", 0)) == ["a line through 'x'"]


def arrow_of(symbol):
    return np.array(next(segment.path for segment in symbol.segments if getattr(segment, "arrow", None)))


@pytest.mark.parametrize(
    ("symbol", "outward"),
    [
        (symbols.bipolar(Part("Q1", (), model=DeviceModel("q", "NPN"))), True),
        (symbols.bipolar(Part("Q1", (), model=DeviceModel("q", "NPN"))).mirrored(), True),
        (symbols.bipolar(Part("Q1", (), model=DeviceModel("q", "PNP"))), False),
        (symbols.mosfet(False), True),
        (symbols.mosfet(True).mirrored(), False),
    ],
)
def test_the_arrow_is_on_the_third_pin_and_follows_the_current(symbol, outward):
    distances = np.linalg.norm(arrow_of(symbol)[:, None] - np.array(symbol.pins), axis=2)
    assert distances[:, 2].sum() < distances[:, 0].sum()
    assert (distances[1, 2] < distances[0, 2]) == outward


@pytest.mark.parametrize("kind", "IG")
def test_a_source_drives_current_from_its_first_pin_to_its_second(kind):
    symbol = symbols.two_terminal(kind)
    assert np.vdot(np.diff(arrow_of(symbol), axis=0), np.diff(symbol.pins, axis=0)) > 0


@pytest.mark.parametrize("symbol", [*map(symbols.two_terminal, "VE"), symbols.opamp(), symbols.transconductor()])
def test_the_plus_sign_is_at_the_first_pin(symbol):
    bars = [np.mean(each.path, axis=0) for each in symbol.segments if len(getattr(each, "path", ())) == 2]
    assert sorted(np.linalg.norm(bar - symbol.pins[:2], axis=1).argmin() for bar in bars) == [0, 0, 1]
