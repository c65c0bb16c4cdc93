"""Prediction intervals, from the errors that the same weighted mean made on the series' past.

The mean absolute error at step h is smoothed to ``first · h^power``, with the departures from it that enough origins
show, and Student's t is scaled to it. The constants are set so that the 90% intervals of
``examples/benchmarks/forecasts.py`` cover about 90%.
"""

import numpy as np
from scipy import special

from ...stats.autoregression import lag_one
from ..periodic import moving_mean, season_of
from ..reconstruction import reconstruct
from .backtest import Backtest, past_origins
from .bootstrap import Resampling, bootstrap_errors
from .ensemble import Ensemble, Past
from .weights import weights_by_step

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


def _smoothed_sizes(errors: np.ndarray, backtest: Backtest, series: np.ndarray, ahead: np.ndarray) -> np.ndarray:
    """Return the mean absolute error at the steps ``ahead``. The errors and the backtest are of one channel."""
    tried, count, says = np.arange(1, len(errors) + 1), len(backtest.origins), backtest.say.sum(axis=1)
    observed = ((np.abs(errors) * backtest.say).sum(axis=1) / says).clip(1e-300)
    weights, steps = says / tried, np.diff(series) - np.diff(series).mean()
    # The steps of a random walk are uncorrelated and its errors grow. Those of white noise have -1/2, and its do not.
    powers = [np.polyfit(np.log(tried), np.log(observed), 1, w=np.sqrt(weights))[0], 0.7 * (1 + 2 * lag_one(steps))]
    power = np.average(np.clip(powers, 0, 1), weights=[count, _GUESSED_GROWTH])
    first = np.average(observed / tried**power, weights=weights)

    octaves = 2 ** np.arange(len(errors).bit_length()) - 1
    middles = np.add.reduceat(weights * tried, octaves) / np.add.reduceat(weights, octaves)
    ratios = np.add.reduceat(weights * observed / tried**power, octaves) / np.add.reduceat(weights, octaves) / first
    independent = backtest.n_independent(middles)
    ratios **= independent / (independent + _GUESSED_SHAPE)

    first = np.average([first, min(np.abs(steps).mean(), 2 * first)], weights=[count, _GUESSED_SIZE])
    return np.maximum.accumulate(first * ahead**power * np.interp(np.log(ahead), np.log(middles), ratios))


def _error_limits(series: np.ndarray, n_steps: int) -> np.ndarray:
    """Return, for each step and channel, an error beyond which a forecast has exploded rather than missed."""
    return np.ptp(series, axis=0) * (1 + np.arange(1, n_steps + 1)[:, None] / len(series))


def _error_sizes(past: Past, ensemble: Ensemble, method: str) -> np.ndarray:
    """Return the mean absolute error to expect, ``(n_steps, n_channels)``, or 0 if the series is too short to tell."""
    n_obs, origins = len(past.series), past_origins(past.series.shape, ensemble.longest)
    sizes = np.zeros(past.ahead.shape)
    if len(origins) < (2 if ensemble.tried else 4):
        return sizes
    n_tried = int(np.clip((n_obs - origins[0]) // 2, 2, _MAX_STEPS_TRIED))
    backtest, limits = Backtest.of(past.gaps, origins, n_tried), _error_limits(past.series, n_tried)[:, None]
    errors = np.zeros(backtest.say.shape)
    for models, weights in zip(ensemble.members, weights_by_step(ensemble.weights, n_tried), strict=True):
        missed = backtest.errors(past.for_backtest(models.adjusted), models.design, method)[0]
        errors += weights[:, None] * np.fmax(np.fmin(missed, limits), -limits)
    for at, series in enumerate(past.for_backtest(True).T):
        # A channel that ends in a gap is forecast from further back.
        ahead = np.arange(1, len(sizes) + 1) + past.gaps[::-1, at].argmin()
        sizes[:, at] = _smoothed_sizes(errors[..., at], backtest._replace(say=backtest.say[..., at]), series, ahead)
        if ensemble.tried:
            # The further ahead beside the length of the record, the less of the trend is known.
            sizes[:, at] *= (1 + _FLATTERY / len(origins)) * np.sqrt(1 + ahead / n_obs)
    return sizes


def _seasonal_spread(past: Past, periods: list[float]) -> np.ndarray | float:
    """Return how much larger than usual the noise is at each step's place in the first long season."""
    adjusted = past.for_backtest(True)
    period = next((period for period in periods if _LONG_PERIOD <= period <= len(adjusted) / 2), None)
    if period is None:
        return 1.0
    sizes = np.abs(adjusted - moving_mean(adjusted, period))
    season = season_of(sizes, period, past.gaps, len(past.ahead), steady=True).values[len(sizes) :]
    return (1 + season / sizes.mean(axis=0).clip(1e-300)).clip(0.1)


def error_quantiles(
    past: Past,
    ensemble: Ensemble,
    method: str,
    probabilities: np.ndarray,
    shift_rate: np.ndarray,
    resampling: Resampling,
) -> np.ndarray:
    """Return quantiles of the error of the scaled series' forecast: ``(len(probabilities), n_steps, n_channels)``.

    The past has lost its level shifts, but more may come: ``shift_rate`` is their mean size a row.
    """
    if ensemble.skipped is not None:
        # Without them, the chosen components are the leading ones.
        past = past._replace(series=past.series - reconstruct(past.for_forecast(True), ensemble.skipped))
    limits = _error_limits(past.series, len(past.ahead))
    sizes = _error_sizes(past, ensemble, method)
    if not ensemble.tried or not sizes.any():
        series = past.for_forecast(True)
        errors = bootstrap_errors(series, past.gaps, ensemble.members[0], method, len(limits), resampling)
        if len(errors):
            errors = np.fmax(np.fmin(errors, 2 * limits), -2 * limits)
            errors -= np.median(errors, axis=0)
            # The bootstrap takes the model for true. A real series also strays from it, as its past errors show.
            widening = np.minimum(sizes, limits) / np.abs(errors).mean(axis=0).clip(1e-300)
            return widening.clip(1, 1e100) * np.quantile(errors, probabilities, axis=0)
        sizes = np.where(sizes > 0, sizes, limits)
    sizes = np.minimum(sizes * _seasonal_spread(past, ensemble.periods), limits)
    sizes = np.hypot(sizes, shift_rate * np.arange(1, len(sizes) + 1)[:, None].clip(max=len(past.series) / 2))
    return special.stdtrit(_FREEDOM, probabilities.clip(1e-9, 1 - 1e-9))[:, None, None] / _MEAN_SIZE * sizes
