"""The model of one channel given its changes: the shared terms, the noise, and each segment's own terms."""

import math
from typing import NamedTuple

import numpy as np

from ...runtime.jit import kernel, run
from ...stats.autoregression import carried, fit_ar1, local_ar1
from .bends import jump_statistic
from .channel import N_TRENDS, Channel
from .cost import Terms, restart_costs, select
from .moments import Regression, between, running_moments, sweep
from .tuning import Tuning

# Above this AR(1) coefficient a level is so loosely known that the residuals jump at a change.
_NEAR_WALK = 0.9
# The fit is not repeated if it moves the residuals by less than this share of the variance.
_SETTLED = 0.02
# What a segment needs for a season of its own. A parabola needs as many rows, and a recurrence twice as many.
_FEWEST_CYCLES, _FEWEST_ROWS = 1.5, 12


class Noise(NamedTuple):
    """All that the cost of a segment needs. A `Fit` begins with the same fields."""

    data: Regression
    terms: Terms


class Fit(NamedTuple):
    """``weights`` and ``own`` have a row for each segment, and a column for each of the regression's but the values.

    A segment's variance is ``ratios`` times the shared one. ``swept`` holds its moments, swept on its own columns.
    ``cost`` is the deviance with the prices of all terms, less the ``rebates`` of the changes that are bends.
    """

    data: Regression
    terms: Terms
    phi: float
    weights: np.ndarray
    own: np.ndarray
    ratios: np.ndarray
    swept: np.ndarray
    rebates: np.ndarray
    cost: float


def priced_terms(channel: Channel, tuning: Tuning) -> Terms:
    """Return the terms of a segment, at the channel's dispersion times their prices."""
    n_waves, n_pairs = len(channel.frequencies), max(tuning.n_lags - 1, 0) // 2
    prices = np.array([tuning.slope, tuning.curve, *[tuning.wave] * n_waves, tuning.memory, *[tuning.lags] * n_pairs])
    starts = np.cumsum([1, 1, 1, *[2] * n_waves, min(tuning.n_lags + 1, 2), *[2] * n_pairs])
    # Heavy tails make a variance gain `tails` times too much, so it must pay that many times for its segment too.
    variance_price = channel.tails * tuning.variance + (channel.tails - 1) * 2 * tuning.change
    cycles = np.maximum(_FEWEST_CYCLES * channel.density / channel.frequencies, _FEWEST_ROWS)
    fewest = np.concatenate([[0, _FEWEST_ROWS], cycles, np.full(1 + n_pairs, 2 * _FEWEST_ROWS)])
    return Terms(starts, prices, fewest, variance_price, channel.ties).at(channel.dispersion)


