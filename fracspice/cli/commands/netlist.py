from fracspice.cli import options
from fracspice.cli.output import show_document


def command(
    design: options.Design,
    output: options.OutputFile = None,
    overrides: options.Set = None,
    as_json: options.Json = False,
) -> None:
    """Write a design's netlist with its test bench, ready for `ngspice -b`."""
    from fracspice.api.designs import netlist

    show_document(netlist(design, overrides=overrides, output=output), as_json)
