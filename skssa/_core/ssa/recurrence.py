"""Continuing a series inside a subspace of its lagged vectors (Golyandina, Nekrutkin and Zhigljavsky, chapter 2).

A series is ``(n_obs, n_channels)``. Several ranks are served at once: rank r uses the first r rows of the basis.
"""

import numpy as np

from ..linalg.hankel import diagonal_counts
from ..runtime.jit import vector_kernel
from .reconstruction import elementary_series

# Coefficients are divided by one minus the verticality, so nearer to 1 than this they are rounding error.
_MAX_VERTICALITY = 1 - 1e-9
# Up to this window, plain sums are quicker than FFTs.
_MAX_DIRECT = 64


def _slack(basis: np.ndarray) -> np.ndarray:
    """One minus the verticality of ranks 0, 1, ..., and NaN where the subspace leaves the newest value free."""
    verticality = np.concatenate([[0.0], np.cumsum(basis[:, -1] ** 2)])
    return np.where(verticality < _MAX_VERTICALITY, 1 - verticality, np.nan)


def has_recurrence(basis: np.ndarray) -> bool:
    """Whether, within the subspace, the newest value of a lagged vector follows from the others."""
    return bool(np.isfinite(_slack(basis)[-1]))


def _running_totals(terms: np.ndarray, ranks: np.ndarray) -> np.ndarray:
    return np.concatenate([np.zeros((1, *terms.shape[1:])), terms.cumsum(axis=0)])[ranks]


def recurrences(basis: np.ndarray, ranks: np.ndarray) -> np.ndarray:
    """Return the shortest coefficient vector of each rank, oldest lag first: ``(len(ranks), window_length - 1)``."""
    return _running_totals(basis[:, :-1] * basis[:, -1:], ranks) / _slack(basis)[ranks, None]


@vector_kernel
def _recur(coefficients: np.ndarray, paths: np.ndarray) -> None:
    """Fill each path of ``(n_ranks, n_channels, order + n_steps)`` from its first ``order`` values."""
    order = coefficients.shape[1]
    for model in range(paths.shape[0]):
        weights = coefficients[model]
        for channel in range(paths.shape[1]):
            path = paths[model, channel]
            for step in range(len(path) - order):
                recent = path[step : step + order]
                total = 0.0
                for lag in range(order):
                    total += weights[lag] * recent[lag]
                path[step + order] = total


@vector_kernel
def _add_ends(channels: np.ndarray, basis: np.ndarray, ends: np.ndarray) -> None:
    """Add to ``(n_rows, n_channels, order)`` the diagonal sums of each row's part, at the last ``order`` values."""
    window_length, order = basis.shape[1], ends.shape[2]
    n_vectors = channels.shape[1] - order
    for row in range(len(basis)):
        for channel in range(len(channels)):
            for start in range(n_vectors):
                score = 0.0
                for lag in range(window_length):
                    score += basis[row, lag] * channels[channel, start + lag]
                skipped = n_vectors - start
                for at in range(window_length - skipped):
                    ends[row, channel, at] += score * basis[row, skipped + at]


def _elementary_ends(series: np.ndarray, basis: np.ndarray) -> np.ndarray:
    """Return the values of each elementary series from which a recurrence starts: ``(n_rows, n_channels, order)``."""
    order = basis.shape[1] - 1
    # Only the last ``order`` lagged vectors reach them.
    series = series[-2 * order :]
    if order >= _MAX_DIRECT:
        return elementary_series(series, basis)[:, -order:].swapaxes(1, 2)
    ends = np.zeros((len(basis), series.shape[1], order))
    _add_ends(np.ascontiguousarray(series.T), np.ascontiguousarray(basis), ends)
    return ends / diagonal_counts(len(series), order + 1)[-order:]


def recurrent_forecasts(series: np.ndarray, basis: np.ndarray, ranks: np.ndarray, n_steps: int) -> np.ndarray:
    """Run each rank's recurrence on from its reconstruction: ``(len(ranks), n_steps, n_channels)``."""
    order = basis.shape[1] - 1
    paths = np.empty((len(ranks), series.shape[1], order + n_steps))
    paths[..., :order] = _running_totals(_elementary_ends(series, basis), ranks)
    _recur(np.ascontiguousarray(recurrences(basis, ranks)), paths)
    return paths[..., order:].swapaxes(1, 2)


@vector_kernel
def _shift(shift: np.ndarray, scores: np.ndarray, basis: np.ndarray, path: np.ndarray) -> None:
    """Move ``scores`` on step by step, and add each new lagged vector to the future values that it covers."""
    rank, window_length = basis.shape
    moved = np.empty(rank)
    for step in range(len(path) + window_length - 1):
        for row in range(rank):
            total = 0.0
            for column in range(rank):
                total += shift[row, column] * scores[column]
            moved[row] = total
        first = step - window_length + 1
        start, stop = max(first, 0), min(step + 1, len(path))
        covered = path[start:stop]
        for row in range(rank):
            scores[row] = moved[row]
            weight, vector = moved[row] / window_length, basis[row, start - first : stop - first]
            for at in range(len(covered)):
                covered[at] += weight * vector[at]


def vector_forecasts(series: np.ndarray, basis: np.ndarray, ranks: np.ndarray, n_steps: int) -> np.ndarray:
    """Continue the last lagged vector within each rank's subspace: ``(len(ranks), n_steps, n_channels)``."""
    basis = np.ascontiguousarray(basis)
    overlap, newest, slack = basis[:, :-1] @ basis[:, 1:].T, basis[:, -1], _slack(basis)
    scores = series[-basis.shape[1] :].T @ basis.T
    paths = np.zeros((len(ranks), series.shape[1], n_steps))
    for rank, channels in zip(ranks, paths, strict=True):
        # The least-squares solution of "the next vector without its end is this one without its start".
        block = overlap[:rank, :rank]
        shift = block + np.outer(newest[:rank], newest[:rank] @ block / slack[rank])
        for start, path in zip(scores, channels, strict=True):
            _shift(shift, start[:rank].copy(), basis[:rank], path)
    return paths.swapaxes(1, 2)


METHODS = {"recurrent": recurrent_forecasts, "vector": vector_forecasts}
