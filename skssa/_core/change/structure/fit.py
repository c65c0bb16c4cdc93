"""The model of one channel given its changes: the shared terms, the noise, and each segment's own terms."""

import math
from typing import NamedTuple

import numpy as np

from ...runtime.jit import kernel, run
from ...stats.autoregression import carried, fit_ar1, local_ar1
from .channel import N_TRENDS, Channel
from .cost import Regression, Terms, between, restart_costs, running_moments, select, sweep
from .tuning import Tuning


class Fit(NamedTuple):
    """``weights`` and ``own`` have a row for each segment, and a column for each of the regression's but the values.

    A segment's variance is ``ratios`` times the shared one. ``cost`` is the deviance with the prices of all terms.
    """

    data: Regression
    terms: Terms
    phi: float
    weights: np.ndarray
    own: np.ndarray
    ratios: np.ndarray
    cost: float


def priced_terms(channel: Channel, factor: float, tuning: Tuning, variance: float = 1.0) -> Terms:
    """Return the terms with ``factor`` times their prices, for noise of the given shared ``variance``."""
    n_waves, n_pairs = len(channel.frequencies), tuning.n_lags // 2
    prices = [tuning.slope, tuning.curve, *[tuning.wave] * n_waves, tuning.memory, *[tuning.lags] * n_pairs]
    starts = np.cumsum([1, 1, 1, *[2] * n_waves, 1, *[2] * n_pairs])
    # Heavy tails make a variance gain `tails` times too much, so it must pay that many times for its segment too.
    variance_price = channel.tails * tuning.variance + (channel.tails - 1) * 2 * tuning.change
    least_ratio = min(max(channel.ties, channel.floor / variance), 1.0)
    return Terms(starts, factor * np.array(prices), factor * variance_price, least_ratio)


def regression(channel: Channel, phi: float, residuals: np.ndarray, tuning: Tuning) -> Regression:
    carry = carried(phi, channel.steps)
    restart = channel.weights * math.sqrt(1 - phi**2)
    shared = np.zeros(channel.curves.shape[1] + 1 + tuning.n_lags)
    scale = restart / np.sqrt(1 - carry**2)
    return Regression(
        channel.curves,
        channel.values,
        residuals,
        carry,
        scale,
        restart * math.sqrt(channel.unforeseen),
        tuning.n_lags,
        shared,
        1.0,
    )


@kernel
def _pool(
    opening: np.ndarray, closing: np.ndarray, own: np.ndarray, ratios: np.ndarray, pooled: np.ndarray, least: np.ndarray
) -> None:
    """Add up what each segment's ``own`` columns leave of its moments."""
    moments = np.empty_like(pooled)
    pooled[:] = 0
    for segment in range(len(own)):
        between(opening, closing, segment, segment + 1, moments, least)
        for column in range(len(least) - 1):
            if own[segment, column] and sweep(moments, column, least[column]):
                moments[column], moments[:, column] = 0, 0
        for i in range(len(least)):
            for j in range(len(least)):
                pooled[i, j] += moments[i, j] / ratios[segment]


@kernel
def _subtract(moments: np.ndarray, shared: np.ndarray, sigma: float) -> None:
    """Turn the moments of the values into those of the values less the ``shared`` model, over ``sigma``."""
    last = len(shared)
    for i in range(last + 1):
        for j in range(last):
            moments[i, last] -= moments[i, j] * shared[j]
    for j in range(last):
        moments[last, last] -= moments[j, last] * shared[j]
        moments[j, last] /= sigma
        moments[last, j] = moments[j, last]
    moments[last, last] /= sigma**2


