"""Drawings as the contents of files. The same circuit always gives the same bytes."""

from collections.abc import Iterator, Sequence

from fracspice.circuits.ladder import network_block
from fracspice.designs.build import Circuit
from fracspice.errors import choose
from fracspice.exporters.drawings.layouts.ladder import ladder_sheet
from fracspice.exporters.drawings.render import picture, svg
from fracspice.exporters.drawings.sheet import Sheet
from fracspice.exporters.drawings.sheets import dotted, sheets_of, titled
from fracspice.fractional.network import Network

ENDINGS = ("svg", "pdf", "png")


def drawing_files(circuit: Circuit, endings: Sequence[str] = ENDINGS) -> dict[str, bytes]:
    """Every sheet of the design by file name, the main sheet first."""
    endings = [choose("drawing ending", ending, ENDINGS) for ending in endings]
    return {
        f"{name}.{ending}": svg(sheet).encode() if ending == "svg" else picture(sheet, ending)
        for name, sheet in design_sheets(circuit)
        for ending in endings
    }


def design_svg(circuit: Circuit) -> str:
    return svg(next(design_sheets(circuit))[1])


def network_svg(network: Network) -> str:
    return svg(network_sheet(network))


def design_sheets(circuit: Circuit) -> Iterator[tuple[str, Sheet]]:
    """The main sheet is named after the device, and each other one after the device and its own subcircuit."""
    top = circuit.device.name
    for name, sheet in sheets_of(circuit.device, circuit.ladders):
        if name == top:
            yield top, titled(sheet, circuit.design.title)
        else:
            yield f"{top}-{name.removeprefix(f'{top}_')}", titled(sheet)


def network_sheet(network: Network) -> Sheet:
    return titled(dotted(ladder_sheet(network_block(network, "network"), network)))
