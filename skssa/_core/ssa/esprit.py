"""ESPRIT (Roy and Kailath): the damped sinusoids that span a space of lagged vectors."""

from contextlib import suppress

import numpy as np
from scipy.optimize import linear_sum_assignment

# Singular values below this share of the largest are rounding error, and their vectors arbitrary.
NEGLIGIBLE = 1e-13


def shift_matrix(basis: np.ndarray) -> np.ndarray:
    """Return the least-squares Z in ``basis.T[:-1] @ Z = basis.T[1:]``, for orthonormal rows."""
    last, overlaps = basis[:, -1], basis[:, :-1] @ basis[:, 1:].T
    # The normal matrix is the identity less one outer product, so its inverse is known.
    slack = 1 - last @ last
    return overlaps + np.outer(last, last @ overlaps) / slack if slack > 1e-12 else overlaps


def _any_shift_matrix(basis: np.ndarray) -> np.ndarray:
    """As `shift_matrix`, for rows that may be oblique, complex, or stacks of shape ``(n_channels, window_length)``."""
    earlier, later = (part.reshape(len(basis), -1).T for part in (basis[..., :-1], basis[..., 1:]))
    return np.linalg.lstsq(earlier, later)[0]


def _inverse(vectors: np.ndarray) -> np.ndarray:
    with suppress(np.linalg.LinAlgError):
        if np.abs(inverse := np.linalg.inv(vectors)).max() < 1e12:
            return inverse
    return np.linalg.pinv(vectors)


def esprit_roots(basis: np.ndarray, orthonormal: bool = True) -> np.ndarray:
    """Return one complex root for each row: the series z**t of these roots span the basis best.

    Each root is listed beside the row that has most to do with it.
    """
    is_plain = orthonormal and basis.ndim == 2 and not np.iscomplexobj(basis)
    roots, vectors = np.linalg.eig(shift_matrix(basis) if is_plain else _any_shift_matrix(basis))
    # Participation factors: unlike the eigenvectors alone, they stay telling when two roots nearly coincide.
    shares = np.abs(vectors * _inverse(vectors).T)
    return roots[linear_sum_assignment(shares / shares.sum(axis=0).clip(min=1e-300), maximize=True)[1]].astype(complex)


def component_roots(singular_values: np.ndarray, basis: np.ndarray, orthonormal: bool = True) -> np.ndarray:
    """Return a root for every component, however many there are.

    A space that fills most of the window is nearly closed under any shift, so many components are taken in blocks.
    """
    rank = int((singular_values > NEGLIGIBLE * singular_values.max()).sum())
    block = min(max(2, basis[0].size // 4 * 2), basis[0, ..., 1:].size, 200)
    edges = sorted({*range(0, rank, block), *range(rank, len(basis), block)} - {0})
    return np.concatenate([esprit_roots(rows, orthonormal) for rows in np.split(basis, edges)])


def periods(roots: np.ndarray) -> np.ndarray:
    """Return each root's period in observations, which is infinite if it does not oscillate."""
    with np.errstate(divide="ignore"):
        return 2 * np.pi / np.abs(np.angle(roots))


def damping(roots: np.ndarray) -> np.ndarray:
    """Return the rate d in exp(-d t): positive if the amplitude decays, negative if it grows."""
    return -np.log(np.abs(roots).clip(min=np.finfo(float).tiny))