@kernel
def _fit_terms(
    opening: np.ndarray,
    closing: np.ndarray,
    counts: np.ndarray,
    terms: Terms,
    prices: np.ndarray,
    memory: int,
    floor: float,
) -> tuple[np.ndarray, float, np.ndarray, np.ndarray, np.ndarray, float]:
    """Fit the shared weights and variance and the segments' own in turn. ``memory`` is the column of the last value."""
    size, n_segments, longest = opening.shape[1], len(counts), counts.argmax()
    moments, least, taken = np.empty((size, size)), np.empty(size), np.empty(size, np.bool_)
    own, ratios = np.zeros((n_segments, size), np.bool_), np.ones(n_segments)
    shared, weights, sigma, cost = np.zeros(size - 1), np.zeros((n_segments, size - 1)), 1.0, 0.0
    own[:, 0] = True
    for _ in range(3 if n_segments > 1 else 1):
        # The longest segment sets the season and the noise, so that they are never paid for by all.
        own[longest, N_TRENDS:memory], own[longest, memory + 1 :], ratios[longest] = False, False, 1.0
        _pool(opening, closing, own, ratios, moments, least)
        least[0] = least[memory] = np.inf
        for column in range(1, N_TRENDS):
            if n_segments - own[:, column].sum() < min(n_segments, 2):
                least[column] = np.inf
        select(moments, counts.sum(), Terms(terms.starts, prices, 0.0, floor), least, taken)
        sigma = math.sqrt(max(moments[-1, -1] / counts.sum(), floor))
        cost = 2 * counts.sum() * math.log(sigma)
        for column in range(size - 1):
            shared[column] = moments[column, -1] * taken[column]
        for term in range(len(terms.prices)):
            cost += prices[term] * taken[terms.starts[term]]
        scaled = Terms(terms.starts, terms.prices, terms.variance_price, max(terms.least_ratio, floor / sigma**2))
        for segment in range(n_segments):
            between(opening, closing, segment, segment + 1, moments, least)
            _subtract(moments, shared, sigma)
            own_cost, ratios[segment] = select(moments, counts[segment], scaled, least, own[segment])
            cost += own_cost if counts[segment] else 0.0
            for column in range(size - 1):
                weights[segment, column] = shared[column] + sigma * moments[column, -1] * own[segment, column]
    return shared, sigma, weights, own[:, :-1], ratios, cost


@kernel
def evaluate(curves: np.ndarray, weights: np.ndarray, at: np.ndarray) -> np.ndarray:
    """Return the sum of the ``curves`` at each row, with the ``weights`` of its segment."""
    total = np.zeros(len(curves))
    for segment in range(len(weights)):
        for t in range(at[segment], at[segment + 1]):
            for j in range(curves.shape[1]):
                total[t] += curves[t, j] * weights[segment, j]
    return total


def _without_lines(channel: Channel, at: np.ndarray) -> np.ndarray:
    """Return the values less the season and the least-squares line of each segment."""
    counts = np.diff(at)
    starts, counts = at[:-1][counts > 0], counts[counts > 0]

    def means(terms: np.ndarray) -> np.ndarray:
        return np.repeat(np.add.reduceat(terms, starts) / counts, counts)

    left = channel.noise()
    time = channel.times - means(channel.times)
    return left - means(left) - time * means(time * left) / (means(time**2) + 1e-300)


def fit_channel(channel: Channel, edges: np.ndarray, tuning: Tuning) -> Fit:
    """Fit the terms and the AR(1) coefficient in turn, from a line in each segment."""
    at, dispersion = channel.rows.searchsorted(edges), channel.dispersion
    counts, terms = np.diff(at), priced_terms(channel, dispersion, tuning)._replace(least_ratio=channel.ties)
    residuals, ratios = _without_lines(channel, at), np.ones(len(counts))
    prices = np.append(dispersion * tuning.shared_slope, terms.prices[1:])
    for _ in range(2):
        weights = channel.weights**2 / np.repeat(ratios, counts)
        phi = channel.phi
        if math.isnan(phi):
            phi = fit_ar1(residuals, channel.steps, at[:-1][counts > 0], weights, tuning.red)
        data = regression(channel, phi, residuals, tuning)
        moments = running_moments(data, at)
        shared, sigma, weights, own, ratios, cost = run(
            _fit_terms, 10 * moments[0].size, *moments, counts, terms, prices, channel.curves.shape[1], channel.floor
        )
        residuals = channel.values - run(evaluate, channel.curves.size, channel.curves, weights, at)
    cost += restart_costs(data, at[:-1]) @ (counts > 0) - 2 * np.log(data.scale).sum() + tuning.red * (phi != 0)
    terms = priced_terms(channel, dispersion, tuning, sigma**2)
    return Fit(data._replace(shared=shared, sigma=sigma), terms, phi, weights, own, ratios, cost)


def local_noise(channel: Channel, tuning: Tuning) -> Fit:
    """Return the record's season, no trend, and the noise that nearby values show, which no step can mislead."""
    left = channel.noise()
    phi, variance = local_ar1(left, channel.weights, channel.ties)
    data, variance = regression(channel, phi, np.zeros(len(left)), tuning), max(variance, channel.floor)
    data.shared[N_TRENDS : channel.curves.shape[1]] = channel.amplitudes
    terms, own = priced_terms(channel, channel.dispersion, tuning, variance), np.zeros((1, len(data.shared)), bool)
    return Fit(data._replace(sigma=math.sqrt(variance)), terms, phi, data.shared[None], own, np.ones(1), math.nan)
