"""SSA of a series with gaps: NIPALS on the lagged vectors, which skips what is missing."""

from collections.abc import Sequence

import numpy as np

from .hankel import as_channels, average_diagonals, diagonal_counts, lagged_vectors
from .nipals import nipals, project_observed
from .reconstruction import pad_start
from .solvers import with_fixed_signs


def bridged(series: np.ndarray) -> np.ndarray:
    """Return the series with straight lines across its gaps, which is good enough to choose a window or a rank."""
    if not np.isnan(series).any():
        return series
    time = np.arange(len(series))
    lines = [np.interp(time, time[~np.isnan(channel)], channel[~np.isnan(channel)]) for channel in as_channels(series)]
    return np.column_stack(lines).reshape(series.shape)


def nipals_eigentriples(series: np.ndarray, window_length: int, count: int) -> tuple[np.ndarray, np.ndarray, bool]:
    """Return the singular values, the basis, and whether the iteration converged."""
    fit = nipals(lagged_vectors(series, window_length).reshape(-1, window_length), count)
    return fit.singular_values, with_fixed_signs(fit.right.T), fit.converged


def gappy_series(
    series: np.ndarray,
    basis: np.ndarray,
    groups: Sequence[Sequence[int]],
    duals: np.ndarray | None = None,
    causal: bool = False,
) -> np.ndarray:
    """As `grouped_series` or `causal_series`, with each lagged vector fitted on its observed entries.

    The parts carry on through the gaps. They are NaN only where no window holds an observed value.
    """
    window_length = basis.shape[1]
    span = np.linalg.qr(basis.T)[0]
    windows = lagged_vectors(pad_start(series, window_length) if causal else series, window_length)
    out = np.empty((len(groups), len(windows), len(series)))
    for channel, vectors in enumerate(windows):
        scores = project_observed(vectors, span) @ (span.T @ (basis if duals is None else duals).T)
        empty = np.isnan(vectors).all(axis=1)
        scores[empty] = 0
        if causal:
            seen = 1.0 - empty
        else:
            seen = np.convolve(~empty, np.ones(window_length)) / diagonal_counts(len(series), window_length)
        for at, group in enumerate(map(list, groups)):
            part = scores[:, group] @ basis[group, -1] if causal else average_diagonals(scores[:, group] @ basis[group])
            out[at, channel] = part / np.where(seen > 0, seen, np.nan)
    return out
