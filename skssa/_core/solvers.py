"""The leading singular values and left singular vectors of a trajectory matrix."""

import numpy as np
from scipy.sparse.linalg import LinearOperator, eigsh

from .hankel import HankelOperator, lagged_vectors


def leading_eigentriples(
    series: np.ndarray, window_length: int, n_components: int, solver: str = "auto", start: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """Return the singular values, largest first, and the basis, of shape ``(n_components, window_length)``.

    ``start`` is the basis of a similar series, which an iterative solver may begin from.
    """
    side = min(window_length, len(series) - window_length + 1)
    if solver == "dense" or side <= max(200, 3 * n_components):
        _, values, basis = np.linalg.svd(lagged_vectors(series, window_length).reshape(-1, window_length), False)
        return values[:n_components], basis[:n_components]
    hankel = HankelOperator(series, window_length)
    gram = LinearOperator((window_length,) * 2, lambda u: hankel.combine(hankel.project(u[None]))[0], dtype=float)
    squares, vectors = eigsh(gram, n_components, v0=np.random.default_rng(0).standard_normal(window_length))
    return np.sqrt(squares[::-1].clip(0)), vectors.T[::-1]
