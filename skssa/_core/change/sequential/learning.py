"""The shared model of a fitted series, without its changes, in the form that a stream can follow."""

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy import ndimage

from ...stats.autoregression import burg
from ...stats.damped import leading_waves, wave_terms
from ...stats.scale import level_and_scale
from ...stats.seasons import Season, find_seasons, frequencies
from ...stats.sinusoids import fit_sinusoids, sinusoids
from ...stats.stabiliser import ShiftedLog
from ..structure import model as shared
from ..structure.tuning import TUNING as SHARED_TUNING
from .residuals import UNKNOWN, Model, first_estimates, take_rows
from .tuning import TUNING

# Noise is taken to be at least these shares of the series' and the season's spread, which clears rounding error.
_LEAST_NOISE, _SEASON_ERROR = 1e-4, 1e-3
# An outlier among so many first rows could not be told from the model's own ignorance.
_OPENING = 20
_MOST_BLOCKS = 20
_FEWEST_CYCLES = 4
# As a price, it rules out a change or a logarithm.
_NEVER = 1e6


class Noise(NamedTuple):
    """One channel's recursive residuals, with variance 1 in each segment, and what is known of their law.

    ``left`` is what the shared model leaves. Errors as common as ``outlier_share`` are no outliers. ``doubt`` is the
    squared relative error with which the spread of long sums is known. The noise ``is_faint`` if there is next to
    none, or most values are equal.
    """

    left: np.ndarray
    errors: np.ndarray
    outlier_share: float
    doubt: float
    is_faint: bool


class Learnt(NamedTuple):
    """The ``model`` of the series after the ``stabiliser``, less ``level``, over ``scale``.

    ``signals`` are the trend and the season of each long stretch without a change, in units of its own noise.
    """

    stabiliser: ShiftedLog | None
    level: np.ndarray
    scale: np.ndarray
    model: Model
    noises: tuple[Noise, ...]
    signals: list[np.ndarray]


def learn(values: np.ndarray, periods: tuple[float, ...], fixed: bool, is_centred: bool, span: int) -> Learnt:
    """Fit the model. A ``fixed`` base has no changes, whatever it holds. Signals have at least ``span`` rows.

    Unless it ``is_centred``, the series keeps its level, and is not stabilised.
    """
    # Each further channel is one more chance of a false cut.
    threshold = _NEVER if fixed else 1 + 2 * np.log(values.shape[1]) / SHARED_TUNING.change
    fits = [_shared_model(channel, periods, threshold, is_centred) for channel in values.T]
    least, rate, reach = np.array([np.ravel(fit.stabiliser) for fit in fits]).T
    # Growth may go on beyond the fitted values, and so does the logarithm.
    stabiliser = ShiftedLog(least, rate, np.where(reach > 0, np.inf, 0)) if (rate * reach > 1e-9).any() else None
    values = stabiliser.apply(values) if stabiliser else values
    level, spread = level_and_scale(values)
    spread = np.where(reach > 0, spread, np.maximum(np.abs(level), 1) / 100)
    level *= is_centred
    fits = [
        fit._replace(trend=(fit.trend - mean) / unit, season=fit.season / unit, spread=fit.spread / unit)
        for fit, mean, unit in zip(fits, level, spread, strict=True)
    ]

    period, lines = _profile_and_sinusoids([season for fit in fits for season in fit.seasons], len(values))
    cycle = next((fit.seasons[0].period for fit in fits if _has_seasonal_spread(fit)), 0.0)
    pairs = zip(((values - level) / spread).T, fits, strict=True)
    models, scales, noises = zip(*(_learn_channel(*pair, lines, period, cycle, fixed) for pair in pairs), strict=True)
    signals = [
        np.column_stack([_signal(fit, one, lines, span, scale) for fit, scale in zip(fits, scales, strict=True)])
        for one in _long_stretches(np.unique(np.concatenate([fit.edges for fit in fits])))
    ]
    return Learnt(stabiliser, level, spread * scales, _joined(models), noises, signals)


