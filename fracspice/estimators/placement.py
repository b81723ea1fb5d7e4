"""When to observe. `gramians` holds G(k) = VᵀR⁻¹V for each candidate time; the answers are indices into it."""

import numpy as np

from fracspice.estimators.uncertainty import inverse


def by_determinant(gramians: np.ndarray, count: int) -> np.ndarray:
    """The times that make the parameters' confidence region smallest, by exchanges from even spacing."""
    scale = np.sqrt(np.diagonal(gramians.mean(axis=0))) + 1e-150
    gramians = gramians / np.outer(scale, scale)
    # Lets sets that cannot yet determine every parameter be ranked all the same.
    floor = 1e-9 * np.eye(len(scale))
    chosen = evenly(len(gramians), count)
    for _ in range(20):
        before = chosen.copy()
        for slot in range(count):
            others = np.delete(chosen, slot)
            merits = np.linalg.slogdet(floor + gramians[others].sum(axis=0) + gramians)[1]
            merits[others] = -np.inf
            chosen[slot] = merits.argmax()
        if (chosen == before).all():
            break
    return np.sort(chosen)


def by_diagonal(gramians: np.ndarray, count: int) -> np.ndarray:
    """Ahmed et al.'s rule: the times at which the diagonal is largest. It ignores how alike the parameters act."""
    diagonals = np.diagonal(gramians, axis1=1, axis2=2)
    return np.sort(np.argsort(-(diagonals / diagonals.max(axis=0)).sum(axis=1), kind="stable")[:count])


def evenly(candidates: int, count: int) -> np.ndarray:
    return np.arange(1, count + 1) * candidates // count - 1


def assessed(names: tuple[str, ...], times: np.ndarray, gramians: np.ndarray) -> dict[str, object]:
    """The Cramér–Rao bound on observations at `times`."""
    bound = inverse(gramians.sum(axis=0))
    deviations = dict(zip(names, np.sqrt(np.diag(bound)).tolist(), strict=True))
    return {"times": times.tolist(), "uncertainties": deviations, "determinant": float(np.linalg.det(bound))}
