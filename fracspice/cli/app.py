"""The `fracspice` command: the list of commands, and the one place where errors become exit statuses."""

import functools
import json
import sys
from collections.abc import Callable
from importlib import import_module
from typing import Annotated, Any

import typer

from fracspice import progress
from fracspice.cli.output import ProgressBars, console
from fracspice.errors import INTERRUPTED, FracspiceError
from fracspice.version import VERSION

COMMANDS = {
    "Design and verify": ("list", "new", "verify", "run", "netlist", "sweep", "tune", "export"),
    "Fractional capacitors": ("ladder", "fit", "derivator"),
    "Traces": ("spikes", "identify"),
    "Installation": ("doctor",),
}

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode="markdown",
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"fracspice {VERSION}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Design fractional-order neuron circuits: a netlist you can trust, with the evidence attached.

    Exit status: 0 done, 1 a check or target failed, 2 bad input, 3 the simulator or a solver failed.
    """


def _guarded(command: Callable[..., None]) -> Callable[..., None]:
    @functools.wraps(command)
    def run(**arguments: Any) -> None:
        as_json = arguments.get("as_json", False)
        try:
            with progress.shown_by(ProgressBars() if sys.stderr.isatty() else progress.silent):
                command(**arguments)
        except FracspiceError as error:
            _fail(str(error), error.exit_status, as_json)
        except MemoryError:
            _fail("Out of memory. Shorten the run, or cut the input down.", FracspiceError.exit_status, as_json)
        except KeyboardInterrupt:
            _fail("Interrupted.", INTERRUPTED, as_json)

    return run


def _fail(message: str, status: int, as_json: bool) -> None:
    console(stderr=True).print(f"Error: {message}", style="red", soft_wrap=True)
    if as_json:
        print(json.dumps({"error": message, "exit_status": status}))
    raise typer.Exit(status)


for _panel, _names in COMMANDS.items():
    for _name in _names:
        _command = import_module(f"fracspice.cli.commands.{_name}").command
        app.command(_name, rich_help_panel=_panel)(_guarded(_command))