def _shared_model(values: np.ndarray, periods: tuple[float, ...], threshold: float, stabilises: bool) -> shared.Model:
    """Return the model of one channel. A stretch gets a model of its own where that has cycles and fits better."""
    tuning = SHARED_TUNING if stabilises else SHARED_TUNING._replace(logarithm=_NEVER)
    fit = shared.fit_model(values, None, periods, threshold, tuning)
    if np.diff(fit.edges).max() < 1.5 * _profile_and_sinusoids(fit.seasons, len(values))[0]:
        # A profile predicts nothing before its second cycle, so no stretch would show the noise.
        return shared.fit_model(values, None, periods, _NEVER, tuning)
    values, seasons, edges = fit.stabiliser.apply(values), [], [_breaks(fit)]
    longest = 1 / frequencies(fit.seasons).min(initial=1)
    for one in _long_stretches(edges[0]):
        has_room = len(edges[0]) > 2 and one.stop - one.start >= _FEWEST_CYCLES * longest
        has_cycles = has_room and (fit.seasons or find_seasons(values[one]))
        own = _shared_model(values[one], periods, threshold, False) if has_cycles else None
        if own and own.seasons and np.nanmean(_misses(values[one], own)) < np.nanmean(_misses(values, fit)[one]):
            for name in "trend", "season", "spread", "is_outlier":
                getattr(fit, name)[one] = getattr(own, name)
            edges.append(one.start + own.edges)
            seasons += own.seasons
        else:
            seasons += fit.seasons
    return fit._replace(edges=np.unique(np.concatenate(edges)), seasons=seasons)


def _breaks(fit: shared.Model) -> np.ndarray:
    """Return the edges without the bends. A smooth trend is made of those, and a moving base follows it."""
    at = fit.edges[1:-1]
    jumps = np.abs(fit.trend[at] - fit.trend[at - 1]) / np.minimum(fit.spread[at], fit.spread[at - 1])
    is_bend = (np.maximum(fit.degrees[1:], fit.degrees[:-1]) > 0) & (jumps < TUNING.cutoff - 1)
    return np.setdiff1d(fit.edges, at[is_bend])


def _misses(values: np.ndarray, fit: shared.Model) -> np.ndarray:
    return np.where(fit.is_outlier, np.nan, np.abs(values - fit.trend - fit.season))


def _long_stretches(edges: np.ndarray) -> list[slice]:
    shortest = min(np.diff(edges).max() / 2, TUNING.usual_base)
    return [slice(start, stop) for start, stop in pairwise(edges) if stop - start >= shortest]


def _has_seasonal_spread(fit: shared.Model) -> bool:
    spread = fit.spread[_long_stretches(fit.edges)[0]]
    return bool(fit.seasons) and spread.max() > TUNING.seasonal_spread * spread.min()


def _profile_and_sinusoids(seasons: list[Season], n_obs: int) -> tuple[float, np.ndarray]:
    """Return the period of the profile, which holds the seasons that divide it, and the frequencies of the others."""

    def divides(short: float, long: float) -> bool:
        return long > 0 and abs(long / short - round(long / short)) < 1e-6

    period = 0.0
    for candidate in sorted(season.period for season in seasons):
        held = frequencies(season for season in seasons if divides(season.period, candidate))
        if len(np.unique(held)) > TUNING.most_harmonics and (not period or divides(period, candidate)):
            period = float(candidate)
    lines: list[float] = []
    for line in frequencies(season for season in seasons if not divides(season.period, period)):
        # Channels that share a season each have their own estimate of its frequency.
        if all(abs(line - other) * n_obs > 0.05 for other in lines):
            lines.append(line)
    return period, np.array(lines[: 2 * TUNING.most_harmonics])


