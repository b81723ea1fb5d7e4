"""An identified model: its parameters, how well it fits, and how the estimate got there."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

from fracspice.estimators.identification import CONDITION_LIMIT, Identification
from fracspice.report.page import Chart, Page, Section, Status, Table
from fracspice.report.views import identification_charts as charts

_PLANS = {"best": "chosen", "even": "evenly spaced", "observed": "this trace's"}


def page(result: Identification) -> Page:
    status: Status = "fail" if not result.passed else "warn" if result.undetermined else "pass"
    check = result.validation
    facts = [
        ("Method", f"{result.method}, {result.form} form"),
        ("Model", result.equations),
        ("Validation", f"rms error {check.rms:.3g}, FIT {check.fit_percent:.4g}%, misfit {100 * check.misfit:.3g}%"),
        ("Excitation", f"condition number {result.condition:.3g}, against a limit of {CONDITION_LIMIT:.0e}"),
    ]
    if assumed := [f"{name} = {value:.6g}" for name, value in result.assumed.items() if value is not None]:
        facts.append(("Assumed", ", ".join(assumed)))
    facts += [(kind.title(), _roots(result.details[kind])) for kind in ("poles", "zeros") if result.details.get(kind)]
    for region in result.details.get("regions", ()):
        facts.append((region["name"].title(), f"{region['equilibrium']}, eigenvalues {_roots(region['eigenvalues'])}"))
    return Page(result.source or "Trace", result.verdict, status, facts, result.notes, list(sections(result, True)))


def sections(result: Identification, terminal: bool = False) -> Iterator[Section]:
    """Also the part of `verify`'s page that shows a round trip."""
    rows = [(name, f"{value:.6g}", f"{result.uncertainties[name]:.2g}") for name, value in result.parameters.items()]
    header = ("parameter", "estimate" if result.passed else "estimate (not to be used)", "standard error")
    yield Table("Identified parameters", header, rows, f"By {result.method}: {result.equations}.", terminal)
    if plan := result.details.get("plan"):
        yield _plan_table(plan)
    check, history = result.validation, result.history
    height = 1.0 + 2.4 * min(len(check.names), charts.MOST_SIGNALS)
    yield Chart("Validation", partial(charts.draw_validation, result), check.description, height)
    height = 0.6 + 1.6 * -(-len(history.values) // charts.COLUMNS)
    caption = f"Each estimate against {history.axis}. The band is two standard errors either side of the last."
    yield Chart("Convergence", partial(charts.draw_history, result), caption, height)


def _plan_table(plan: Mapping[str, Any]) -> Table:
    rows = [
        (
            _PLANS[name],
            ", ".join(f"{time:.4g}" for time in choice["times"]),
            ", ".join(f"{key} ± {value:.3g}" for key, value in choice["uncertainties"].items()),
            f"{choice['determinant']:.3g}",
        )
        for name, choice in plan.items()
    ]
    caption = "The Cramér–Rao bound of a repeat of the experiment, at the estimated parameters."
    return Table("When to observe", ("plan", "times", "standard errors", "determinant"), rows, caption, terminal=True)


def _roots(roots: list[list[float]]) -> str:
    return ", ".join(f"{real:.4g} ± {imag:.4g}j" if imag else f"{real:.4g}" for real, imag in roots if imag >= 0)