def regression(channel: Channel, phi: float, residuals: np.ndarray, starts: np.ndarray, tuning: Tuning) -> Regression:
    """Return the regression in AR(1) noise, as yet with no shared weights. Segments begin at ``starts``."""
    carry, steady = carried(phi, channel.steps), channel.weights * math.sqrt(1 - phi**2)
    moves = np.diff(residuals, prepend=residuals[0])
    if phi > _NEAR_WALK:
        moves[starts] = moves[starts - 1] * (starts > 0)
    return Regression(
        curves=channel.curves,
        values=channel.values,
        # Where the persistence is given, no segment has its own.
        residuals=0 * residuals if channel.phi >= 0 else residuals,
        moves=moves,
        carry=carry,
        scale=steady / np.sqrt(1 - carry**2),
        restart=steady * math.sqrt(channel.unforeseen),
        n_lags=tuning.n_lags,
        shared=np.zeros(channel.curves.shape[1] + 1 + tuning.n_lags),
        sigma=1.0,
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
def _sweep_selected(moments: np.ndarray, count: int, terms: Terms, own: np.ndarray) -> tuple[float, float]:
    """Sweep the columns that pay, and mark them in ``own``. Return the cost and the ratio of variance."""
    both, ends = np.zeros((2, len(own), len(own))), np.arange(2)
    both[1] = moments
    costs, ratios, bits = select(both, both, count * ends, ends[:1], ends[1:], terms)
    for column in range(len(own)):
        own[column] = bits[0] >> column & 1 == 1 and sweep(moments, column, 0.0)
    return costs[0], ratios[0]


@kernel
def _fit_shared(pooled: np.ndarray, count: int, terms: Terms, shared: np.ndarray) -> tuple[float, float]:
    """Fill in the weights of the shared terms that pay. Return sigma, and the cost of those terms and of sigma."""
    taken = np.empty(len(pooled), np.bool_)
    _sweep_selected(pooled, count, terms, taken)
    sigma = math.sqrt(max(pooled[-1, -1] / count, terms.least_ratio))
    cost = 2 * count * math.log(sigma)
    for column in range(len(shared)):
        shared[column] = pooled[column, -1] * taken[column]
    for term in range(len(terms.prices)):
        cost += terms.prices[term] if taken[terms.starts[term]] or taken[terms.starts[term + 1] - 1] else 0.0
    return sigma, cost


@kernel
def _rebase(ratios: np.ndarray, swept: np.ndarray, counts: np.ndarray, longest: int, least: float) -> None:
    """Make the segments' own variances relative to that of the ``longest`` and of those without one."""
    squares, count = 1e-300, 0
    for segment in range(len(counts)):
        if ratios[segment] == 1 or segment == longest:
            squares, count = squares + abs(swept[segment, -1, -1]), count + counts[segment]
    for segment in range(len(counts)):
        if ratios[segment] != 1:
            ratios[segment] /= max(squares / count, least, 1e-9)


@kernel
def _fit_terms(
    opening: np.ndarray, closing: np.ndarray, counts: np.ndarray, own_terms: Terms, shared_terms: Terms, barred: int
) -> tuple[np.ndarray, float, np.ndarray, np.ndarray, np.ndarray, np.ndarray, float]:
    """Fit the shared weights and variance and the segments' own in turn.

    ``shared_terms.least_ratio`` is the least variance. The column ``barred`` is never shared.
    """
    size, n_segments, longest = opening.shape[1], len(counts), counts.argmax()
    moments, least, swept = np.empty((size, size)), np.empty(size), np.empty((n_segments, size, size))
    own, ratios = np.zeros((n_segments, size), np.bool_), np.ones(n_segments)
    shared, weights, sigma, cost = np.zeros(size - 1), np.zeros((n_segments, size - 1)), 1.0, 0.0
    own[:, 0] = True
    for repeat in range(3 if n_segments > 1 else 1):
        # The longest segment sets the season and the noise, so that they are never paid for by all.
        if repeat:
            _rebase(ratios, swept, counts, longest, own_terms.least_ratio)
        own[longest, N_TRENDS:], ratios[longest] = False, 1.0
        _pool(opening, closing, own, ratios, moments, least)
        for column in range(size - 1):
            # A trend is shared by two segments at least.
            is_lone = column < N_TRENDS and n_segments - own[:, column].sum() < min(n_segments, 2)
            if is_lone or column == barred or moments[column, column] < least[column]:
                moments[column, column] = 0
        sigma, cost = _fit_shared(moments, counts.sum(), shared_terms, shared)
        least_ratio = max(own_terms.least_ratio, shared_terms.least_ratio / sigma**2)
        terms = Terms(own_terms.starts, own_terms.prices, own_terms.fewest, own_terms.variance_price, least_ratio)
        for segment in range(n_segments):
            between(opening, closing, segment, segment + 1, swept[segment], least)
            _subtract(swept[segment], shared, sigma)
            own_cost, ratios[segment] = _sweep_selected(swept[segment], counts[segment], terms, own[segment])
            cost += own_cost if counts[segment] else 0.0
            for column in range(size - 1):
                weights[segment, column] = shared[column] + sigma * swept[segment, column, -1] * own[segment, column]
    return shared, sigma, weights, own[:, :-1], ratios, swept, cost


@kernel
def _bend_rebates(
    swept: np.ndarray, own: np.ndarray, ratios: np.ndarray, meetings: np.ndarray, price: float
) -> np.ndarray:
    """Return what each change of slope saves by having no jump: at most the ``price`` of each slope, and once."""
    rebates, unspent = np.zeros(len(meetings)), price * (own[:, 1] | own[:, 2])
    for i in range(len(meetings)):
        saving = max(price - jump_statistic(swept[i], swept[i + 1], own[i:], ratios[i:], meetings[i]), 0.0)
        rebates[i] = min(saving, unspent[i] + unspent[i + 1])
        unspent[i + 1] -= max(rebates[i] - unspent[i], 0.0)
    return rebates


@kernel
def evaluate(curves: np.ndarray, weights: np.ndarray, at: np.ndarray) -> np.ndarray:
    """Return the sum of the ``curves`` at each row, with the ``weights`` of its segment."""
    total = np.zeros(len(curves))
    for segment in range(len(weights)):
        for t in range(at[segment], at[segment + 1]):
            for j in range(curves.shape[1]):
                total[t] += curves[t, j] * weights[segment, j]
    return total


def evaluate_at_once(curves: np.ndarray, weights: np.ndarray, at: np.ndarray) -> np.ndarray:
    return np.einsum("ij,ij->i", curves, np.repeat(weights[:, : curves.shape[1]], np.diff(at), axis=0))


def _without_lines(channel: Channel, at: np.ndarray) -> np.ndarray:
    """Return the values less the season and the least-squares line of each segment."""
    counts = np.diff(at)
    starts, counts = at[:-1][counts > 0], counts[counts > 0]

    def means(terms: np.ndarray) -> np.ndarray:
        return np.repeat(np.add.reduceat(terms, starts) / counts, counts)

    left = channel.noise()
    time = channel.times - means(channel.times)
    return left - means(left) - time * means(time * left) / (means(time**2) + 1e-300)


def _fit_at(channel: Channel, at: np.ndarray, data: Regression, phi: float, tuning: Tuning) -> Fit:
    """Return the best terms at one AR(1) coefficient. A shared trend can hide own ones, so none is tried too."""
    counts, moments = np.diff(at), running_moments(data, at)
    terms, meetings = priced_terms(channel, tuning), channel.curves.take(at[1:-1], axis=0, mode="clip")
    noise_cost = restart_costs(data, at[:-1]) @ (counts > 0) - 2 * np.log(data.scale).sum() + tuning.red * (phi != 0)
    # Further lags may not add to the record's persistence, or they would excuse a staircase.
    barred = channel.curves.shape[1] if phi >= 0 else 0
    fits = []
    for trend_prices in [channel.dispersion * tuning.shared_slope, terms.prices[1]], [np.inf, np.inf]:
        common = Terms(terms.starts, np.append(trend_prices, terms.prices[2:]), terms.fewest, 0.0, channel.floor)
        found = run(_fit_terms, 2 * moments[0].size, *moments, counts, terms, common, barred)
        shared, sigma, weights, own, ratios, swept, cost = found
        rebates = run(_bend_rebates, 20 * len(at), swept, own, ratios, meetings, terms.prices[0])
        fitted = data._replace(shared=shared, sigma=sigma), terms.floored(channel.floor / sigma**2)
        fits.append(Fit(*fitted, phi, weights, own, ratios, swept, rebates, cost + noise_cost - rebates.sum()))
        if len(counts) == 1 or not shared[1:N_TRENDS].any():
            break
    return min(fits, key=lambda fit: fit.cost)


def fit_channel(channel: Channel, edges: np.ndarray, tuning: Tuning) -> Fit:
    """Fit the terms and the AR(1) coefficient in turn, from a line in each segment."""
    at = channel.rows.searchsorted(edges)
    counts, residuals = np.diff(at), _without_lines(channel, at)
    starts, ratios = at[:-1][counts > 0], np.ones(len(counts))
    # While a segment's own season is still in the residuals, their lags would stand in for it.
    has_lags = len(counts) == 1 or not len(channel.frequencies)
    for _ in range(2):
        weights, phi = channel.weights**2 / np.repeat(ratios, counts), channel.phi
        phi = fit_ar1(residuals, channel.steps, starts, weights, tuning.red) if math.isnan(phi) else phi
        fit = _fit_at(channel, at, regression(channel, phi, has_lags * residuals, starts, tuning), phi, tuning)
        left = channel.values - run(evaluate, len(residuals), channel.curves, fit.weights, at, plain=evaluate_at_once)
        if has_lags and np.square(left - residuals).mean() < _SETTLED * fit.data.sigma**2 and np.all(fit.ratios == 1):
            break
        residuals, ratios, has_lags = left, fit.ratios, True
    return fit


def local_noise(channel: Channel, tuning: Tuning) -> Noise:
    """Return the record's season, no trend, and the noise that nearby values show, which no step can mislead."""
    phi, variance = local_ar1(channel.noise(), channel.weights, channel.ties)
    data = regression(channel, phi, np.zeros(len(channel.rows)), np.zeros(1, int), tuning)
    data.shared[N_TRENDS : channel.curves.shape[1]] = channel.amplitudes
    variance = max(variance, channel.floor)
    return Noise(
        data._replace(sigma=math.sqrt(variance)), priced_terms(channel, tuning).floored(channel.floor / variance)
    )
