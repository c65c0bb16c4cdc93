"""The cost of a segment: minus twice its log likelihood, by GLS in AR(1) noise, plus the price of its own terms.

A segment has its own level. It shares all other terms with the record, unless a term of its own gains more than its
price. With L rows, and r their mean squared innovation in units of the shared variance, the deviance is

    L r             with the shared variance
    L (1 + ln r)    with its own

Terms are taken in turn, by forward selection on the segment's moments.
"""

import math
from typing import NamedTuple

import numpy as np

from ...runtime.jit import kernel, run
from .moments import COLLINEAR, Regression, running_moments

# The moments of so many edges are held at a time.
_CHUNK = 8192


class Terms(NamedTuple):
    """The columns ``starts[i]:starts[i + 1]`` of term i, one or two, its price, and the ``fewest`` rows it takes.

    Column 0, the level, is in none.

    A variance of its own costs ``variance_price``, and is at least ``least_ratio`` times the shared one.
    """

    starts: np.ndarray
    prices: np.ndarray
    fewest: np.ndarray
    variance_price: float
    least_ratio: float

    def floored(self, ratio: float) -> "Terms":
        """Return the terms with a ``least_ratio`` of at least this."""
        return self._replace(least_ratio=min(max(self.least_ratio, ratio), 1.0))

    def at(self, factor: float) -> "Terms":
        """Return the terms at ``factor`` times their prices."""
        return self._replace(prices=factor * self.prices, variance_price=factor * self.variance_price)


@kernel
def deviance(squares: float, count: int, n_weights: int, price: float, least_ratio: float) -> tuple[float, float]:
    """Return the deviance, with the price of a variance of its own if that pays, and its ratio to the shared one."""
    squares, freedom = max(squares, 0.0), count - n_weights
    if freedom < 2 or (squares - freedom) ** 2 < 2 * price * min(squares, freedom):
        return squares, 1.0
    ratio = max(squares / freedom, least_ratio)
    # A few rows that happen to fit earn only by their degrees of freedom.
    own = squares / ratio + (count if ratio > 1 else freedom) * math.log(ratio) + price
    return (own, ratio) if own < squares else (squares, 1.0)


@kernel
def select(
    opening: np.ndarray, closing: np.ndarray, at: np.ndarray, firsts: np.ndarray, lasts: np.ndarray, terms: Terms
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return each cost of ``at[firsts[i]]:at[lasts[i]]``, its ratio of variance, and its own columns as bits.

    Each column is made orthogonal to those taken, by one more row of an LDL factorisation, which is dropped again if
    its term does not pay.
    """
    size, starts, prices = opening.shape[1], terms.starts, terms.prices
    costs, ratios, owns = np.zeros(len(firsts)), np.ones(len(firsts)), np.zeros(len(firsts), np.int64)
    lower, taken, inverse, product = np.empty((size, size)), np.empty(size, np.int64), np.empty(size), np.empty(size)
    for i in range(len(firsts)):
        a, b, rank, paid = firsts[i], lasts[i], 0, 0.0
        count, squares = at[b] - at[a], closing[b, size - 1, size - 1] - opening[a, size - 1, size - 1]
        for term in range(-1, len(prices) if count else -1):
            first, stop, price = (starts[term], starts[term + 1], prices[term]) if term >= 0 else (0, 1, -np.inf)
            if term >= 0 and (count <= max(2 * (rank + stop - first), terms.fewest[term]) or price == np.inf):
                continue
            tried, gain, bits = rank, 0.0, 0
            for j in range(first, stop):
                pivot, cross = closing[b, j, j] - opening[a, j, j], closing[b, size - 1, j] - opening[a, size - 1, j]
                for q in range(tried):
                    entry = closing[b, taken[q], j] - opening[a, taken[q], j]
                    for r in range(q):
                        entry -= lower[tried, r] * lower[q, r] * inverse[r]
                    lower[tried, q] = entry
                    pivot -= entry * entry * inverse[q]
                    cross -= entry * product[q] * inverse[q]
                if pivot > COLLINEAR * closing[b, j, j] + 1e-300:
                    taken[tried], inverse[tried], product[tried] = j, 1 / pivot, cross
                    tried, gain, bits = tried + 1, gain + cross * cross * inverse[tried], bits | 1 << j
            if term >= 0 and gain * count < price * min(squares - gain, count):
                continue
            cost, ratio = deviance(squares - gain, count, tried, terms.variance_price, terms.least_ratio)
            if term < 0 or cost + paid + price < costs[i]:
                paid, rank, squares = paid + max(price, 0.0), tried, squares - gain
                costs[i], ratios[i], owns[i] = cost + paid, ratio, owns[i] | bits
    return costs, ratios, owns


def _select_at_once(
    opening: np.ndarray, closing: np.ndarray, at: np.ndarray, firsts: np.ndarray, lasts: np.ndarray, terms: Terms
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """`select`, for all segments together."""
    moments, counts = closing[lasts] - opening[firsts], at[lasts] - at[firsts]
    costs, ratios, paid = np.full(len(counts), np.inf), np.ones(len(counts)), np.zeros(len(counts))
    ranks, owns = np.zeros((2, len(counts)), np.int64)
    for first, stop, price, fewest in zip(
        [0, *terms.starts], terms.starts, [0.0, *terms.prices], [0, *terms.fewest], strict=False
    ):
        # Earlier columns are done with.
        rest, tried, bits = moments[:, first:, first:], ranks, owns
        for j in range(stop - first):
            counts_in = rest[:, j, j] > COLLINEAR * closing[lasts, first + j, first + j] + 1e-300
            rest = (
                rest - rest[:, :, j, None] * (rest[:, j] / np.where(counts_in, rest[:, j, j], np.inf)[:, None])[:, None]
            )
            tried, bits = tried + counts_in, bits | counts_in << np.int64(first + j)
        squares, freedom = rest[:, -1, -1].clip(0), counts - tried
        ratio = np.maximum(squares / freedom, terms.least_ratio)
        own = squares / ratio + np.where(ratio > 1, counts, freedom) * np.log(ratio) + terms.variance_price
        has_own = (freedom >= 2) & (own < squares)
        cost = np.where(has_own, own, squares) + paid + price
        pays = (cost < costs) & (counts > (np.maximum(2 * (ranks + stop - first), fewest) if first else 0))
        moments[pays, first:, first:], ratios[pays] = rest[pays], np.where(has_own, ratio, 1)[pays]
        costs[pays], ranks[pays], owns[pays], paid[pays] = cost[pays], tried[pays], bits[pays], paid[pays] + price
    return np.where(counts > 0, costs, 0), ratios, owns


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
    size = len(firsts) * opening[0].size // 8
    costs = run(select, size, opening, closing, at, firsts, lasts, terms, plain=_select_at_once)[0]
    return costs + restart_costs(data, at)[firsts] * (at[lasts] > at[firsts])


def restart_costs(data: Regression, at: np.ndarray) -> np.ndarray:
    """Return what a segment's first row loses by not being predicted from those before: -ln(1 - phi²) for AR(1)."""
    return 2 * np.log(data.scale.take(at, mode="clip") / data.restart.take(at, mode="clip"))
