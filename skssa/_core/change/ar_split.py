"""Where in a short stretch one regime gives way to another. A regime is an autoregression, perhaps around sinusoids."""

import numpy as np

from ..stats.sinusoids import leading_waves, wave_terms

# Relative to the variance of the stretch. It keeps the likelihood of noise-free data finite.
_MIN_VARIANCE = 1e-10
# Frequencies are estimated from prefixes whose lengths differ by this factor, and serve for the lengths around them.
_GROWTH = 1.6
_SHORTEST_PREFIX = 16
_ORDER_AROUND_WAVES = 2
# Each further lag is held to be less likely, by a factor e, before the data are seen.
_LAG_PRICE = 2.0


def _regression_costs(values: np.ndarray, terms: np.ndarray, lengths: np.ndarray, max_order: int) -> np.ndarray:
    """Return, for each length, the cost of the best regression of ``values[:length]`` on ``terms`` and its own lags.

    The cost is the deviance with the weights and the variance integrated out, so a handful of values cannot win by a
    near-perfect fit. The first term is a constant. A value with too few observed predecessors, at the start or after a
    gap, is predicted from those that it has.
    """
    missing, time = np.isnan(values), np.arange(len(values))
    depth = time - 1 - np.maximum.accumulate(np.where(missing, time, -1))
    lagged = np.where(missing, 0.0, values)[np.maximum(time[:, None] - np.arange(max_order + 1), 0)]
    best, shallower = np.full(len(lengths), np.inf), np.zeros(len(lengths))
    first = lengths.min() - 1
    for order in range(max_order + 1):
        rows = np.hstack([terms, lagged[:, 1 : order + 1], lagged[:, :1]]) * (depth >= order)[:, None]
        gram = np.einsum("ti,tj->tij", rows[first:], rows[first:])
        gram[0] += rows[:first].T @ rows[:first]
        gram = np.cumsum(gram, axis=0, out=gram)[lengths - 1 - first]
        count, n_weights = gram[:, 0, 0].copy(), rows.shape[1] - 1
        np.einsum("tii->ti", gram)[...] += _MIN_VARIANCE * np.maximum(count, 1)[:, None]
        pivots = np.linalg.cholesky(gram).diagonal(axis1=1, axis2=2) ** 2
        freedom = np.maximum(count - n_weights, 1)
        variance = pivots[:, -1] / freedom
        price = np.log(np.e + pivots[:, :-1] / variance[:, None]).sum(axis=1) - n_weights + np.log(freedom)
        cost = shallower + count * np.log(variance) + price + _LAG_PRICE * order
        best = np.where(freedom > 1, np.minimum(best, cost), best)
        shallower = shallower + np.cumsum(depth == order)[lengths - 1] * np.log(variance)
    return best


def _prefix_costs(values: np.ndarray, lengths: np.ndarray, max_order: int) -> np.ndarray:
    """Return, for each length, the cost of the best regime for ``values[:length]``.

    A short autoregression cannot tell two nearby frequencies apart under much noise, so sinusoids are tried as well.
    """
    # One or two values fit nothing, and are priced as draws from a Cauchy law as wide as the whole stretch.
    unfitted = np.nancumsum(2 * np.log1p(values**2) + np.log(np.pi / 2) - 1)[lengths - 1]
    best = np.minimum(unfitted, _regression_costs(values, np.ones((len(values), 1)), lengths, max_order))
    prefix = len(values)
    while prefix >= _SHORTEST_PREFIX:
        near = (lengths * _GROWTH >= prefix) & (lengths <= prefix * _GROWTH**2)
        rates = leading_waves(values[:prefix], 2 * np.log(prefix) + 2) if near.any() else np.empty(0)
        if len(rates):
            stop = lengths[near].max()
            terms = np.column_stack([np.ones(stop), np.arange(stop) / stop, wave_terms(rates, stop)])
            costs = _regression_costs(values[:stop], terms, lengths[near], _ORDER_AROUND_WAVES)
            best[near] = np.minimum(best[near], costs + 3 * np.log(prefix) * len(rates))
        prefix = int(prefix / _GROWTH)
    return best


def split_gains(values: np.ndarray, splits: np.ndarray, max_order: int) -> np.ndarray:
    """Return by how much, in deviance, two regimes that meet at each split beat one.

    Each side has its own mean, variance, order and sinusoids, and pays for each, so the gain is about twice the log of
    a Bayes factor. NaN marks a gap. The gain is -inf throughout if the stretch is constant or has under six values.
    """
    observed = values[~np.isnan(values)]
    if len(observed) < 6 or observed.min() == observed.max():
        return np.full(len(splits), -np.inf)
    values = (values - observed.mean()) / np.ptp(observed)
    values /= np.nanstd(values)
    before = _prefix_costs(values, np.r_[splits, len(values)], max_order)
    # A stationary Gaussian process has the same likelihood read backwards.
    after = _prefix_costs(values[::-1], np.r_[len(values) - splits, len(values)], max_order)
    return (before[-1] + after[-1]) / 2 - before[:-1] - after[:-1]
