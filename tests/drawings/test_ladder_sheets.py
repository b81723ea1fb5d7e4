import pytest
from hypothesis import given
from hypothesis import strategies as st

from fracspice.circuits.ladder import network_block
from fracspice.exporters.drawings.files import network_sheet
from fracspice.fractional.element import FractionalElement
from fracspice.fractional.network import Component, Group, Network
from fracspice.fractional.synthesis import synthesise
from fracspice.fractional.topologies import TOPOLOGIES
from fracspice.quantities import format_quantity

PLAIN = FractionalElement(0.5, 1e-5)
LOSSY = FractionalElement(0.5, 1e-5, rs=47, leakage=1e6, precharge=0.6)
BAND = (1e-3, 1e5)
parts = st.builds(Component, st.sampled_from("RCL"), st.floats(1e-13, 1e10))
trees = st.recursive(
    parts,
    lambda tree: st.builds(Group, st.booleans(), st.lists(tree, min_size=2, max_size=4).map(tuple)),
    max_leaves=20,
)


def assert_fit_to_print(proof, network):
    sheet = network_sheet(network)
    assert proof.blemishes(sheet) == []
    assert len(sheet.parts) == len(network.parts)
    assert proof.matches(sheet, network_block(network, "ladder"))
    # The node-by-node drawing, which would hide a fault of the ladder layout, has this note.
    assert "Wires with the same name are joined." not in sheet.notes
    captions = {label.text for label in sheet.labels}
    units = {"R": "Ω", "C": "F", "L": "H"}
    assert captions >= {f"{part.name}\n{format_quantity(part.value, units[part.kind])}" for part in network.parts}
    return sheet


@pytest.mark.parametrize("topology", TOPOLOGIES)
@pytest.mark.parametrize("element", [PLAIN, LOSSY], ids=["plain", "lossy"])
@pytest.mark.parametrize("capacitors", [1, 2, 3, 8, 17, 40])
def test_every_topology_at_any_size(proof, topology, element, capacitors):
    ladder = synthesise(element, BAND, capacitors=capacitors, topology=topology)
    assert assert_fit_to_print(proof, ladder).box.width < 31


@pytest.mark.parametrize("topology", TOPOLOGIES)
def test_two_part_combinations(proof, topology):
    ladder = synthesise(LOSSY, (1, 1e4), capacitors=7, topology=topology, series="E12", pairs=True)
    assert len(ladder.parts) > 20
    assert assert_fit_to_print(proof, ladder).box.width < 33


@pytest.mark.parametrize(
    ("topology", "upright"), [("foster1", ""), ("foster2", "CR"), ("cauer1", "C"), ("cauer2", "R")]
)
def test_each_topology_has_its_textbook_shape(topology, upright):
    sheet = network_sheet(synthesise(PLAIN, BAND, capacitors=6, topology=topology))
    # The last part closes the line, whatever it is.
    for name, part in list(sheet.parts.items())[:-1]:
        (x, _), (other_x, _) = part.symbol.pins
        assert (x == other_x) == (name[0] in upright)


@given(trees)
def test_any_network(proof, tree):
    assert_fit_to_print(proof, Network(tree))
