import re

import numpy as np
import pytest

import fracspice
from fracspice.exporters.ltspice import ltspice_expression
from fracspice.measure import find_spikes
from fracspice.spice.simulate import transient

SUFFIXES = {"f": "e-15", "p": "e-12", "n": "e-9", "u": "e-6"}


def spikes(time, vm, design):
    return find_spikes(time, vm, threshold=design.threshold)


def simulated(design):
    trace = fracspice.run(design).trace
    return spikes(trace.time, trace["vm"], design)


def in_ngspice(tools, bench, folder, design):
    # Signals that do not fit across the page follow in a second table, after vm's.
    table = re.split(r"^0\t", tools.run("ngspice", "-b", bench, folder=folder), flags=re.MULTILINE)[1]
    rows = re.findall(r"^\d+\t(\S+)\t(\S+)", table, re.MULTILINE)
    return spikes(*np.array(rows, dtype=float).T, design)


def in_gnucap(tools, bench, design):
    rows = re.findall(r"^ (\d\S*) +(\S+)", tools.run("gnucap", "-b", bench.name, folder=bench.parent), re.MULTILINE)
    table = np.array([[float(cell[:-1] + SUFFIXES.get(cell[-1], cell[-1])) for cell in row] for row in rows])
    return spikes(*table.T, design)


@pytest.mark.parametrize(("design", "stop"), [("hh-supercap", 10), ("hh-transistor", 2), ("hh-pair", 1)])
def test_ngspice_and_gnucap_run_the_library(design, stop, exported, tools, tmp_path):
    result = exported(design, "spice", f"transient.stop={stop}")
    library, bench = result.written
    expected = simulated(result.design)
    assert expected.count > 25
    assert not re.search(r"^[VI]|^\.(tran|inc|lib|opt)", library.read_text(), re.MULTILINE)
    assert in_ngspice(tools, bench, tmp_path, result.design).times == pytest.approx(expected.times, rel=1e-3)
    gap = in_gnucap(tools, bench, result.design).rate / expected.rate - 1
    print(f"{design}: gnucap's firing rate is {gap:+.2%} from ngspice's")
    assert abs(gap) < 0.02
    assert len(list(result.folder.iterdir())) == 3


def test_gnucap_tells_a_wrong_library(tools, tmp_path):
    result = fracspice.export("hh-transistor", "spice", overrides={"transient.stop": 1}, output=tmp_path)
    library, bench = result.written
    library.write_text(library.read_text().replace("vn ek 674", "vn ek 750"))
    assert in_gnucap(tools, bench, result.design).rate != pytest.approx(simulated(result.design).rate, rel=0.02)


def test_the_cmos_neuron_runs_from_another_folder(exported, tools, tmp_path):
    result = exported("hh-cmos", "spice", "transient.stop=0.02")
    assert in_ngspice(tools, result.written[1], tmp_path, result.design).count == 1


@pytest.mark.parametrize("design", ["lif", "bilinear"])
def test_the_ltspice_dialect_means_the_same(design, exported):
    """No LTspice here: ngspice runs its files, given LTspice's `if` as a function."""
    result = exported(design, "ltspice")
    library, _, bench = (path.read_text() for path in result.written)
    assert "if(" in library
    assert not any("?" in line for line in library.splitlines() if line.startswith("B"))
    definition = ".func if(a, b, c) {ternary_fcn(a, b, c)}\n"
    trace = transient(re.sub(r"\.include.*", lambda _: definition + library, bench))
    expected = simulated(result.design)
    assert expected.count > 1
    assert spikes(trace.time, trace["vm"], result.design).times == pytest.approx(expected.times, rel=1e-3)


@pytest.mark.parametrize(
    ("ngspice", "ltspice"),
    [
        ("2*v(a,b)", "2*v(a,b)"),
        ("v(a,b) > 0 ? 1 : v(c) < 0 ? 2 : 3", "if(v(a,b) > 0, 1, if(v(c) < 0, 2, 3))"),
        ("max(x ? (y ? 1 : 2) : 3, 4)", "max(if(x, (if(y, 1, 2)), 3), 4)"),
        ("pwl(time, 0, 1,\n+ 2, 3)", "table(time, 0, 1,\n+ 2, 3)"),
    ],
)
def test_expressions_are_translated(ngspice, ltspice):
    assert ltspice_expression(ngspice) == ltspice


def test_the_symbol_has_the_pins_of_its_subcircuit(exported):
    from spicelib.editor.asy_reader import AsyReader

    result = exported("hh-pair", "ltspice")
    symbol = AsyReader(result.folder / "hh_pair.asy")
    library = (result.folder / symbol.attributes["ModelFile"]).read_text()
    ports = re.search(rf"^\.subckt {symbol.attributes['Value']} (.*)", library, re.MULTILINE)[1].split()
    assert [pin.text for pin in symbol.pins] == [f"PinName={p};SpiceOrder={n};" for n, p in enumerate(ports, 1)]
    assert len({(pin.coord.X, pin.coord.Y) for pin in symbol.pins}) == len(ports)
