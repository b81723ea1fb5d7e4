import re

import pytest

import fracspice

TOPS = {"hh-cmos": "derivator_core", "hh-supercap": "hh_supercap", "hh-pair": "hh_pair"}
FAULTS = {
    "hh-cmos": {
        "swapped pins of a device": ("Minn out inn tail", "Minn inn out tail"),
        "swapped pins of a cell": ("Xweight0 ref in", "Xweight0 in ref"),
        "swapped pins of the chip": ("derivator_core in out", "derivator_core out in"),
        "missing device": ("Msink ", "* Msink "),
        "wrong width": ("W=20u", "W=22u"),
    },
    "hh-supercap": {
        "swapped pins of a device": ("Q3 vm vn ek", "Q3 vn vm ek"),
        "swapped pins of the top cell": ("hh_supercap vm vn", "hh_supercap vn vm"),
        "missing device": ("RL ", "* RL "),
        "wrong value": ("R3 vn ek 674", "R3 vn ek 750"),
    },
}


@pytest.fixture(scope="module")
def pair_of(exported):
    """The CDL, and the same cells cut from the netlist that `fracspice run` simulates."""
    simulated = {}

    def netlists(design):
        result = exported(design, "cdl")
        cdl = next(content.decode() for name, content in result.files.items() if name.endswith(".cdl"))
        if design not in simulated:
            cells = re.findall(r"^\.subckt (\w+) (.*?^\.ends.*?\n)", fracspice.netlist(result.design).text, re.M | re.S)
            simulated[design] = "".join(f".subckt {name} {body}" for name, body in cells if f".SUBCKT {name} " in cdl)
        return cdl, simulated[design]

    return netlists


def tied(folder, top, cdl, spice):
    """Both tools pass swapped top-level pins, so each pin is tied to a resistor of its own value."""
    ports = re.search(rf"^\.subckt {top} (.*)", spice, re.MULTILINE)[1].split()
    ties = "".join(f"Rtie{number} {port} tie {1000 * number}\n" for number, port in enumerate(ports, 1))
    for name, text in (("exported.cdl", cdl), ("simulated.spice", spice)):
        (folder / name).write_text(f"* LVS\n{text}\n.subckt tied tie\nX1 {' '.join(ports)} {top}\n{ties}.ends\n")


def klayout_matches(tools, folder):
    db = tools.module("klayout.db")
    netlists = db.Netlist(), db.Netlist()
    for netlist, name in zip(netlists, ("exported.cdl", "simulated.spice"), strict=True):
        netlist.read(str(folder / name), db.NetlistSpiceReader())
    return db.NetlistComparer().compare(*netlists)


def netgen_matches(tools, folder):
    """It exits with 0 on a mismatch, and says "match uniquely" despite wrong values."""
    (folder / "setup.tcl").write_text("permute default\n")
    files = ("exported.cdl tied", "simulated.spice tied", "setup.tcl", "lvs.txt")
    said = tools.run("netgen-lvs", "-batch", "lvs", *files, folder=folder)
    assert "LVS Done" in said
    return "Result: Circuits match uniquely" in said and "property errors" not in said.lower()


@pytest.mark.parametrize("matches", [klayout_matches, netgen_matches])
class TestLayoutVersusSchematic:
    @pytest.mark.parametrize("design", TOPS)
    def test_the_cdl_matches_the_simulated_netlist(self, matches, design, pair_of, tools, tmp_path):
        tied(tmp_path, TOPS[design], *pair_of(design))
        assert matches(tools, tmp_path)

    @pytest.mark.parametrize(("design", "fault"), [(design, fault) for design in FAULTS for fault in FAULTS[design]])
    def test_a_fault_is_rejected(self, matches, design, fault, pair_of, tools, tmp_path):
        (cdl, spice), (right, wrong) = pair_of(design), FAULTS[design][fault]
        assert right in cdl
        tied(tmp_path, TOPS[design], cdl.replace(right, wrong, 1), spice)
        assert not matches(tools, tmp_path)


def test_a_derivator_of_any_order_has_its_own_cdl(tools, tmp_path):
    chip = fracspice.derivator(0.35, (10, 2000), name="mine", output=tmp_path / "mine.cdl")
    cdl = (tmp_path / "mine.cdl").read_text()
    tied(tmp_path, "mine_core", cdl, "".join(re.findall(r"(?ms)^\.subckt mine_.*?^\.ends.*?\n", chip.netlist)))
    assert klayout_matches(tools, tmp_path)
    currents = dict(re.findall(r"(\w+)=(\S+)", cdl.partition("bias pins:")[2].partition("*.")[0]))
    assert {pin: float(value) for pin, value in currents.items()} == {row.pin: row.current for row in chip.programme}


def test_the_chip_has_pin_directions_and_no_ideal_source(pair_of):
    cdl, _ = pair_of("hh-cmos")
    assert "*.PININFO in:I out:O ref:I vdd:B vss:B pole1:I" in cdl
    assert {line[0] for line in cdl.splitlines() if line} == set("*.+MCX")


@pytest.mark.parametrize("design", TOPS)
def test_the_spectre_netlist_has_the_simulated_parts(design, exported, pair_of):
    spectre = next(text.decode() for name, text in exported(design, "cdl").files.items() if name.endswith(".scs"))
    cards = re.findall(r"^ +(\w+) \((.*)\) (?:resistor r=|capacitor c=)?(.*)", spectre, re.MULTILINE)
    simulated = [line.split() for line in pair_of(design)[1].splitlines() if line[0] not in ".*"]
    assert [" ".join(card).split() for card in cards] == simulated


def test_ideal_transconductors_have_no_layout():
    with pytest.raises(fracspice.InputError, match=r"ideal transconductors, which have no layout.*level transistor"):
        fracspice.export("hh-cmos", "cdl", overrides={"derivator.level": "ota"})
