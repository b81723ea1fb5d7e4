"""The commands that only read or write designs: `list`, `new` and `netlist`."""

from pathlib import Path

from fracspice.api.netlist_files import own_netlist
from fracspice.api.outputs import Outputs, require_spared
from fracspice.circuits.fraccap.includes import relocated
from fracspice.designs import registry
from fracspice.designs.build import build_circuit
from fracspice.designs.documents import Catalogue, Document
from fracspice.designs.load import DesignLike, load_design
from fracspice.designs.syntax import Overrides
from fracspice.designs.write import design_text
from fracspice.errors import InputError
from fracspice.files import PathLike, write_file


def list_designs() -> Catalogue:
    """The built-in designs."""
    neurons = {name: registry.neuron(name) for name in registry.names()}
    ordered = sorted(neurons.items(), key=lambda item: item[1].level, reverse=True)
    return Catalogue(
        {name: {"level": n.level, "summary": n.summary, "presets": list(n.presets)} for name, n in ordered}
    )


def new(
    design: DesignLike, *, overrides: Overrides = None, output: PathLike | None = None, force: bool = False
) -> Document:
    """A design file to edit, with every key explained. An existing `output` is replaced only with `force`."""
    loaded = load_design(design, overrides)
    if output is None:
        return Document(loaded, design_text(loaded))
    if Path(output).exists() and not force:
        raise InputError(f"{output} already exists. Choose another name, or pass --force to replace it.")
    text = design_text(loaded, Path(output).parent)
    return Document(loaded, text, write_file(output, text))


def netlist(design: DesignLike, *, overrides: Overrides = None, output: PathLike | None = None) -> Document:
    """The design's netlist with its test bench, ready for `ngspice -b`.

    Given a netlist of your own, it is that netlist with a ladder in place of each `fraccap`.
    """
    outputs = Outputs(output, source=design)
    target = Path(output) if output else None
    if own := own_netlist(design):
        if overrides:
            raise InputError(f"--set applies to a design, but {own.source} is a netlist. Leave it out.")
        text = relocated(own.text, own.folder, target.parent if target else own.folder)
        notes = own.notes if own.ladders else (f"{own.source} has no fraccap to replace.",)
        document = Document(None, text, target, notes)
    else:
        circuit = build_circuit(load_design(design, overrides))
        require_spared(circuit.design.data_files, [target])
        document = Document(circuit.design, circuit.netlist, target, tuple(circuit.notes))
    outputs.write(document, document.text)
    return document
