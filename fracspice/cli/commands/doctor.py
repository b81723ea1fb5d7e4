from fracspice.cli import options
from fracspice.cli.output import show


def command(as_json: options.Json = False) -> None:
    """Check that ngspice and the optional parts are installed and work."""
    from fracspice.workflows.doctor import doctor

    result = doctor()
    show(result, as_json, passed=result.passed)