def _learn_channel(
    values: np.ndarray, fit: shared.Model, lines: np.ndarray, period: float, cycle: float, fixed: bool
) -> tuple[Model, float, Noise]:
    """Return the model of one channel, the size of its shocks, which is that model's unit, and its noise."""
    stretches, least = _long_stretches(fit.edges), _LEAST_NOISE + _SEASON_ERROR * fit.season.std()
    # Where most values are equal, as in rain or rare counts, the others are the noise however large they are.
    ties = min(np.mean(values[one] == np.nanmedian(values[one])) for one in stretches)
    share, is_outlier = TUNING.outlier_share * (1 - ties), fit.is_outlier & (ties < 0.5)
    left = np.where(is_outlier, np.nan, values - fit.trend - fit.season)
    unit = max(np.sqrt(np.nanmean(left**2)), least)
    left /= np.maximum(fit.spread, least)
    lags, doubt = _autoregression(left)

    # The memory of the trend is the one that predicts best. A shorter one must earn its place.
    values = np.where(is_outlier & _is_opening(stretches, len(values)), np.nan, values)[:, None] / unit
    model, best = _model(fit, stretches, lags, lines, unit)._replace(period=period, cycle=cycle), np.inf
    for memory in [np.inf] if fixed else TUNING.memory / 4.0 ** np.arange(3):
        tried = _with_memory(model, memory)
        runs = [take_rows(tried, first_estimates(tried), values[one], one.start) for one in stretches]
        deviance = sum(_deviance(*run) for run in runs)
        if deviance > best - 2 * np.log(len(values)):
            break
        best, chosen, parts = deviance, memory, [unit * run[0][:, 0] for run in runs]

    # Errors of prediction give the true size of the shocks, which a fit with many terms understates.
    errors, sizes = np.full(len(values), np.nan), [_size(part, share, unit) for part in parts]
    for one, part, size in zip(stretches, parts, sizes, strict=True):
        errors[one] = part / size if size > least else np.nan
    lengths = [one.stop - one.start for one in stretches]
    low, middle = np.quantile(sizes, [0.25, 0.5], weights=lengths, method="inverted_cdf")
    unit = max(low, middle / 3, least)
    model = _with_memory(_model(fit, stretches, lags, lines, unit), chosen)._replace(period=period, cycle=cycle)
    model.first_variance[:] = max(sizes[0] / unit, 1) ** 2
    return model, unit, Noise(left, errors, share, doubt, ties >= 0.5 or max(sizes) <= least)


def _is_opening(stretches: list[slice], n_obs: int) -> np.ndarray:
    return np.isin(np.arange(n_obs), [one.start + np.arange(_OPENING) for one in stretches])


def _with_memory(model: Model, memory: float) -> Model:
    discount = model.discount.copy()
    discount[:, :2] = np.sqrt(1 + 1 / memory)
    return model._replace(discount=discount)


def _deviance(errors: np.ndarray, growth: np.ndarray) -> float:
    """Return that of Laplace's law, which outliers sway less than the normal one."""
    errors, growth = errors[~np.isnan(errors)], growth[~np.isnan(errors)]
    return float(2 * len(errors) * np.log(np.abs(errors).sum() / max(len(errors), 1) + 1e-12) + np.log(growth).sum())


