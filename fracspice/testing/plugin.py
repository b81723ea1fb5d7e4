"""The pytest plug-in. Every pytest run on the machine loads it, so it imports nothing until its fixture is used."""

from typing import TYPE_CHECKING

import pytest

if TYPE_CHECKING:
    from fracspice.testing.baseline import Baseline

_RECORDED = "fracspice_baseline"


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.getgroup("fracspice").addoption(
        "--fracspice-update", action="store_true", help="Record the baselines of the tests that run, anew."
    )


@pytest.fixture
def fracspice_baseline(request: pytest.FixtureRequest) -> "Baseline":
    """Call it with a circuit or a result, to assert that its features are still those stored for this test."""
    from fracspice.testing.baseline import Baseline

    return Baseline(
        folder=request.path.parent / "baselines" / request.path.stem,
        test=request.node.nodeid.partition("::")[2],
        update=request.config.getoption("--fracspice-update"),
        # A report's properties reach the controller from the workers of pytest-xdist.
        on_record=lambda line: request.node.user_properties.append((_RECORDED, line)),
    )


def pytest_terminal_summary(terminalreporter: "pytest.TerminalReporter", config: pytest.Config) -> None:
    if not config.getoption("--fracspice-update"):
        return
    reports = (report for group in terminalreporter.stats.values() for report in group)
    lines = {line for report in reports for key, line in getattr(report, "user_properties", ()) if key == _RECORDED}
    terminalreporter.section("fracspice baselines")
    for line in sorted(lines) or ["No test used a baseline."]:
        terminalreporter.line(line)
