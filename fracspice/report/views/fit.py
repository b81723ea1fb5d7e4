"""A fit: its parameters with their standard errors, and the model drawn over the data."""

import math
from functools import partial

from fracspice.quantities import format_band, format_quantity
from fracspice.report.page import Chart, Page, Section, Table
from fracspice.report.views.fit_charts import draw_curve, draw_spectrum
from fracspice.spectrum import Spectrum
from fracspice.workflows.fit import MODEL_TITLES, Fit

_LABELS = {"alpha": ("α", ""), "c": ("C", "F"), "rs": ("Rs", "Ω"), "rp": ("Rp", "Ω"), "inductance": ("L", "H")}


def page(fit: Fit) -> Page:
    title = MODEL_TITLES[fit.model]
    verdict = f"{title} follows {fit.points:,} points to {_percent(fit.rms_error)} rms."
    if fit.poor:
        verdict = f"POOR. {title} misses {fit.points:,} points by {_percent(fit.rms_error)} rms."
    return Page("Fit", verdict, "warn" if fit.poor or fit.undetermined else "pass", _facts(fit), fit.notes, _parts(fit))


def _percent(share: float) -> str:
    return f"{max(100 * share, 1e-3):.2g}%" if share < 0.1 else f"{share:.0%}"


def _facts(fit: Fit) -> list[tuple[str, str]]:
    facts = [("Data", fit.data.source)] if fit.data.source else []
    facts.append(("Model", fit.model))
    for name, (label, unit) in _LABELS.items():
        if name in fit.errors or getattr(fit, name):
            facts.append((label, _estimate(fit, name, unit)))
    if fit.rest_voltage is not None:
        facts.append(("Rest voltage", format_quantity(round(fit.rest_voltage, 9), "V")))
    facts.append(("Band", format_band(fit.band)))
    if fit.suggested_band and fit.suggested_band != fit.band:
        facts.append(("One CPE holds", format_band(fit.suggested_band)))
    if fit.netlist_error is not None:
        facts.append(("Subcircuit", f"within {_percent(fit.netlist_error)} of the model, measured by ngspice"))
    return facts


def _estimate(fit: Fit, name: str, unit: str) -> str:
    value, error = getattr(fit, name), fit.errors.get(name, math.inf)
    if value is None:
        return "undetermined (no conduction found)"
    number, _, prefixed = format_quantity(value, unit).partition(" ")
    prefixed += "·s^(α−1)" if name == "c" else ""
    if name in fit.undetermined:
        return f"undetermined (best: {f'{number} {prefixed}'.strip()})"
    spread = f" ± {float(f'{error * float(number) / value:.2g}'):g}" if value and math.isfinite(error) else ""
    return f"{number}{spread} {prefixed}".strip()


def _parts(fit: Fit) -> list[Section]:
    if not isinstance(fit.data, Spectrum):
        return [Chart("Curve", partial(draw_curve, fit.data), "The lower panel is the data less the model.", 4.4)]
    caption = "The residual is (data − model)/|Z|. A good fit leaves scatter with no shape."
    sections: list[Section] = [Chart("Nyquist and Bode plots", partial(draw_spectrum, fit, fit.data), caption, 5.0)]
    if fit.cells:
        rows = [(format_quantity(r, "Ω"), format_quantity(c, "F"), format_quantity(r * c, "s")) for r, c in fit.cells]
        caption = "Parallel RC cells in series. Their values describe the spectrum, and need not be physical."
        sections.append(Table("Cells", ("R", "C", "time constant"), rows, caption, terminal=True))
    return sections
