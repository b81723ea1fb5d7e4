from pathlib import Path

from fracspice.designs.load import DesignLike, load_design
from fracspice.designs.syntax import Overrides
from fracspice.files import PathLike, require_writable, write_files
from fracspice.workflows.verify import Verification, verify_design


def verify(
    design: DesignLike, *, overrides: Overrides = None, netlist: PathLike | None = None, output: PathLike | None = None
) -> Verification:
    """Run a design in ngspice and in the reference solver, and compare the two.

    With `netlist`, that file is tested in place of the generated netlist. With `output`, the netlist, both traces,
    `result.json` and `report.html` are written to that folder. A disagreement is no error: look at `.passed`.
    """
    loaded = load_design(design, overrides)
    require_writable(output)
    result = verify_design(loaded, Path(netlist) if netlist else None)
    if output is not None:
        write_files(
            output,
            {
                "circuit.cir": result.netlist,
                "spice.csv": result.spice.csv_chunks(),
                "reference.csv": result.reference.csv_chunks(),
                "report.html": result.to_html(),
                "result.json": result.to_json(),
            },
        )
    return result
