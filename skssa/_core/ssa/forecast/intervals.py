"""How far forecasts may miss, judged by the errors that the same models made on the series' past.

The constants were set so that examples/benchmarks/forecast_competitions.py --part other and forecast_coverage.py show
90% intervals that cover about 90%.
"""

from collections.abc import Callable

import numpy as np
from scipy import special

from ...stats.autoregression import lag_one
from ..periodic.profile import moving_mean, season_of
from .bootstrap import bootstrap_errors, error_quantiles
from .ensemble import Ensemble, recent_season
from .models import past_errors
from .selection import trial_origins
from .weights import recency, weights_by_step

_MAX_STEPS_TRIED = 1024
# A guess from the steps of the series counts as this many origins: for the errors' growth, and for their first size.
_GUESSED_GROWTH, _GUESSED_SIZE = 10, 5
# The errors at a step depart from a power of the step only as far as this many independent ones show it.
_GUESSED_SHAPE = 40
# Models were chosen on these very errors, which flatters them by about this many origins' worth.
_FLATTERY = 2
# Errors follow Student's t. The second number is its mean absolute value.
_FREEDOM, _MEAN_SIZE = 6, 0.9186
# From this period on, errors may be larger in one part of the cycle than in another, as by day and by night.
_LONG_PERIOD = 24


def _sizes_by_step(errors: np.ndarray, origins: np.ndarray, series: np.ndarray, n_steps: int) -> np.ndarray:
    """Smooth and extend the mean absolute errors of one channel, given as ``(n_tried, n_origins)``."""
    say, tried = recency(origins, len(errors), len(series)), np.arange(1, len(errors) + 1)
    observed = ((np.abs(errors) * say).sum(axis=1) / say.sum(axis=1)).clip(1e-300)
    weights, count = say.sum(axis=1) / tried, len(origins)
    steps = np.diff(series) - np.diff(series).mean()
    # The steps of a random walk are uncorrelated and its errors grow. Those of white noise have -1/2, and its do not.
    powers = [np.polyfit(np.log(tried), np.log(observed), 1, w=np.sqrt(weights))[0], 0.7 * (1 + 2 * lag_one(steps))]
    power = np.average(np.clip(powers, 0, 1), weights=[count, _GUESSED_GROWTH])
    first = np.average(observed / tried**power, weights=weights)

    starts = 2 ** np.arange(len(errors).bit_length()) - 1
    middles = np.add.reduceat(weights * tried, starts) / np.add.reduceat(weights, starts)
    departures = np.add.reduceat(weights * observed / tried**power, starts) / np.add.reduceat(weights, starts) / first
    independent = np.minimum(count, (len(series) - origins[0]) / middles)
    departures **= independent / (independent + _GUESSED_SHAPE)

    first = np.average([first, min(np.abs(steps).mean(), 2 * first)], weights=[count, _GUESSED_SIZE])
    ahead = np.arange(1, n_steps + 1)
    return np.maximum.accumulate(first * ahead**power * np.interp(np.log(ahead), np.log(middles), departures))


def _error_limits(series: np.ndarray, n_steps: int) -> np.ndarray:
    """Return, for each step and channel, an error beyond which a forecast has exploded rather than missed."""
    return np.ptp(series, axis=0) * (1 + np.arange(1, n_steps + 1)[:, None] / len(series))


def past_error_sizes(
    series: np.ndarray, held_out: np.ndarray, ensemble: Ensemble, method: str, n_steps: int
) -> np.ndarray:
    """Return the mean absolute error to expect, ``(n_steps, n_channels)``, or 0 if the series is too short to tell."""
    origins = trial_origins(series.shape, ensemble.longest)
    if len(origins) < (2 if ensemble.tried else 4):
        return np.zeros((n_steps, series.shape[1]))
    n_tried = int(np.clip((len(series) - origins[0]) // 2, 2, _MAX_STEPS_TRIED))
    errors, limits = np.zeros((n_tried, len(origins), series.shape[1])), _error_limits(series, n_tried)[:, None]
    for models, weights in zip(ensemble.members, weights_by_step(ensemble.weights, n_tried), strict=True):
        missed = past_errors(series - models.adjusted * held_out, models.design, method, origins, n_tried)[0]
        errors += weights[:, None] * np.fmax(np.fmin(missed, limits), -limits)
    adjusted = series - held_out
    sizes = [_sizes_by_step(errors[..., at], origins, adjusted[:, at], n_steps) for at in range(series.shape[1])]
    # The further ahead beside the length of the record, the less of the trend is known.
    unknown = np.sqrt(1 + np.arange(1, n_steps + 1)[:, None] / len(series))
    return np.column_stack(sizes) * ((1 + _FLATTERY / len(origins)) * unknown if ensemble.tried else 1)


def _seasonal_spread(adjusted: np.ndarray, periods: list[float], n_steps: int) -> np.ndarray | float:
    """Return how much larger than usual the noise is at each step's place in the first long season."""
    period = next((period for period in periods if _LONG_PERIOD <= period <= len(adjusted) / 2), None)
    if period is None:
        return 1.0
    sizes = np.abs(adjusted - moving_mean(adjusted, period))
    season = season_of(sizes, period, np.zeros(sizes.shape, dtype=bool), n_steps, steady=True).values[len(sizes) :]
    return (1 + season / sizes.mean(axis=0).clip(1e-300)).clip(0.1)


def spread(
    series: np.ndarray,
    ensemble: Ensemble,
    method: str,
    n_steps: int,
    probabilities: np.ndarray,
    n_resamples: int,
    rng: np.random.Generator,
    advance: Callable[[], object],
) -> np.ndarray:
    """Return quantiles of the error of the scaled series' forecast: ``(len(probabilities), n_steps, n_channels)``."""
    n_rows = ensemble.n_rows(len(series))
    series, season = series[-n_rows:], recent_season(series, ensemble.periods, n_rows)
    sizes, limits = past_error_sizes(series, season.held_out, ensemble, method, n_steps), _error_limits(series, n_steps)
    if not ensemble.tried or not sizes.any():
        errors = bootstrap_errors(series - season.values, ensemble.members, method, n_steps, n_resamples, rng, advance)
        errors = errors[~np.isnan(errors[:, 0]).any(axis=1)]
        if len(errors):
            return error_quantiles(
                np.fmax(np.fmin(errors, 2 * limits), -2 * limits), np.minimum(sizes, limits), probabilities
            )
        sizes = np.where(sizes > 0, sizes, limits)
    sizes = np.minimum(sizes * _seasonal_spread(series - season.held_out, ensemble.periods, n_steps), limits)
    return special.stdtrit(_FREEDOM, probabilities.clip(1e-9, 1 - 1e-9))[:, None, None] / _MEAN_SIZE * sizes
