"""The trajectory matrix of a series, and products with it that never form it.

A series is ``(n_obs,)`` or ``(n_obs, n_channels)``. Its trajectory matrix has one lagged vector a column, oldest value
first, and the channels' matrices side by side. Sets of vectors are held one vector a row.
"""

import copy

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .convolution import Convolver


def as_channels(series: np.ndarray) -> np.ndarray:
    """Return the series with one channel a row."""
    return series.reshape(len(series), -1).T


def lagged_vectors(series: np.ndarray, window_length: int) -> np.ndarray:
    """Return a read-only view of shape ``(n_channels, n_obs - window_length + 1, window_length)``."""
    return sliding_window_view(as_channels(series), window_length, axis=1)


def diagonal_counts(n_obs: int, window_length: int) -> np.ndarray:
    """Return how often each observation appears in the trajectory matrix."""
    side = min(window_length, n_obs - window_length + 1)
    counts = np.full(n_obs, float(side))
    counts[:side] = counts[::-1][:side] = np.arange(1, side + 1)
    return counts


def squared_norm(series: np.ndarray, window_length: int) -> float:
    """Return the sum of all squared singular values of the trajectory matrix."""
    return float((np.square(as_channels(series)) @ diagonal_counts(len(series), window_length)).sum())


def average_diagonals(vectors: np.ndarray) -> np.ndarray:
    """Return the series whose lagged vectors are nearest to ``vectors``: ``(..., K, L)`` gives ``(..., K + L - 1)``."""
    if vectors.shape[-1] > vectors.shape[-2]:
        vectors = vectors.swapaxes(-1, -2)
    long, short = vectors.shape[-2:]
    total = np.zeros((*vectors.shape[:-2], long + short - 1))
    for lag in range(short):
        total[..., lag : lag + long] += vectors[..., lag]
    return total / diagonal_counts(long + short - 1, short)


class HankelOperator:
    """The trajectory matrix X of a series, of shape ``(window_length, n_channels * n_windows)``, held as a spectrum."""

    def __init__(self, series: np.ndarray, window_length: int) -> None:
        self.n_obs = len(series)
        self.window_length = window_length
        self.n_windows = self.n_obs - window_length + 1
        self.convolver = Convolver(self.n_obs)
        self._spectra = self.convolver.forward(as_channels(series))

    def in_single_precision(self) -> "HankelOperator":
        """Return a copy for float32 vectors, which is twice as fast and good to about seven digits."""
        twin = copy.copy(self)
        twin.convolver = Convolver(self.n_obs, np.float32)
        twin._spectra = self._spectra.astype(np.complex64)
        return twin

    def _times_conjugate(self, spectra: np.ndarray) -> np.ndarray:
        np.conjugate(spectra, out=spectra)
        fits = spectra.shape[-2] == len(self._spectra)
        return np.multiply(spectra, self._spectra, out=spectra if fits else None)

    def padded_scores(self, basis_spectra: np.ndarray) -> np.ndarray:
        """As `project`, but from the rows' spectra (which are overwritten), and padded with zeros for the next FFT."""
        scores = self.convolver.inverse(self._times_conjugate(basis_spectra[:, None]))
        scores[..., self.n_windows :] = 0
        return scores

    def project(self, basis: np.ndarray) -> np.ndarray:
        """Return X'u for each row u: ``(k, window_length)`` gives ``(k, n_channels, n_windows)``."""
        scores = np.empty((len(basis), len(self._spectra), self.n_windows))
        for rows in self.convolver.batches(len(basis), len(self._spectra)):
            scores[rows] = self.padded_scores(self.convolver.forward(basis[rows]))[..., : self.n_windows]
        return scores

    def combine(self, weights: np.ndarray) -> np.ndarray:
        """Return Xv for each v: ``(k, n_channels, n_windows)`` gives ``(k, window_length)``."""
        spectra = self._times_conjugate(self.convolver.forward(weights))
        summed = spectra[:, 0] if len(self._spectra) == 1 else spectra.sum(axis=1)
        return self.convolver.inverse(summed)[:, : self.window_length]

    def square(self, vector: np.ndarray) -> np.ndarray:
        """Return Hu, where the symmetric H is the first ``window_length`` columns of one channel's matrix."""
        return self.combine(vector[None, None])[0]

    def gram(self, vector: np.ndarray) -> np.ndarray:
        """Return XX'u for one vector u."""
        return self.combine(self.padded_scores(self.convolver.forward(vector[None])))[0]
