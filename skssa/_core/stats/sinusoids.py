"""Harmonic regression: y(t) = Re sum_k a_k exp(2 pi i f_k t), at any times, with gaps."""

from collections.abc import Callable
from math import isqrt

import numpy as np
from scipy.sparse.linalg import LinearOperator, cg

# A design of up to this many entries is formed. Larger ones are only multiplied by.
_DENSE = 100_000
_SHORT = 200
# As a share of the total weight. It settles what the times cannot tell apart, such as a sine of period 2 from zero.
_RIDGE = 1e-10
_TOLERANCE = 1e-7
_MAX_STEPS = 50

_Product = Callable[[np.ndarray], np.ndarray]


def _tables(start: float, span: int, frequencies: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """On a grid, t = start + width i + j, so each exponential is a product from two short tables, for i and for j."""
    angles = 2j * np.pi * np.arange(width := isqrt(span) + 1)[:, None] * frequencies
    return np.exp(width * angles + 2j * np.pi * start * frequencies), np.exp(angles)


def _turns(times: np.ndarray, frequencies: np.ndarray) -> np.ndarray:
    if len(times) > _SHORT and (times[1:] - times[:-1] == 1).all():
        coarse, fine = _tables(times[0], len(times), frequencies)
        return (coarse[:, None] * fine).reshape(len(coarse) * len(fine), len(frequencies))[: len(times)]
    return np.exp(2j * np.pi * np.outer(times, frequencies))


def waves(times: np.ndarray, frequencies: np.ndarray) -> np.ndarray:
    """Return the design ``(n, 2k)``: the cosine and the sine of the first frequency, then those of the next."""
    return _turns(times, frequencies).view(float)


def _products(times: np.ndarray, frequencies: np.ndarray) -> tuple[_Product, _Product]:
    """Return the products of `waves` and of its transpose with a vector, in little memory."""
    span = int(times[-1] - times[0]) + 1
    rows = (times - times[0]).astype(np.intp)
    if span > 20 * len(times) or (rows != times - times[0]).any() or (rows[1:] <= rows[:-1]).any():
        chunks = np.array_split(np.arange(len(times)), 1 + len(times) * len(frequencies) // _DENSE)
        return (
            lambda weights: np.concatenate([waves(times[at], frequencies) @ weights for at in chunks]),
            lambda values: np.sum([values[at] @ waves(times[at], frequencies) for at in chunks], axis=0),
        )
    coarse, fine = _tables(times[0], span, frequencies)
    width, fine = len(fine), fine.view(float)
    taken = slice(span) if span == len(times) else rows

    def forward(weights: np.ndarray) -> np.ndarray:
        return ((coarse.conj() * weights.view(complex)).view(float) @ fine.T).ravel()[taken]

    def backward(values: np.ndarray) -> np.ndarray:
        grid = np.zeros(width * width)
        grid[taken] = values
        return ((grid.reshape(width, width) @ fine).view(complex) * coarse).sum(axis=0).view(float)

    return forward, backward


def sinusoids(times: np.ndarray, frequencies: np.ndarray, amplitudes: np.ndarray) -> np.ndarray:
    """Return the sum of the sinusoids at ``times``: ``(n,)``, or ``(n, channels)`` for amplitudes ``(k, channels)``."""
    if 2 * len(times) * len(frequencies) <= _DENSE:
        return (_turns(times, frequencies) @ amplitudes).real
    forward = _products(times, frequencies)[0]
    columns = [forward(np.conj(column, dtype=complex).view(float)) for column in np.atleast_2d(amplitudes.T)]
    return np.column_stack(columns) if amplitudes.ndim > 1 else columns[0]


def fit_sinusoids(
    values: np.ndarray, times: np.ndarray, frequencies: np.ndarray, weights: np.ndarray | None = None
) -> np.ndarray:
    """Return the complex amplitudes, ``(k,)`` or ``(k, channels)``, that minimise the weighted squared error.

    NaN marks a gap. No level is fitted: take it out first, or add the frequency 0. ``weights`` has one value a row.
    """
    if values.ndim > 1:
        return np.column_stack([fit_sinusoids(channel, times, frequencies, weights) for channel in values.T])
    seen = ~np.isnan(values)
    weights = seen * (1.0 if weights is None else weights)
    target, ridge = np.where(seen, values, 0) * weights, _RIDGE * (weights.sum() or 1)
    if 2 * len(times) * len(frequencies) <= _DENSE:
        design = waves(times, frequencies)
        gram = (design.T * weights) @ design + ridge * np.eye(design.shape[1])
        return np.linalg.solve(gram, target @ design).view(complex).conj()
    forward, backward = _products(times, frequencies)
    shape = (2 * len(frequencies),) * 2
    gram = LinearOperator(shape, lambda x: backward(weights * forward(x)) + ridge * x, dtype=float)
    # Sinusoids are nearly orthogonal, so a few steps of conjugate gradients do.
    return cg(gram, backward(target), rtol=_TOLERANCE, maxiter=_MAX_STEPS)[0].view(complex).conj()


def without_line(series: np.ndarray, times: np.ndarray) -> np.ndarray:
    """Return ``(n_obs,)`` or ``(n_obs, n_channels)``, without gaps, less its least-squares lines."""
    centred = times - times.mean()
    return series - series.mean(axis=0) - np.multiply.outer(centred, centred @ series / (centred @ centred))


def fitted_wave(series: np.ndarray, times: np.ndarray, frequencies: np.ndarray) -> np.ndarray:
    """Return the sum of the sinusoids that fit a series without gaps, once its line is out."""
    return sinusoids(times, frequencies, fit_sinusoids(without_line(series, times), times, frequencies))


def rows_before(times: np.ndarray, period: float) -> np.ndarray:
    """Return the row that lies a period before each, to half a step, or else the next earlier one; -1 for none."""
    return times.searchsorted(times - period + 0.5) - 1
