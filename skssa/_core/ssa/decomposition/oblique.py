"""Oblique refinement: another basis for the span of some components, in which their series separate better.

See Golyandina and Shlemov, "Variations of singular spectrum analysis for separability improvement: non-orthogonal
decompositions of time series". The sum of the components stays as it is. Both methods return a mixing matrix, whose
rows are the new vectors in the coordinates of the old.
"""

from collections.abc import Sequence

import numpy as np

from ...linalg.hankel import HankelOperator
from ...linalg.solvers import Progress, leading_eigentriples
from ..reconstruction import grouped_series

MAX_ITERATIONS = 1000
_TOLERANCE = 1e-8
# Each group's singular values are made this many times the next one's, so that equal amplitudes cannot mix them.
_SEPARATION = 2.0


def _right_vectors(series: np.ndarray, basis: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    scores = HankelOperator(series, basis.shape[1]).project(basis)
    values = np.linalg.norm(scores, axis=(1, 2)).clip(min=np.finfo(float).tiny)
    return values, scores / values[:, None, None]


def derivative_mixing(series: np.ndarray, basis: np.ndarray) -> np.ndarray:
    """Order the span by how fast its scores change, slowest first, whatever the amplitudes.

    This is DerivSSA with normalised singular values, in the limit of all weight on the differences.
    """
    values, right = _right_vectors(series, basis)
    changes = np.diff(right).reshape(len(basis), -1)
    return np.linalg.eigh(changes @ changes.T)[1].T * values


def iterative_mixing(
    series: np.ndarray, basis: np.ndarray, groups: Sequence[Sequence[int]], progress: Progress = None
) -> tuple[np.ndarray, bool]:
    """Decompose again and again, in the inner products that make the groups' own singular vectors orthonormal.

    This is iterative O-SSA with sigma-correction. Also return whether the groups' series settled.
    """
    values, right = _right_vectors(series, basis)
    right, order = right.reshape(len(basis), -1), np.concatenate(groups)
    mixing, parts = np.eye(len(basis)), grouped_series(series, basis, groups)
    for _ in range(MAX_ITERATIONS):
        lefts, rights, smallest = [], [], np.inf
        for group, part in zip(groups, parts, strict=True):
            own = leading_eigentriples(part.T, basis.shape[1], len(group))[1]
            sizes, scores = _right_vectors(part.T, own)
            shrink = max(1.0, _SEPARATION * sizes[0] / smallest)
            lefts.append(np.sqrt(shrink) * own @ basis.T)
            rights.append(np.sqrt(shrink) * scores.reshape(len(group), -1) @ right.T)
            smallest = max(sizes[-1] / shrink, 1e-12 * values.max())
        left = np.vstack(lefts)
        rotation = np.linalg.svd(np.linalg.pinv(left.T) * values @ np.linalg.pinv(np.vstack(rights)))[0]
        mixing[order] = rotation.T @ left
        before, parts = parts, grouped_series(series, mixing @ basis, groups, np.linalg.pinv(mixing.T) @ basis)
        if progress:
            progress(1)
        if np.abs(parts - before).max() <= _TOLERANCE * np.abs(parts).max(axis=(1, 2)).min():
            return mixing, True
    return mixing, False
