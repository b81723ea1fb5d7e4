"""How good a fit is: its error, and how well the data determine each parameter."""

import numpy as np

from fracspice.errors import InputError
from fracspice.quantities import Band, format_band
from fracspice.spectrum import Spectrum

POOR_RMS_ERROR = 0.05


def rms_error(modelled: np.ndarray, measured: np.ndarray) -> float:
    """The root mean square of |Z_model − Z| / |Z|."""
    return float(np.sqrt(np.mean(np.abs(modelled / measured - 1) ** 2)))


def stacked(values: np.ndarray) -> np.ndarray:
    """Complex equations as twice as many real ones."""
    return np.concatenate([values.real, values.imag])


def standard_errors(jacobian: np.ndarray, residuals: np.ndarray) -> np.ndarray:
    """One standard error a parameter, from the scatter of the residuals. It is vast for one that the data leave free."""
    variance = max(residuals @ residuals / max(len(residuals) - jacobian.shape[1], 1), 1e-24)
    norms = np.maximum(np.linalg.norm(jacobian, axis=0), 1e-100)
    _, singular, directions = np.linalg.svd(jacobian / norms, full_matrices=False)
    spread = np.linalg.norm(directions / np.maximum(singular, 1e-30)[:, None], axis=0)
    return np.sqrt(variance) * spread / norms


def points_to_fit(spectrum: Spectrum, band: Band | None, least: int, model: str) -> Spectrum:
    """The part of `spectrum` in `band`, if it has `least` different frequencies."""
    prefix = f"{spectrum.source}: " if spectrum.source else ""
    sizes = np.concatenate([spectrum.frequency, np.abs(spectrum.impedance)])
    if not np.all((sizes > 1e-30) & (sizes < 1e30)):
        raise InputError(f"{prefix}every frequency and |Z| must be finite and above 0. Drop the points that are not.")
    inside = spectrum.within(band) if band else spectrum
    count = len(np.unique(inside.frequency))
    if count >= least:
        return inside
    rule = f"{prefix}too few points: fitting {model} needs at least {least} frequencies, but"
    if band and len(inside) < len(spectrum):
        covered = format_band((spectrum.frequency.min(), spectrum.frequency.max()))
        raise InputError(f"{rule} {format_band(band)} holds {count}. The spectrum covers {covered}; widen the band.")
    raise InputError(f"{rule} there {'is' if count == 1 else 'are'} {count}. Measure more points.")
