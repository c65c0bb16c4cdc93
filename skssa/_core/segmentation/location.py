"""The exact position of a change: where the recurrence of the left side stops fitting and that of the right starts."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

_MAX_ORDER = 24
_LONG_WINDOW = 80
_MAX_RANK = 12
_MAX_HISTORY = 1000
_FREEDOM = 50.0
_PRICE = 3.0
_LONGDIV = 2.5
_ITER = 2


def _nested_fit(features, target, time, fitted, scored, floor):
    """Regress on the best number of leading features, with or without time."""
    count, width = len(fitted), features.shape[1]
    design = np.column_stack([np.ones(len(time)), time, features, target])
    gram = design[fitted].T @ design[fitted]
    gram[2:, 2:] += count * floor * np.eye(width + 1)
    best = (np.inf, None, None)
    for n_head in (1, 2) if count > 4 else (1,):
        columns = np.r_[:n_head, 2 : width + 3]
        last = np.linalg.cholesky(gram[np.ix_(columns, columns)])[-1]
        squares, sizes = np.cumsum(last[::-1] ** 2)[::-1][n_head:], n_head + np.arange(width + 1)
        costs = np.log(squares / count) + (_PRICE * sizes + (n_head - 1) * np.log(count)) / count
        if costs.min() < best[0]:
            size = sizes[costs.argmin()]
            best = (costs.min(), columns[:size], squares[costs.argmin()] / (count - size))
    cost, used, variance = best
    inverse = np.linalg.inv(gram[np.ix_(used, used)])
    rows = design[np.ix_(scored, used)]
    # A value that took part in the fit is scored as if it had been left out.
    leverage = ((rows @ inverse) * rows).sum(axis=1) * (scored <= fitted[-1])
    errors = (target[scored] - rows @ (inverse @ gram[used, -1])) / np.maximum(1 - leverage, 0.2)
    variance *= 1 + len(used) / count
    return cost, -(np.log(variance) + (_FREEDOM + 1) * np.log1p(errors**2 / variance / _FREEDOM)) / 2


def _log_likelihoods(x: np.ndarray, n_fit: int, n_scored: int, floor: float) -> np.ndarray:
    """Fit a recurrence to ``x[:n_fit]``; return the log density of each of the last ``n_scored`` values."""
    result = np.full(len(x), np.nan)
    known = x[:n_fit][~np.isnan(x[:n_fit])]
    if len(known) < 2:
        return result[-n_scored:]
    x, at = x - known.mean(), np.arange(len(x))
    depth = at - np.maximum.accumulate(np.where(np.isnan(x), at, -1)) - 1
    lagged = sliding_window_view(np.r_[np.zeros(_LONG_WINDOW), np.nan_to_num(x)], _LONG_WINDOW + 1)[:, ::-1]
    time, best = (at - n_fit) / n_fit, np.inf
    order, long = min(_MAX_ORDER, n_fit // 5), min(_LONG_WINDOW, int(n_fit / _LONGDIV))
    for lags in dict.fromkeys([0, order // 4, order, max(long, order)]):
        rows = np.flatnonzero(depth >= lags)
        fitted, scored = rows[rows < n_fit], rows[rows >= len(x) - n_scored]
        if len(fitted) < max(2, 3 * min(lags, _MAX_ORDER) // 2 + 2 * (lags > 0)):
            break
        features = lagged[:, 1 : lags + 1]
        if lags > order:
            features = (
                features @ np.linalg.eigh(features[fitted].T @ features[fitted])[1][:, ::-1][:, : min(_MAX_RANK, order)]
            )
        cost, densities = _nested_fit(features, lagged[:, 0], time, fitted, scored, floor)
        if cost < best + _SLACK / n_fit:
            best, result[scored] = cost, densities
    return result[-n_scored:]


_SLACK = 0


def locate(rows: np.ndarray, floors: np.ndarray, split: int, low: int, high: int) -> int:
    """Return the median of the posterior position in ``low ... high``, given a first estimate ``split``."""
    start, stop = max(low - _MAX_HISTORY, 0), min(high + _MAX_HISTORY, rows.shape[1])
    for _ in range(_ITER if high > low else 0):
        lead = np.zeros(high - low)
        for row, floor in zip(rows, floors, strict=True):
            floor = floor + 1e-9
            left = _log_likelihoods(row[start:high], split - start, high - low, floor)
            right = _log_likelihoods(row[low:stop][::-1], stop - split, high - low, floor)
            lead += np.nan_to_num(left - right[::-1])
        likelihood = np.append(0, np.cumsum(lead))
        mass = np.cumsum(np.exp(likelihood - likelihood.max()))
        split, last = low + int(np.searchsorted(mass, mass[-1] / 2)), split
        if split == last:
            break
    return split
