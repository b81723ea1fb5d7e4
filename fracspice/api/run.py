import os
from pathlib import Path

from fracspice.designs.load import DesignLike, load_design
from fracspice.designs.syntax import Overrides
from fracspice.errors import InputError
from fracspice.files import PathLike, require_writable, write_files
from fracspice.quantities import Quantity, parse_positive
from fracspice.report.present import image_format
from fracspice.spice.simulate import DEFAULT_TIME_LIMIT
from fracspice.workflows.run import Run, analysis_csv, run_design, run_netlist


def run(
    design: DesignLike,
    *,
    overrides: Overrides = None,
    time_limit: Quantity | None = None,
    allow_control: bool = False,
    output: PathLike | None = None,
    plot: PathLike | None = None,
) -> Run:
    """Run a design, or a netlist file of your own, in ngspice.

    A file is a netlist unless it ends in `.toml`. Its `.control` blocks can run programs, so they are executed only
    with `allow_control`. With `output`, the transient goes to `spice.csv` and other analyses to `ac.csv` and so on.
    """
    limit = None if time_limit is None else parse_positive(time_limit, "time_limit", "s")
    require_writable(output)
    if plot is not None:
        image_format(plot)
    if isinstance(design, str | os.PathLike) and Path(design).suffix.lower() not in ("", ".toml"):
        if overrides:
            raise InputError(f"--set changes a design, but {design} is a netlist. Edit the netlist instead.")
        result = run_netlist(Path(design), limit or DEFAULT_TIME_LIMIT, allow_control)
    else:
        loaded = load_design(design, overrides)
        result = run_design(load_design(loaded, {"transient.time_limit": limit}) if limit else loaded)
    if output is not None:
        tables = {f"{'spice' if name == 'tran' else name}.csv": analysis_csv(a) for name, a in result.analyses.items()}
        # The user's own netlist is not copied: it may be the very file that the copy would replace.
        netlist = {"circuit.cir": result.netlist} if result.design else {}
        write_files(output, {**netlist, **tables, "result.json": result.to_json()})
    if plot is not None:
        result.save_plot(plot)
    return result
