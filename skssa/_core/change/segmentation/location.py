"""The exact position of a change: where the recurrence of the left side stops fitting and that of the right starts."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.linalg import lapack

from ...ssa.esprit import shift_matrix

_MAX_ORDER = 24
_MAX_WINDOW = 80
_MAX_RANK = 12
_MAX_HISTORY = 600
# Errors follow Student's law with these degrees of freedom, so that one wild value cannot decide.
_FREEDOM = 50.0
# The price of one more coefficient, in -2 log likelihood.
_PRICE = 3.0
# A component is a wave if its variance is this many times the median one.
_SIGNAL = 8.0


class _Fit(NamedTuple):
    """A regression on the first ``size`` of ``columns``, by the Cholesky factor of them all; the last is the target."""

    cost: float
    columns: np.ndarray
    factor: np.ndarray
    size: int
    squares: float


def _signal_waves(x: np.ndarray, n_fit: int) -> np.ndarray:
    """Return, as rows along all of ``x``, the damped waves that stand out of the noise in its start (ESPRIT)."""
    window, rank = min(_MAX_WINDOW, 2 * n_fit // 5), 0
    if window >= 8:
        vectors = np.ascontiguousarray(sliding_window_view(x[:n_fit], window))
        variances, axes = np.linalg.eigh(vectors.T @ vectors)
        clear = variances > _SIGNAL * variances[window // 2] + 1e-9 * variances[-1]
        rank = min(int(clear.sum()), _MAX_RANK, window // 4)
    if not rank:
        return np.empty((0, len(x)))
    roots = np.linalg.eigvals(shift_matrix(axes[:, -rank:].T)).astype(complex)
    roots = roots[(roots.imag >= 0) & (np.abs(roots) > 0.5)]
    rates = np.log(roots)
    # A damping that is too slight to show within the data is noise, and would spoil the wave's continuation.
    rates = np.where(np.abs(rates.real) * n_fit < 1, 0, rates.real.clip(max=5 / len(x))) + 1j * rates.imag
    waves = np.cumprod(np.broadcast_to(np.exp(rates)[:, None], (len(rates), len(x))), axis=1)
    return np.vstack([waves.real, waves.imag[roots.imag > 0]])


def _best_order(gram: np.ndarray, count: int, fixed: np.ndarray, lagged: np.ndarray, price: float) -> _Fit:
    """Regress the last of the ``lagged`` columns on the ``fixed`` ones and on the best number of those before it."""
    columns = np.concatenate([fixed, lagged])
    factor = np.linalg.cholesky(gram.take(columns, 0).take(columns, 1))
    squares, sizes = np.cumsum(factor[-1, ::-1] ** 2)[::-1][len(fixed) :], np.arange(len(fixed), len(columns))
    costs = count * np.log(squares) + _PRICE * sizes + price
    best = costs.argmin()
    return _Fit(costs[best], columns, factor, sizes[best], squares[best])


def _log_densities(fit: _Fit, count: int, design: np.ndarray, was_fitted: np.ndarray) -> np.ndarray:
    """Return the log density of the target at each time, a column of ``design``."""
    size = fit.size
    whitened = lapack.dtrtrs(fit.factor[:size, :size], design[fit.columns[:size]], lower=1)[0]
    # A value that took part in the fit is scored as if it had been left out.
    leverage = np.square(whitened).sum(axis=0) * was_fitted
    errors = (design[fit.columns[-1]] - fit.factor[-1, :size] @ whitened) / np.maximum(1 - leverage, 1e-9)
    variance = fit.squares / max(count - size, 1) * (1 + size / count)
    return -(np.log(variance) + (_FREEDOM + 1) * np.log1p(errors**2 / variance / _FREEDOM)) / 2


def _log_likelihoods(x: np.ndarray, n_fit: int, n_scored: int, floor: float, with_waves: bool) -> np.ndarray:
    """Fit a model to ``x[:n_fit]``; return the log density of each of the last ``n_scored`` values, NaN in gaps.

    The model is an autoregression about a constant, a line or waves, whichever fits best.
    """
    result, gaps, at = np.full(len(x), np.nan), np.isnan(x), np.arange(len(x))
    known = x[:n_fit][~gaps[:n_fit]]
    if len(known) < 2:
        return result[-n_scored:]
    x = np.where(gaps, 0, x - known.mean())
    depth = at - np.maximum.accumulate(np.where(gaps, at, -1)) - 1
    order, waves = min(_MAX_ORDER, n_fit // 5), _signal_waves(x, n_fit) if with_waves else np.empty((0, len(x)))
    past = sliding_window_view(np.append(np.zeros(order), x), len(x))[::-1]
    design, target = np.vstack([np.ones(len(x)), at / n_fit - 0.5, waves, past]), 2 + len(waves)
    bases = [(np.arange(1), 0.0)]
    if len(known) > 4:
        bases.append((np.arange(2), np.log(len(known))))
    if len(waves):
        bases.append((np.append(0, np.arange(2, target)), 0.0))
    pending = at[-n_scored:][~gaps[-n_scored:]]
    # Values just after a gap have too short a past for the longer recurrences.
    for lags in dict.fromkeys([order, order // 4, 0]):
        if not len(pending):
            break
        fitted, scored = np.flatnonzero(depth[:n_fit] >= lags), pending[depth[pending] >= lags]
        count = len(fitted)
        if len(scored) and count >= 2 * lags + 2:
            sample = design[: target + lags + 1, fitted]
            gram = sample @ sample.T
            gram.flat[:: len(gram) + 1] += (
                count * np.repeat([1e-10, floor], [target, lags + 1]) + 1e-12 * gram.diagonal()
            )
            lagged = np.append(target + 1 + np.arange(lags), target)
            fits = [
                _best_order(gram, count, fixed, lagged, price) for fixed, price in bases if len(fixed) <= count // 2
            ]
            best = min(fits, key=lambda fit: fit.cost)
            result[scored] = _log_densities(best, count, design[:, scored], scored < n_fit)
            pending = pending[depth[pending] < lags]
    return result[-n_scored:]


def locate(rows: np.ndarray, floors: np.ndarray, split: int, low: int, high: int, with_waves: bool = True) -> int:
    """Return the median of the posterior position in ``low ... high``, given a first estimate ``split``.

    The left side is predicted forwards and the right side backwards, so neither looks across the change.
    """
    if high <= low:
        return split
    start, stop = max(low - _MAX_HISTORY, 0), min(high + _MAX_HISTORY, rows.shape[1])
    lead = np.zeros(high - low)
    for row, floor in zip(rows, floors + 1e-9, strict=True):
        left = _log_likelihoods(row[start:high], split - start, high - low, floor, with_waves)
        right = _log_likelihoods(row[low:stop][::-1], stop - split, high - low, floor, with_waves)
        lead += np.nan_to_num(left - right[::-1])
    likelihood = np.append(0, np.cumsum(lead))
    mass = np.cumsum(np.exp(likelihood - likelihood.max()))
    return low + int(np.searchsorted(mass, mass[-1] / 2))
