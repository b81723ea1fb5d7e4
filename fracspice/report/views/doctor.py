from fracspice.report.page import Page, Table
from fracspice.workflows.doctor import Diagnosis


def page(result: Diagnosis) -> Page:
    rows = [(f.name, "ok" if f.ok else "FAIL" if f.required else "absent", f.detail) for f in result.findings]
    return Page(
        "Installation",
        "ready." if result.passed else "not ready.",
        "pass" if result.passed else "fail",
        facts=[("Versions", ", ".join(f"{name} {version}" for name, version in result.versions.items()))],
        sections=[Table("Findings", ("part", "state", "detail"), rows, terminal=True)],
    )
