"""Sizes past which fracspice refuses at once, set well above real use."""

from fracspice.errors import InputError

DATA_FILE_BYTES = 2**30
NETLIST_BYTES = 64 * 2**20
DESIGN_FILE_BYTES = 2**20
SAMPLES = 50_000_000
SIMULATED_STEPS = 100_000_000
STIMULUS_POINTS = 1_000_000
LADDER_CAPACITORS = 40
NESTING = 16


def require_within(count: float, limit: int, what: str, remedy: str) -> None:
    if not count <= limit:
        shown = f"{count:,.0f}" if count < 1e15 else f"{count:.3g}"
        raise InputError(f"{what}: {shown} is over the limit of {limit:,}. {remedy}")
