"""Options of the commands that read a user's data file. Each passes to the keyword of the same name."""

from typing import Annotated

import typer

_PANEL = "Reading the file"

Columns = Annotated[
    str | None,
    typer.Option(
        "--columns",
        metavar="NAMES",
        help="Name the columns in order (`time,i,v`; `_` skips one), or pick them (`time=1,v=CH2`).",
        rich_help_panel=_PANEL,
    ),
]
Units = Annotated[
    str | None,
    typer.Option(
        "--units",
        metavar="UNITS",
        help="The columns' units, in order (`ms,pA,mV`) or by name (`time=ms,v=mV`).",
        rich_help_panel=_PANEL,
    ),
]
Dt = Annotated[
    str | None,
    typer.Option(
        "--dt",
        metavar="SECONDS",
        help="Sample interval, such as 0.1ms, in place of a time column.",
        rich_help_panel=_PANEL,
    ),
]
Sweep = Annotated[
    int | None,
    typer.Option(
        "--sweep", metavar="N", help="Which of several sweeps, steps or plots to read, from 1.", rich_help_panel=_PANEL
    ),
]
Signal = Annotated[
    str | None,
    typer.Option("--signal", metavar="NAME", help="The signal that is the voltage.", rich_help_panel=_PANEL),
]
Input = Annotated[
    str | None,
    typer.Option("--input", metavar="NAME", help="The signal that is the input current.", rich_help_panel=_PANEL),
]
