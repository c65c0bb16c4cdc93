"""The cost of a segment: minus twice its log likelihood, by GLS in AR(1) noise, plus the price of its own terms.

A segment has its own level. It shares all other terms with the record, unless a term of its own gains more than its
price. With L rows, and r their mean squared innovation in units of the shared variance, the deviance is

    L r             with the shared variance
    L (1 + ln r)    with its own

All of it follows from the segment's moments, the cross products of the whitened columns, which are differences of
running sums. The columns are the level, the curves of trend and season, the lags, and last the values.
"""

import math
from typing import NamedTuple

import numpy as np

from ...runtime.jit import kernel, run, vector_kernel

# A column is left out if the others explain all but this share of it.
_COLLINEAR = 1e-9
# The moments of so many edges are held at a time.
_CHUNK = 8192


class Terms(NamedTuple):
    """The columns ``starts[i]:starts[i + 1]`` of term i, one or two, and its price. Column 0, the level, is in none.

    A variance of its own costs ``variance_price``, and is at least ``least_ratio`` times the shared one.
    """

    starts: np.ndarray
    prices: np.ndarray
    variance_price: float
    least_ratio: float

    def floored(self, ratio: float) -> "Terms":
        """Return the terms with a ``least_ratio`` of at least this."""
        return self._replace(least_ratio=min(max(self.least_ratio, ratio), 1.0))

    def at(self, factor: float) -> "Terms":
        """Return the terms at ``factor`` times their prices."""
        return self._replace(prices=factor * self.prices, variance_price=factor * self.variance_price)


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
    closing[0] = 0
    closing[1:] = np.cumsum([rows.T @ rows for rows in np.split(white, at)[1:-1]], axis=0)
    opening[:] = closing + white[at, :, None] * white[at, None] - heads[at, :, None] * heads[at, None]


def running_moments(data: Regression, at: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return ``opening`` and ``closing`` for positions ``at`` that do not fall; see `_accumulate`."""
    opening, closing = np.empty((2, len(at), len(data.shared) + 1, len(data.shared) + 1))
    run(_accumulate, 10 * len(data.values), data, at, opening, closing, plain=_accumulate_at_once)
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


@kernel
def deviance(squares: float, count: int, n_weights: int, terms: Terms) -> tuple[float, float]:
    """Return the deviance, with the price of a variance of its own if that pays, and its ratio to the shared one."""
    squares, freedom = max(squares, 0.0), count - n_weights
    if freedom < 2 or (squares - freedom) ** 2 < 2 * terms.variance_price * min(squares, freedom):
        return squares, 1.0
    ratio = max(squares / freedom, terms.least_ratio)
    # A few rows that happen to fit earn only by their degrees of freedom.
    own = squares / ratio + (count if ratio > 1 else freedom) * math.log(ratio) + terms.variance_price
    return (own, ratio) if own < squares else (squares, 1.0)


@kernel
def select(moments: np.ndarray, count: int, terms: Terms, least: np.ndarray, own: np.ndarray) -> tuple[float, float]:
    """Sweep the level, and in turn each term that pays. Mark their columns in ``own``; return the cost and the ratio."""
    last, paid = len(moments) - 1, 0.0
    own[:] = False
    own[0] = sweep(moments, 0, least[0])
    n_weights = 1
    cost, ratio = deviance(moments[last, last], count, n_weights, terms)
    for term in range(len(terms.prices)):
        first, second = terms.starts[term], terms.starts[term + 1] - 1
        size = second - first + 1
        if count < 2 * (n_weights + size) + 1 or not moments[first, first] > least[first]:
            continue
        gain = moments[first, last] ** 2 / moments[first, first]
        weight = moments[first, second] / moments[first, first]
        rest = moments[second, second] - weight * moments[first, second]
        if size == 2 and rest > least[second]:
            gain += (moments[second, last] - weight * moments[first, last]) ** 2 / rest
        left = moments[last, last] - gain
        if gain < terms.prices[term] * min(left / count, 1.0):
            continue
        new_cost, new_ratio = deviance(left, count, n_weights + size, terms)
        if new_cost + terms.prices[term] < cost:
            cost, ratio, paid, n_weights = new_cost, new_ratio, paid + terms.prices[term], n_weights + size
            for column in range(first, second + 1):
                own[column] = sweep(moments, column, least[column])
    return cost + paid, ratio


@kernel
def between(opening: np.ndarray, closing: np.ndarray, first: int, last: int, moments: np.ndarray, least: np.ndarray):
    """Fill in the ``moments`` from edge ``first`` to edge ``last``, and the ``least`` that rounding leaves of a column."""
    for i in range(len(least)):
        least[i] = _COLLINEAR * abs(closing[last, i, i]) + 1e-300
        for j in range(len(least)):
            moments[i, j] = closing[last, i, j] - opening[first, i, j]


@kernel
def _costs(
    opening: np.ndarray, closing: np.ndarray, at: np.ndarray, firsts: np.ndarray, lasts: np.ndarray, terms: Terms
) -> np.ndarray:
    size, costs = opening.shape[1], np.zeros(len(firsts))
    moments, least, own = np.empty((size, size)), np.empty(size), np.empty(size, np.bool_)
    for i in range(len(firsts)):
        count = at[lasts[i]] - at[firsts[i]]
        if count > 0:
            between(opening, closing, firsts[i], lasts[i], moments, least)
            costs[i] = select(moments, count, terms, least, own)[0]
    return costs


def segment_costs(data: Regression, terms: Terms, at: np.ndarray, firsts: np.ndarray, lasts: np.ndarray) -> np.ndarray:
    """Return the cost of each segment ``at[firsts[i]]:at[lasts[i]]``. One that holds no value costs nothing."""
    if len(at) > _CHUNK:
        costs, order = np.empty(len(firsts)), np.argsort(firsts, kind="stable")
        for some in np.array_split(order, 1 + 2 * len(at) // _CHUNK):
            used, numbers = np.unique([firsts[some], lasts[some]], return_inverse=True)
            costs[some] = _held_costs(data, terms, at[used], *numbers.reshape(2, -1))
        return costs
    return _held_costs(data, terms, at, firsts, lasts)


def _held_costs(data: Regression, terms: Terms, at: np.ndarray, firsts: np.ndarray, lasts: np.ndarray) -> np.ndarray:
    opening, closing = running_moments(data, at)
    costs = run(_costs, len(firsts) * opening[0].size, opening, closing, at, firsts, lasts, terms)
    return costs + restart_costs(data, at)[firsts] * (at[lasts] > at[firsts])


def restart_costs(data: Regression, at: np.ndarray) -> np.ndarray:
    """Return what the first row of a segment loses by not being predicted from those before: -ln(1 - phi²) for AR(1)."""
    return 2 * np.log(data.scale.take(at, mode="clip") / data.restart.take(at, mode="clip"))
