"""Generalised least squares on any segment, from its moments: the cross products of the whitened columns.

The columns are the level, the curves of trend and season, the lags, and last the values. Moments are differences of
running sums, so a segment of any length costs the same.
"""

from typing import NamedTuple

import numpy as np

from ...runtime.jit import kernel, on_arrays, run, vector_kernel

#: A column is left out if the others explain all but this share of its running sum.
COLLINEAR = 1e-9


class Regression(NamedTuple):
    """One channel's observed values under a noise model.

    The innovation of a column x is ``scale * (x[t] - carry * x[t - 1])``, and ``restart * x[t]`` at the first row of a
    segment. The lags are the last of the ``residuals``, then their last ``n_lags`` ``moves``. The values count less
    the ``shared`` weights of all columns, and in units of ``sigma``.
    """

    curves: np.ndarray
    values: np.ndarray
    residuals: np.ndarray
    moves: np.ndarray
    carry: np.ndarray
    scale: np.ndarray
    restart: np.ndarray
    n_lags: int
    shared: np.ndarray
    sigma: float


@vector_kernel
def _accumulate(data: Regression, at: np.ndarray, opening: np.ndarray, closing: np.ndarray) -> None:
    """Fill in running moments, so that ``closing[j] - opening[i]`` are those of the segment ``at[i]:at[j]``."""
    curves, values, residuals, shared = data.curves, data.values, data.residuals, data.shared
    width, last = curves.shape[1], len(shared)
    row, head, total, edge = np.zeros(last + 1), np.zeros(last + 1), np.zeros((last + 1, last + 1)), 0
    for t in range(at[0], min(at[-1] + 1, len(values))):
        before, carry, scale = max(t - 1, 0), data.carry[t], data.scale[t]
        for j in range(width):
            row[j] = scale * (curves[t, j] - carry * curves[before, j])
        row[width] = scale * residuals[before]
        for lag in range(1, data.n_lags + 1):
            row[width + lag] = scale * data.moves[max(t - lag, 0)]
        left = scale * (values[t] - carry * values[before])
        for j in range(last):
            left -= shared[j] * row[j]
        row[last] = left / data.sigma
        while edge < len(at) and at[edge] == t:
            left = values[t]
            for j in range(width):
                head[j] = data.restart[t] * curves[t, j]
                left -= shared[j] * curves[t, j]
            head[last] = data.restart[t] * left / data.sigma
            for i in range(last + 1):
                for j in range(last + 1):
                    closing[edge, i, j] = total[i, j]
                    opening[edge, i, j] = total[i, j] + row[i] * row[j] - head[i] * head[j]
            edge += 1
        for i in range(last + 1):
            for j in range(last + 1):
                total[i, j] += row[i] * row[j]
    for rest in range(edge, len(at)):
        for i in range(last + 1):
            for j in range(last + 1):
                closing[rest, i, j] = opening[rest, i, j] = total[i, j]


def innovations(data: Regression) -> tuple[np.ndarray, np.ndarray]:
    """Return the whitened columns at every row: inside a segment, and as the first of one."""
    rows = np.arange(len(data.values))
    before = (rows - 1).clip(0)
    lags = np.column_stack([data.residuals[before], data.moves[(rows[:, None] - 1 - np.arange(data.n_lags)).clip(0)]])
    plain = np.column_stack([data.curves, 0 * lags, data.values])
    white = plain - data.carry[:, None] * plain[before]
    white[:, data.curves.shape[1] : -1] = lags
    both = np.array([white * data.scale[:, None], plain * data.restart[:, None]])
    both[..., -1] = (both[..., -1] - both[..., :-1] @ data.shared) / data.sigma
    return both[0], both[1]


def _accumulate_at_once(data: Regression, at: np.ndarray, opening: np.ndarray, closing: np.ndarray) -> None:
    white, heads = (np.vstack([rows, np.zeros(rows.shape[1])]) for rows in innovations(data))
    inside = white[at[0] : at[-1]]
    running = np.cumsum(inside[:, :, None] * inside[:, None], axis=0)
    closing[:] = np.concatenate([np.zeros((1, *closing.shape[1:])), running])[at - at[0]]
    opening[:] = closing + white[at, :, None] * white[at, None] - heads[at, :, None] * heads[at, None]


def running_moments(data: Regression, at: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return ``opening`` and ``closing`` for positions ``at`` that do not fall; see `_accumulate`."""
    opening, closing = np.empty((2, len(at), len(data.shared) + 1, len(data.shared) + 1))
    run(_accumulate, len(data.values) * opening[0].size // 16, data, at, opening, closing, plain=_accumulate_at_once)
    return opening, closing


@vector_kernel
def sweep(moments: np.ndarray, column: int, least: float) -> bool:
    """Regress the other columns on this one, in place (Goodnight's sweep), unless less than ``least`` is left of it.

    After sweeps, the last column holds the weights of the swept ones, whose block is minus their covariance.
    """
    pivot = moments[column, column]
    if not pivot > least:
        return False
    for i in range(len(moments)):
        if i != column:
            weight = moments[i, column] / pivot
            for j in range(len(moments)):
                moments[i, j] -= weight * moments[column, j]
            moments[i, column] = weight
    for j in range(len(moments)):
        moments[column, j] /= pivot
    moments[column, column] = -1 / pivot
    return True


@on_arrays(sweep)
def _sweep_at_once(moments: np.ndarray, column: int, least: float) -> bool:
    pivot, row = moments[column, column], moments[column].copy()
    if not pivot > least:
        return False
    moments -= np.outer(row / pivot, row)
    moments[column] = moments[:, column] = row / pivot
    moments[column, column] = -1 / pivot
    return True


@kernel
def between(
    opening: np.ndarray, closing: np.ndarray, first: int, last: int, moments: np.ndarray, least: np.ndarray
) -> None:
    """Fill in the ``moments`` from edge ``first`` to edge ``last``, and the ``least`` of a column that counts."""
    for i in range(len(least)):
        least[i] = COLLINEAR * abs(closing[last, i, i]) + 1e-300
        for j in range(len(least)):
            moments[i, j] = closing[last, i, j] - opening[first, i, j]


@on_arrays(between)
def _between_at_once(
    opening: np.ndarray, closing: np.ndarray, first: int, last: int, moments: np.ndarray, least: np.ndarray
) -> None:
    moments[:], least[:] = closing[last] - opening[first], COLLINEAR * np.abs(closing[last].diagonal()) + 1e-300
