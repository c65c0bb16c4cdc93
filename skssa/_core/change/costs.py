"""What one regime costs, for every prefix of a stretch. A regime is an autoregression about a level or sinusoids.

The cost is minus twice the log marginal likelihood. For n values, a residual variance s² on f degrees of freedom, and
the sum of squares d of each predictor about those before it:

    n ln s² + ln f + sum ln(1 + d / (e s²)) + 2 (lags)
"""

import numpy as np

from ..runtime.jit import kernel, run
from ..stats.damped import leading_waves, wave_terms

# Relative to the variance of the stretch. It keeps the likelihood of noise-free data finite.
_MIN_VARIANCE = 1e-10
# Frequencies are estimated from prefixes whose lengths differ by this factor, and serve for the lengths around them.
_GROWTH = 1.6
_SHORTEST_PREFIX = 16
_ORDER_AROUND_WAVES = 2
# Each further lag is held to be less likely, by a factor e, before the data are seen.
_LAG_PENALTY = 2.0


@kernel
def _eliminate(moments: np.ndarray, variable: int, floor: np.ndarray, pivot: np.ndarray) -> None:
    """Regress the later variables on this one, in the lower triangle. ``pivot`` gets its own sum of squares."""
    np.add(np.abs(moments[variable, variable]), floor, pivot)
    weight, product = np.empty(len(floor)), np.empty(len(floor))
    for i in range(variable + 1, len(moments)):
        np.divide(moments[i, variable], pivot, weight)
        for j in range(variable + 1, i + 1):
            np.subtract(moments[i, j], np.multiply(weight, moments[j, variable], product), moments[i, j])


@kernel
def _regress(variables: np.ndarray, used: np.ndarray, last: np.ndarray, floor: np.ndarray, *out: np.ndarray) -> None:
    """Regress the last of the ``variables`` on terms and lags, for each order on its ``used`` values up to ``last``.

    ``out`` gets the residual sums of squares by order and length, and that of each predictor on those before it. Each
    step is on whole arrays, so this is quick as plain NumPy too.
    """
    squares, pivots = out
    width, row = len(variables) - len(used), np.empty(used.shape[1])
    for order in range(len(used)):
        size = width + order + 1
        moments = np.empty((size, size, len(last)))
        for i in range(size):
            np.multiply(variables[i if i < size - 1 else -1], used[order], row)
            for j in range(i + 1):
                np.positive((row * variables[j if j < size - 1 else -1]).cumsum()[last], moments[i, j])
        for predictor in range(size - 1):
            _eliminate(moments, predictor, floor[order], pivots[predictor, order])
        _eliminate(moments, size - 1, floor[order], squares[order])


def regression_costs(values: np.ndarray, terms: np.ndarray, lengths: np.ndarray, max_order: int) -> np.ndarray:
    """Return, for each length, the cost of the best regression of ``values[:length]`` on ``terms`` and its own lags.

    The weights and the variance are integrated out, so a handful of values cannot win by a near-perfect fit. All orders
    are judged on the same values: one with too few observed predecessors, at the start or after a gap, is predicted
    from those that it has.
    """
    n_obs, width, orders = lengths.max(), terms.shape[1], np.arange(max_order + 1)[:, None]
    time, gaps = np.arange(n_obs), np.isnan(values[:n_obs])
    depth = time - 1 - np.maximum.accumulate(np.where(gaps, time, -1))
    padded = np.concatenate([np.where(gaps, 0.0, values[:n_obs]), np.zeros(max_order)])
    variables = np.ascontiguousarray(np.concatenate([terms[:n_obs].T, padded[time - (orders + 1) % len(orders)]]))
    used = 1.0 * (depth >= orders)
    count = used.cumsum(axis=1).take(lengths - 1, axis=1)
    squares, pivots = np.empty(count.shape), np.zeros((width + max_order, *count.shape))
    run(_regress, n_obs, variables, used, lengths - 1, _MIN_VARIANCE * np.maximum(count, 1.0), squares, pivots)
    freedom = np.maximum(count - width - orders, 1.0)
    variance = squares / freedom
    fit = np.log(variance)
    costs = count * fit + np.log(freedom) + np.log1p(pivots / (np.e * variance)).sum(axis=0) + _LAG_PENALTY * orders
    costs[1:] += np.cumsum((count[:-1] - count[1:]) * fit[:-1], axis=0)
    return np.where(freedom > 1, costs, np.inf).min(axis=0)


def autoregression_costs(values: np.ndarray, lengths: np.ndarray, max_order: int) -> np.ndarray:
    """Return, for each length, minus twice the log marginal likelihood of the best autoregression about a level."""
    # One or two values fit nothing, and count as draws from a Cauchy law as wide as the whole stretch.
    unfitted = np.nancumsum(2 * np.log1p(values**2) + np.log(np.pi / 2) - 1)[lengths - 1]
    plain = regression_costs(values, np.ones((len(values), 1)), lengths, max_order)
    return np.minimum(unfitted, plain)


def wave_costs(values: np.ndarray, lengths: np.ndarray, prefix: int) -> np.ndarray:
    """Return the same about a line and the sinusoids of ``values[:prefix]``; infinity if those hold none."""
    rates = leading_waves(values[:prefix], 2 * np.log(prefix) + 2) if prefix >= _SHORTEST_PREFIX else np.empty(0)
    if not len(rates):
        return np.full(len(lengths), np.inf)
    stop = lengths.max()
    terms = np.column_stack([np.ones(stop), np.arange(stop) / stop, wave_terms(rates, stop)])
    costs = regression_costs(values, terms, lengths, _ORDER_AROUND_WAVES)
    return costs + 3 * np.log(prefix) * len(rates)


def harmonic_costs(values: np.ndarray, lengths: np.ndarray, max_order: int) -> np.ndarray:
    """Return, for each length, minus twice the log marginal likelihood of the best regime for ``values[:length]``.

    A short autoregression cannot tell two nearby frequencies apart under much noise, so sinusoids are tried as well.
    """
    best, prefix = autoregression_costs(values, lengths, max_order), len(values)
    while prefix >= _SHORTEST_PREFIX:
        near = (lengths * _GROWTH >= prefix) & (lengths <= prefix * _GROWTH**2)
        if near.any():
            best[near] = np.minimum(best[near], wave_costs(values, lengths[near], prefix))
        prefix = int(prefix / _GROWTH)
    return best
