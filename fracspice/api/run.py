from pathlib import Path

from fracspice.api.netlist_files import netlist_copy, netlist_path
from fracspice.api.outputs import Outputs
from fracspice.circuits.fraccap.expansion import expand_file
from fracspice.circuits.fraccap.includes import relocated
from fracspice.designs.build import ENGINES
from fracspice.designs.load import DesignLike, load_design
from fracspice.designs.syntax import Overrides
from fracspice.errors import InputError, choose
from fracspice.files import PathLike, require_writable, write_files
from fracspice.quantities import Quantity, parse_positive
from fracspice.spice.simulate import DEFAULT_TIME_LIMIT
from fracspice.workflows.run import Run, analysis_csv, run_design, run_netlist, run_reference


def run(
    design: DesignLike,
    *,
    overrides: Overrides = None,
    engine: str = "ngspice",
    time_limit: Quantity | None = None,
    allow_control: bool = False,
    output: PathLike | None = None,
    plot: PathLike | None = None,
    report: PathLike | None = None,
) -> Run:
    """Run a design, or a netlist file of your own, in ngspice. The engine "reference" solves a design's model.

    A file is a netlist unless it ends in `.toml`. Its `.control` blocks can run programs, so they are executed only
    with `allow_control`. With `output`, the transient goes to `spice.csv` and other analyses to `ac.csv` and so on,
    and your netlist as it was run, with a ladder for each `fraccap`, to `expanded.cir`.
    """
    on_reference = choose("engine", engine, ENGINES) == "reference"
    limit = None if time_limit is None else parse_positive(time_limit, "time_limit", "s")
    require_writable(output)
    outputs = Outputs(plot=plot, report=report, source=design)
    if path := netlist_path(design):
        if overrides or on_reference:
            raise InputError(f"--set and --engine apply to a design, but {design} is a netlist. Leave them out.")
        result = run_netlist(expand_file(path), limit or DEFAULT_TIME_LIMIT, allow_control)
    elif on_reference:
        result = run_reference(load_design(design, overrides))
    else:
        loaded = load_design(design, overrides)
        result = run_design(load_design(loaded, {"transient.time_limit": limit}) if limit else loaded)
    if output is not None:
        names = {"tran": "reference" if on_reference else "spice"}
        tables = {f"{names.get(name, name)}.csv": analysis_csv(found) for name, found in result.analyses.items()}
        if path:
            netlist = netlist_copy("expanded.cir", relocated(result.netlist, path.parent, Path(output)), output, path)
        else:
            netlist = {} if on_reference else {"circuit.cir": result.netlist}
        write_files(output, {**netlist, **tables, "result.json": result.to_json()})
    outputs.write(result)
    return result
