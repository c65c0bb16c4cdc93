"""The trajectory matrix of a series, and products with it that never form it.

A series is ``(n_obs,)`` or ``(n_obs, n_channels)``. Its trajectory matrix has one lagged vector a column, oldest value
first, and the channels' matrices side by side. Sets of vectors are held one vector a row.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft


def as_channels(series: np.ndarray) -> np.ndarray:
    """Return the series with one channel a row."""
    return series.reshape(len(series), -1).T


def lagged_vectors(series: np.ndarray, window_length: int) -> np.ndarray:
    """Return a read-only view of shape ``(n_channels, n_obs - window_length + 1, window_length)``."""
    return sliding_window_view(as_channels(series), window_length, axis=1)


def diagonal_counts(n_obs: int, window_length: int) -> np.ndarray:
    """Return how often each observation appears in the trajectory matrix."""
    rising = np.arange(1.0, n_obs + 1)
    return np.minimum(np.minimum(rising, rising[::-1]), min(window_length, n_obs - window_length + 1))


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
        self._size = fft.next_fast_len(self.n_obs, real=True)
        self._spectra = fft.rfft(as_channels(series), self._size)

    def project(self, basis: np.ndarray) -> np.ndarray:
        """Return X'u for each row u: ``(k, window_length)`` gives ``(k, n_channels, n_windows)``."""
        products = self._spectra * fft.rfft(basis, self._size).conj()[:, None]
        return fft.irfft(products, self._size)[..., : self.n_windows]

    def combine(self, weights: np.ndarray) -> np.ndarray:
        """Return Xv for each v: ``(k, n_channels, n_windows)`` gives ``(k, window_length)``."""
        products = (self._spectra * fft.rfft(weights, self._size).conj()).sum(axis=1)
        return fft.irfft(products, self._size)[:, : self.window_length]
