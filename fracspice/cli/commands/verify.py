from pathlib import Path
from typing import Annotated

import typer

from fracspice.cli import options
from fracspice.cli.output import show


def command(
    design: options.Design,
    output: options.OutputFolder = None,
    overrides: options.Set = None,
    netlist: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Test this netlist in place of the generated one.")
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Run a design in ngspice and in the reference solver, compare them, and write a report."""
    from fracspice.api.verify import verify

    result = verify(design, overrides=overrides, netlist=netlist, output=output)
    show(result, as_json, output and output / "report.html", passed=result.passed)
