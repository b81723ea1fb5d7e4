"""A spectrum, as a Bode plot."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from fracspice.quantities import format_band
from fracspice.report.page import Chart, Page
from fracspice.report.style import MEASURED
from fracspice.spectrum import Spectrum

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def page(spectrum: Spectrum) -> Page:
    span = f" from {format_band((spectrum.frequency.min(), spectrum.frequency.max()))}" if len(spectrum) else ""
    return Page(
        spectrum.source or "Spectrum",
        f"{len(spectrum)} points{span}.",
        notes=spectrum.notes,
        sections=[Chart("Bode plot", partial(_draw, spectrum), height=4.2)],
    )


def _draw(spectrum: Spectrum, figure: "Figure") -> None:
    magnitude, phase = figure.subplots(2, sharex=True)
    magnitude.loglog(spectrum.frequency, np.abs(spectrum.impedance), **MEASURED)
    magnitude.set_ylabel("|Z| (Ω)")
    phase.semilogx(spectrum.frequency, np.angle(spectrum.impedance, deg=True), **MEASURED)
    phase.set(xlabel="frequency (Hz)", ylabel="phase (°)")
