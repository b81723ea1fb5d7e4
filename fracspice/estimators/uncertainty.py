"""Standard errors and identifiability, from the information matrix JᵀJ of a least-squares fit."""

from collections.abc import Callable, Mapping

import numpy as np

# The score is summed over this many stretches of a trace, to see whether its errors are independent.
BLOCKS = 32
_SINGULAR = 1e-16


def _spectrum(information: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Eigenvalues with each parameter scaled to unit sensitivity, and eigenvectors in the parameters' own units."""
    information = np.nan_to_num(information, posinf=0, neginf=0)
    scale = np.sqrt(np.maximum(np.diag(information), 1e-200))
    values, vectors = np.linalg.eigh(information / np.outer(scale, scale))
    return np.maximum(values, _SINGULAR), vectors / scale[:, None]


def inverse(information: np.ndarray, damping: float = 0.0) -> np.ndarray:
    """The inverse, huge but finite along any direction that the data do not see. `damping` is Marquardt's."""
    values, vectors = _spectrum(information)
    return (vectors / (values + damping)) @ vectors.T


def condition(information: np.ndarray) -> float:
    """How many times less the data see the worst combination of parameters than the best."""
    values, _ = _spectrum(information)
    return float(np.sqrt(max(values[-1], 1.0) / values[0]))


def covariance(information: np.ndarray, variance: float, scores: np.ndarray | None = None) -> np.ndarray:
    """variance·(JᵀJ)⁻¹, widened where `scores`, the sums of J·error over stretches, show errors that persist."""
    bread = inverse(information)
    if scores is None:
        return variance * bread
    white = np.maximum(variance * np.diag(bread), 1e-300)
    widening = np.sqrt(np.maximum(((scores @ bread) ** 2).sum(axis=0) / white, 1.0))
    return variance * bread * np.outer(widening, widening)


def block_scores(jacobian: np.ndarray, residual: np.ndarray) -> np.ndarray:
    """The `scores` of `covariance`, from a Jacobian with a row for each parameter."""
    parts = zip(np.array_split(jacobian, BLOCKS, axis=1), np.array_split(residual, BLOCKS), strict=True)
    return np.array([rows @ errors for rows, errors in parts])


def standard_errors(
    named: Callable[[np.ndarray], Mapping[str, float]], values: np.ndarray, spread: np.ndarray
) -> dict[str, float]:
    """The standard error of each quantity that `named` derives from `values`, whose covariance is `spread`."""
    centre = named(values)
    steps = 1e-6 * np.maximum(np.abs(values), 1e-9)
    moved = np.array([list(named(values + shift).values()) for shift in np.diag(steps)])
    slopes = (moved - np.array(list(centre.values()))) / steps[:, None]
    variances = np.einsum("ik,ij,jk->k", slopes, spread, slopes)
    return dict(zip(centre, np.sqrt(np.abs(variances)).tolist(), strict=True))


def is_significant(simple: float, rich: float, extra: int, freedom: float) -> bool:
    """Whether `extra` more parameters cut the sum of squares by more than chance would, once in 10,000 times."""
    from scipy.special import fdtri

    return freedom >= 1 and (simple - rich) / extra > fdtri(extra, freedom, 1 - 1e-4) * rich / freedom
