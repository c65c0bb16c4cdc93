"""What one regime costs, for every prefix of a stretch. A regime is an autoregression about a trend or sinusoids."""

from functools import lru_cache

import numpy as np

from ..runtime.jit import kernel
from ..stats.sinusoids import leading_waves, wave_terms

# Relative to the variance of the stretch. It keeps the likelihood of noise-free data finite.
_MIN_VARIANCE = 1e-10
# Under the BIC each parameter needs this many values, or a fit could be near perfect by chance.
_VALUES_PER_PARAMETER = 3
# Frequencies are estimated from prefixes whose lengths differ by this factor, and serve for the lengths around them.
_GROWTH = 1.6
_SHORTEST_PREFIX = 16
_ORDER_AROUND_WAVES = 2
# Each further lag is held to be less likely, by a factor e, before the data are seen.
_LAG_PENALTY = 2.0


@kernel
def _factorise(gram: np.ndarray, n_terms: int, unused: int, last: int, factor: np.ndarray) -> None:
    """Factorise ``gram`` up to variable ``last``, counted without the ``unused`` ones after the first ``n_terms``.

    ``factor`` gets L times D below the diagonal, L transposed above it, and 1 / D on it. D holds the residual sum of
    squares of each variable on all before it.
    """
    for i in range(last + 1):
        row = i + unused * (i >= n_terms)
        pivot = gram[row, row]
        for j in range(i):
            total = gram[row, j + unused * (j >= n_terms)]
            for k in range(j):
                total -= factor[i, k] * factor[k, j]
            factor[i, j], factor[j, i] = total, total * factor[j, j]
            pivot -= total * factor[j, i]
        factor[i, i] = 1.0 / (max(pivot, 0.0) + _MIN_VARIANCE * max(gram[0, 0], 1.0))


@kernel
def _prefix_costs(
    values: np.ndarray, terms: np.ndarray, wanted: np.ndarray, max_order: int, penalty: float, marginal: bool
) -> np.ndarray:
    """See `regression_costs`. Entry t is for ``values[: t + 1]``, where that is ``wanted``."""
    n_obs, width = terms.shape
    size = width + max_order + 1
    row, factor = np.zeros(size), np.zeros((size, size))
    lower_orders, costs = np.zeros((n_obs, width)), np.full(n_obs, np.inf)
    for order in range(max_order + 1):
        gram, depth, n_shallow = np.zeros((size, size)), -1, 0
        for t in range(n_obs):
            depth = -1 if np.isnan(values[t]) else depth + 1
            n_shallow += depth == order
            if depth >= order:
                for i in range(width):
                    row[i] = terms[t, i]
                for lag in range(1, order + 1):
                    row[width + lag - 1] = values[t - lag]
                row[width + order] = values[t]
                for i in range(width + order + 1):
                    for j in range(i + 1):
                        gram[i, j] += row[i] * row[j]
            count = gram[0, 0]
            for n_terms in range(width if marginal else 1, width + 1):
                last = n_terms + order
                if not wanted[t] or (not marginal and count < _VALUES_PER_PARAMETER * last):
                    break
                _factorise(gram, n_terms, width - n_terms, last, factor)
                squares, freedom = 1 / factor[last, last], max(count - last, 1.0)
                variance = squares / freedom
                if marginal:
                    cost = lower_orders[t, 0] + count * np.log(variance) + np.log(freedom) - last + penalty * order
                    for i in range(last):
                        cost += np.log(np.e + 1 / (factor[i, i] * variance))
                    lower_orders[t, 0] += n_shallow * np.log(variance)
                else:
                    # The last lag is credited with what it explains of the values that have so many predecessors.
                    without = (squares + factor[last, last - 1] * factor[last - 1, last]) / (freedom + 1)
                    lower_orders[t, n_terms - 1] += count * np.log(variance / without if order else variance)
                    cost = lower_orders[t, n_terms - 1] + penalty * (last - 1)
                if freedom > 1:
                    costs[t] = min(costs[t], cost)
    return costs


def regression_costs(
    values: np.ndarray, terms: np.ndarray, lengths: np.ndarray, max_order: int, penalty: float, marginal: bool
) -> np.ndarray:
    """Return, for each length, the cost of the best regression of ``values[:length]`` on ``terms`` and its own lags.

    The first term is a constant. A ``marginal`` cost uses all terms and integrates out the weights and the variance,
    so a handful of values cannot win by a near-perfect fit; it adds ``penalty`` a lag. Otherwise the cost is the
    deviance of the best number of leading terms, plus ``penalty`` a term or lag. All orders are judged on the same
    values: one with too few observed predecessors, at the start or after a gap, is predicted from those that it has.
    """
    wanted = np.zeros(lengths.max(), dtype=bool)
    wanted[lengths - 1] = True
    values, terms = np.ascontiguousarray(values[: len(wanted)]), np.ascontiguousarray(terms[: len(wanted)])
    return _prefix_costs(values, terms, wanted, max_order, penalty, marginal)[lengths - 1]


@lru_cache(maxsize=64)
def _powers(n_obs: int, degree: int) -> np.ndarray:
    return np.vander(2 * np.arange(n_obs) / n_obs - 1, degree + 1, increasing=True)


def trend_costs(values: np.ndarray, lengths: np.ndarray, max_order: int, max_degree: int) -> np.ndarray:
    """Return, for each length, the BIC of the best autoregression about a polynomial."""
    penalty = np.log(np.count_nonzero(~np.isnan(values)))
    return regression_costs(values, _powers(lengths.max(), max_degree), lengths, max_order, penalty, False)


def harmonic_costs(values: np.ndarray, lengths: np.ndarray, max_order: int) -> np.ndarray:
    """Return, for each length, minus twice the log marginal likelihood of the best regime for ``values[:length]``.

    A short autoregression cannot tell two nearby frequencies apart under much noise, so sinusoids are tried as well.
    """
    # One or two values fit nothing, and count as draws from a Cauchy law as wide as the whole stretch.
    unfitted = np.nancumsum(2 * np.log1p(values**2) + np.log(np.pi / 2) - 1)[lengths - 1]
    plain = regression_costs(values, np.ones((len(values), 1)), lengths, max_order, _LAG_PENALTY, True)
    best, prefix = np.minimum(unfitted, plain), len(values)
    while prefix >= _SHORTEST_PREFIX:
        near = (lengths * _GROWTH >= prefix) & (lengths <= prefix * _GROWTH**2)
        rates = leading_waves(values[:prefix], 2 * np.log(prefix) + 2) if near.any() else np.empty(0)
        if len(rates):
            stop = lengths[near].max()
            terms = np.column_stack([np.ones(stop), np.arange(stop) / stop, wave_terms(rates, stop)])
            costs = regression_costs(values, terms, lengths[near], _ORDER_AROUND_WAVES, _LAG_PENALTY, True)
            best[near] = np.minimum(best[near], costs + 3 * np.log(prefix) * len(rates))
        prefix = int(prefix / _GROWTH)
    return best
