"""Lag covariances: the matrix of Toeplitz SSA, and a cheap form of XX' for a window much shorter than the series."""

import numpy as np

from .convolution import Convolver
from .hankel import HankelOperator, as_channels
from .krylov import Product


def lag_sums(series: np.ndarray, window_length: int) -> np.ndarray:
    """Return the sum of x[t] x[t + lag] over time and channels, for each lag below ``window_length``."""
    convolver = Convolver(len(series) + window_length - 1)
    spectra = convolver.forward(as_channels(series))
    return convolver.inverse((spectra * spectra.conj()).sum(axis=0))[:window_length]


def lag_covariances(series: np.ndarray, window_length: int) -> np.ndarray:
    """Return the first row of the matrix of Toeplitz SSA, summed over channels. No mean is removed."""
    return lag_sums(series, window_length) / (len(series) - np.arange(window_length))


def toeplitz_product(row: np.ndarray, definite: bool = False) -> Product:
    """Return the product with a symmetric Toeplitz matrix; if ``definite``, with its diagonal raised to make it so."""
    convolver = Convolver(2 * len(row) - 1)
    circle = np.concatenate([row, np.zeros(convolver.size - 2 * len(row) + 1), row[:0:-1]])
    spectrum = convolver.forward(circle).real
    if definite:
        spectrum = spectrum - min(0.0, spectrum.min())
    return lambda vector: convolver.inverse(convolver.forward(vector) * spectrum)[: len(row)]


def gram_matrix(series: np.ndarray, window_length: int) -> np.ndarray:
    """Return XX' without forming X: along a diagonal, each entry gains one product and loses another."""
    channels = as_channels(series)
    n_windows = len(series) - window_length + 1
    head, tail = channels[:, : window_length - 1], channels[:, n_windows:]
    gram = np.empty((window_length, window_length))
    gram[0] = gram[:, 0] = HankelOperator(series, window_length).combine(channels[None, :, :n_windows])[0]
    gram[1:, 1:] = tail.T @ tail - head.T @ head
    for row in range(1, window_length):
        gram[row, 1:] += gram[row - 1, :-1]
    return gram


def short_gram_product(series: np.ndarray, window_length: int) -> Product:
    """Return u -> XX'u at a cost that depends on the window alone.

    Were the series padded with zeros, XX' would be Toeplitz. So it is that, less the windows that overhang the ends.
    """
    channels = as_channels(series).T
    zeros = np.zeros((window_length - 1, channels.shape[1]))
    ends = np.block([[zeros, channels[-len(zeros) :]], [channels[: len(zeros)], zeros]])
    padded, overhang = toeplitz_product(lag_sums(series, window_length)), HankelOperator(ends, window_length)
    return lambda vector: padded(vector) - overhang.gram(vector)