def _autoregression(noise: np.ndarray, max_order: int = TUNING.noise_order) -> tuple[np.ndarray, float]:
    """Return the weights of the lags, and the doubt."""
    noise = np.append(noise[~np.isnan(noise)], 0.0)
    order = min(max_order, len(noise) // 10) if noise.std() > 0.1 else 0
    whitening = burg(noise, order, penalty=np.log(len(noise)))
    inflation = np.convolve(noise, whitening, "valid").var() / (noise.var() or 1.0) / whitening.sum() ** 2
    return -whitening[1:], (0.5 + max(len(whitening) - 1, inflation)) / len(noise)


def whitening_filters(learnt: Learnt, max_order: int) -> np.ndarray:
    """Return a filter a channel that whitens its noise, but spares cycles that fade or drift, for a subspace."""
    filters = np.zeros((len(learnt.noises), 1 + max_order))
    for row, noise, lags in zip(filters, learnt.noises, learnt.model.lags, strict=True):
        left = noise.left[~np.isnan(noise.left)][-_MOST_BLOCKS * TUNING.usual_base :]
        blocks = np.array_split(left, max(len(left) // TUNING.usual_base, 1))
        kept = _autoregression(
            np.concatenate([_without_waves(one) for one in blocks]) if lags.any() else left[:0], max_order
        )[0]
        row[: 1 + len(kept)] = 1, *-kept
    return filters[:, : 1 + np.flatnonzero(filters.any(axis=0))[-1]].copy()


def _without_waves(noise: np.ndarray) -> np.ndarray:
    """Return the noise without its leading sinusoids, if they describe it better than a short autoregression does."""
    n_obs, penalty = len(noise), np.log(len(noise))
    terms = wave_terms(leading_waves(noise, 3 * penalty), n_obs)
    rest = noise - terms @ np.linalg.lstsq(terms, noise)[0]
    costs = [n_obs * np.log(np.convolve(one, burg(one, 2, penalty), "valid").var() + 1e-300) for one in (noise, rest)]
    return rest if costs[1] + terms.shape[1] * 1.5 * penalty < costs[0] else noise


def _model(fit: shared.Model, stretches: list[slice], lags: np.ndarray, lines: np.ndarray, unit: float) -> Model:
    """Return the model of one channel in this unit. Of a slope or a sinusoid it keeps only the likely size."""
    n_obs, trends = len(fit.trend), [np.nan_to_num(fit.trend[one]) / unit for one in stretches]
    slopes = np.concatenate([ndimage.median_filter(np.diff(trend), 3) for trend in trends])
    slopes[np.abs(slopes) < 1e-9] = 0
    amplitudes = np.abs(fit_sinusoids(fit.season / unit, np.arange(n_obs), lines)) if len(lines) else lines
    prior = np.concatenate([[UNKNOWN, 4 * np.max(slopes**2)], np.repeat(4 * amplitudes**2, 2)]).clip(max=UNKNOWN)
    start = np.zeros(len(prior))
    start[:2] = trends[0][0], slopes[0]

    # A frequency is known only so well that its phase holds for about as long as the fitted series.
    memories = np.append([np.inf, np.inf], np.repeat(np.maximum(n_obs / 2, 3 / lines), 2))
    discount, cutoff = np.sqrt(1 + 1 / memories), np.array([TUNING.cutoff])
    return Model(lags[None], lines, start[None], prior[None], discount[None], np.ones(1), cutoff, clip=TUNING.cutoff)


def _joined(models: tuple[Model, ...]) -> Model:
    """Return the model of all channels."""
    order = max(model.lags.shape[1] for model in models)
    lags = np.vstack([np.pad(model.lags, ((0, 0), (0, order - model.lags.shape[1]))) for model in models])
    names = "start", "prior", "discount", "first_variance", "cutoff"
    joined: dict[str, Any] = {name: np.concatenate([getattr(one, name) for one in models]) for name in names}
    return models[0]._replace(lags=lags, **joined)


def _signal(fit: shared.Model, stretch: slice, lines: np.ndarray, span: int, least: float) -> np.ndarray:
    """Return the line and the sinusoids of a stretch, over its shocks, carried on if it is short."""
    trend, times = np.nan_to_num(fit.trend[stretch]), np.arange(stretch.stop - stretch.start)
    longer = np.arange(max(len(times), span + TUNING.noise_order))
    signal = trend[0] + (trend[-1] - trend[0]) * longer / len(times)
    if len(lines):
        signal += sinusoids(longer, lines, fit_sinusoids(fit.season[stretch], times, lines))
    return signal / max(fit.spread[stretch].mean() * np.sqrt(1 - fit.phi**2), least)


def usual_limit(errors: np.ndarray, share: float) -> float:
    """Return twice the size that ``share`` of the errors exceed. Errors so common are noise, as with two modes."""
    return 2 * float(np.quantile(np.abs(errors), 1 - share, method="lower")) if len(errors) else 0.0


def _size(errors: np.ndarray, outlier_share: float, default: float) -> float:
    """Return the root mean square without outliers."""
    errors = errors[~np.isnan(errors)]
    usual = errors[np.abs(errors) <= 1.5 * usual_limit(errors, outlier_share)]
    return float(np.sqrt(np.mean(usual**2))) if len(usual) > TUNING.burst else default
