from dataclasses import replace

from fracspice.report.comparison import check_table
from fracspice.report.page import Page, Table
from fracspice.workflows.suite import Suite


def page(result: Suite) -> Page:
    outcomes = result.outcomes
    rows = [(o.name, "pass" if o.passed else "FAIL", o.verdict, f"{o.seconds:.1f} s") for o in outcomes]
    written = any(outcome.folder for outcome in outcomes)
    caption = "Each design that ran has its own report.html, in the folder of its name." if written else ""
    sections = [Table("Designs", ("design", "result", "verdict", "time"), rows, caption, terminal=True)]
    sections += [
        replace(check_table(outcome.result.checks), title=f"Checks of {outcome.name}", terminal=False)
        for outcome in outcomes
        if outcome.result and not outcome.passed
    ]
    title = f"{len(outcomes)} design{'s' * (len(outcomes) != 1)}"
    return Page(title, result.verdict, "pass" if result.passed else "fail", sections=sections)
