"""Trajectory matrices of several channels one above the other: vertical MSSA, and complex SSA in real numbers.

A basis has shape ``(k, height, window_length)``. The channels are taken ``height`` at a time, and those stacks lie side
by side. A complex series is held as a real one, with the real and the imaginary part of each channel as neighbours.
"""

from collections.abc import Sequence

import numpy as np

from ...linalg.convolution import Convolver
from ...linalg.hankel import as_channels, diagonal_counts, lagged_vectors
from ...linalg.lanczos import Progress, leading_eigenpairs
from ...linalg.solvers import dense_eigenpairs, prefers_dense, unit_of, with_fixed_signs
from ..reconstruction import causal_series


class _StackedOperator:
    """Products with the matrix of shape ``(height * window_length, n_stacks * n_windows)``."""

    def __init__(self, series: np.ndarray, window_length: int, height: int) -> None:
        self.convolver, self._shape = Convolver(len(series)), (height, window_length)
        self._n_windows = len(series) - window_length + 1
        self._spectra = self.convolver.forward(as_channels(series)).reshape(series.shape[1] // height, height, -1)

    def scores(self, vector: np.ndarray) -> np.ndarray:
        spectra = self._spectra * self.convolver.forward(vector.reshape(self._shape)).conj()
        return self.convolver.inverse(spectra.sum(axis=1))[:, : self._n_windows]

    def gram(self, vector: np.ndarray) -> np.ndarray:
        spectra = self._spectra * self.convolver.forward(self.scores(vector)).conj()[:, None]
        return self.convolver.inverse(spectra.sum(axis=0))[:, : self._shape[1]].ravel()


def vertical_eigentriples(
    series: np.ndarray, window_length: int, count: int, solver: str, progress: Progress = None
) -> tuple[np.ndarray, np.ndarray]:
    """Return the singular values, and a basis of shape ``(count, n_channels, window_length)``."""
    unit, (n_obs, height) = unit_of(series), series.shape
    size = height * window_length
    if prefers_dense(size, n_obs - window_length + 1, count, solver):
        matrix = lagged_vectors(series / unit, window_length).swapaxes(0, 1).reshape(-1, size)
        squares, basis = dense_eigenpairs(matrix, count)
    else:
        product = _StackedOperator(series / unit, window_length, height).gram
        squares, basis = leading_eigenpairs(product, size, count, progress=progress)
    return unit * np.sqrt(squares.clip(0)), with_fixed_signs(basis).reshape(count, height, window_length)


def complex_eigentriples(
    series: np.ndarray, window_length: int, count: int, solver: str, progress: Progress = None
) -> tuple[np.ndarray, np.ndarray]:
    """Return the singular values, and a complex basis of shape ``(count, window_length)``."""
    unit = unit_of(series)
    values = np.ascontiguousarray(series / unit).view(complex)
    if prefers_dense(window_length, values.shape[1] * (len(series) - window_length + 1), count, solver):
        squares, basis = dense_eigenpairs(lagged_vectors(values, window_length).reshape(-1, window_length), count)
    else:
        # Beside the series times i, the real matrix has each singular value twice, for a vector u and for iu.
        operator = _StackedOperator(np.hstack([values, 1j * values]).view(float), window_length, 2)
        pairs = leading_eigenpairs(operator.gram, 2 * window_length, 2 * count, progress=progress)[1]
        _, sizes, span = np.linalg.svd(pairs[:, :window_length] + 1j * pairs[:, window_length:], full_matrices=False)
        span = span[sizes > 1e-4]
        scores = np.array([operator.scores(row) for row in np.stack([span.real, span.imag], axis=1)])
        along, across = scores.reshape(len(span), 2, -1).swapaxes(0, 1)
        squares, mixing = dense_eigenpairs((along - 1j * across).T, count)
        basis = mixing @ span
    phases = np.angle(basis @ np.linspace(1.0, 2.0, window_length))
    return unit * np.sqrt(squares), basis * np.exp(-1j * phases)[:, None]


def as_stacked(basis: np.ndarray) -> np.ndarray:
    """Return any basis as real stacks. A complex row u becomes two, for u and for iu."""
    if not np.iscomplexobj(basis):
        return basis if basis.ndim == 3 else basis[:, None]
    both = np.stack([basis, 1j * basis], axis=1).reshape(-1, basis.shape[1])
    return np.stack([both.real, both.imag], axis=1)


def stacked_series(
    series: np.ndarray,
    basis: np.ndarray,
    groups: Sequence[Sequence[int]],
    duals: np.ndarray,
    causal: bool,
    out: np.ndarray,
    progress: Progress = None,
) -> None:
    """Do what `grouped_series` or `causal_series` does, for a stacked or a complex basis."""
    (n_obs, n_channels), window_length = series.shape, basis.shape[-1]
    copies = 2 if np.iscomplexobj(basis) else 1
    basis, duals = as_stacked(basis), as_stacked(duals)
    operator = _StackedOperator(series, window_length, basis.shape[1])
    forward = operator.convolver.forward
    for group, part in zip(groups, out, strict=True):
        rows = [copies * member + copy for member in group for copy in range(copies)]
        if not rows:
            part[:] = 0
        elif causal:
            part[:] = _causal_part(series, basis[rows], duals[rows])
        else:
            total = sum(forward(operator.scores(duals[row]))[:, None] * forward(basis[row]) for row in rows)
            sums = operator.convolver.inverse(np.asarray(total)).reshape(n_channels, -1)[:, :n_obs]
            part[:] = sums / diagonal_counts(n_obs, window_length)
        if progress:
            progress(len(group))


def _causal_part(series: np.ndarray, basis: np.ndarray, duals: np.ndarray) -> np.ndarray:
    """Each channel of a stack is a sum of filters, one on every channel of that stack."""
    height, alone = basis.shape[1], [[row] for row in range(len(basis))]
    newest = np.ones((len(basis), basis.shape[2]))
    scores = sum(causal_series(series[:, at::height], newest, alone, duals[:, at]) for at in range(height))
    return np.einsum("kst,kh->sht", scores, basis[:, :, -1]).reshape(-1, len(series))
