"""Verified designs as JUnit XML, which continuous-integration servers read: one test case for each design."""

from collections.abc import Sequence
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from fracspice.files import one_line
from fracspice.workflows.suite import Outcome

_SUITE = "fracspice.verify"


def junit_xml(outcomes: Sequence[Outcome]) -> bytes:
    errors = sum(outcome.error is not None for outcome in outcomes)
    totals = {
        "name": _SUITE,
        "tests": str(len(outcomes)),
        "failures": str(sum(not outcome.passed for outcome in outcomes) - errors),
        "errors": str(errors),
        "time": f"{sum(outcome.seconds for outcome in outcomes):.3f}",
    }
    root = Element("testsuites", totals)
    SubElement(root, "testsuite", totals, skipped="0").extend(map(_case, outcomes))
    indent(root)
    return tostring(root, encoding="utf-8", xml_declaration=True) + b"\n"


def _case(outcome: Outcome) -> Element:
    # `one_line` also removes the control characters that XML cannot hold.
    case = Element("testcase", classname=_SUITE, name=one_line(outcome.name), time=f"{outcome.seconds:.3f}")
    if outcome.result is None:
        message = one_line(outcome.error)
        SubElement(case, "error", message=message, type=type(outcome.error).__name__).text = message
        return case
    checks = outcome.result.checks
    if not outcome.passed:
        failure = SubElement(case, "failure", message=one_line(outcome.verdict), type="Mismatch")
        failure.text = "\n".join(one_line(check) for check in checks if not check.passed)
    lines = [outcome.verdict, *(f"{'pass' if check.passed else 'FAIL'}: {check}" for check in checks)]
    lines += [f"Note: {note}" for note in outcome.result.notes]
    lines += [f"Report: {outcome.folder / 'report.html'}"] if outcome.folder else []
    SubElement(case, "system-out").text = "\n".join(map(one_line, lines))
    return case
