"""Gaps filled and isolated outliers replaced, from the past alone, so that a stream can be cleaned as it comes.

Each value is predicted from the steps between the values before it, which makes the prediction blind to the level.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy.special import bdtrc

from ...runtime.jit import kernel, run
from ...stats.autoregression import burg
from ...stats.interpolation import interpolate
from ...stats.scale import robust_scale
from .tuning import TUNING

#: What the filter made of a value. An exceedance is passed on when it is one of many, which means a change.
ORDINARY, REPLACED, PASSED = 0, 1, 2

_LEAST_ERROR = 1e-4
# A gap is filled with noise as well as signal, or it would look like a fall in variance. Position fixes the noise.
_FILLING = np.random.RandomState(0).standard_normal(4099)


class Cleaner(NamedTuple):
    """Each channel's weights on its past steps, and what makes an outlier.

    An exceedance is an error of over ``cutoff`` running standard deviations, and over the channel's ``usual_error``. Up
    to ``burst`` of them among `Tuning.burst_window` values in a row are outliers.
    """

    predictor: np.ndarray
    max_gap: int
    cutoff: float
    usual_error: np.ndarray
    burst: int


class Cleaned(NamedTuple):
    """The cleaned values, what was made of each, and the running variance of each channel's prediction errors."""

    values: np.ndarray
    marks: np.ndarray
    variance: np.ndarray


@kernel
def _response(weights: np.ndarray, gap: int) -> np.ndarray:
    """Return how far one shock moves the values 0 to ``gap`` rows later."""
    steps = np.ones(gap + 1)
    for t in range(1, gap + 1):
        steps[t] = 0.0
        for lag in range(min(len(weights), t)):
            steps[t] += weights[lag] * steps[t - 1 - lag]
    return steps.cumsum()


@kernel
def filter_rows(
    cleaned: tuple[np.ndarray, ...], raw: np.ndarray, first: int, position: int, cleaner: Any, tuning: tuple[int, int]
) -> None:
    """Clean in place from row ``first`` on."""
    values, marks, variances = cleaned
    predictor, max_gap, cutoff, usual_error, burst = cleaner
    burst_window, memory = tuning
    for channel in range(raw.shape[1]):
        series, mark, weights, variance = values[:, channel], marks[:, channel], predictor[channel], variances[channel]
        for t in range(first, len(series)):
            expected = series[t - 1]
            for lag in range(min(len(weights), t - 1)):
                expected += weights[lag] * (series[t - 1 - lag] - series[t - 2 - lag])
            spread = np.sqrt(variance)
            if np.isnan(raw[t, channel]):
                series[t] = expected + spread * _FILLING[(position + 613 * channel + t) % len(_FILLING)]
                continue
            error, gap = series[t] - expected, 0
            while gap < min(t, max_gap) and np.isnan(raw[t - 1 - gap, channel]):
                gap += 1
            # A forecast across a gap errs more, by the sum of the squared responses to the shocks that it did not see.
            response, growth = _response(weights, gap) if gap else weights, 1.0
            for i in range(1, gap + 1):
                growth += response[i] ** 2
            square = error**2 / (2 * growth - 1)
            if square > max(cutoff**2 * variance, usual_error[channel] ** 2):
                exceedances = 0
                for i in range(max(t - burst_window + 1, 0), t):
                    exceedances += mark[i] != ORDINARY
                mark[t] = REPLACED if exceedances < burst else PASSED
            if mark[t] == REPLACED:
                error, square = spread if error > 0 else -spread, variance
                series[t] = expected + error
            variance += (square - variance) / memory
            # Bend the filling to meet the value that ends the gap. Its first entry has been used already, and stays.
            for back in range(1, gap):
                covariance = 0.0
                for i in range(gap - back + 1):
                    covariance += response[i] * response[i + back]
                series[t - back] += error * covariance / growth
        variances[channel] = variance


def clean(cleaner: Cleaner, past: Cleaned, raw: np.ndarray, position: int = 0, work: float = 0) -> Cleaned:
    """Continue ``past`` to the length of ``raw``, whose first row is at ``position`` in the stream.

    Arrays have one column a channel. A gap still open at the end of ``past`` is revised when it closes. ``work`` is as
    for `scan`.
    """
    first, raw = len(past.values), np.ascontiguousarray(raw)
    values, marks = raw.copy(), np.zeros(raw.shape, np.int8)
    values[:first], marks[:first] = past.values, past.marks
    cleaned, tuning = (values, marks, past.variance.copy()), (TUNING.burst_window, TUNING.variance_memory)
    size = 300 * max(len(raw), work) * raw.shape[1] ** 0.5
    run(filter_rows, size, cleaned, raw, first, position, tuple(cleaner), tuning)
    return Cleaned(*cleaned)


def clean_opening(cleaner: Cleaner, raw: np.ndarray, work: float = 0) -> Cleaned:
    """Clean the first rows of a stream. The earliest have no past, so they are predicted from their future."""
    lead = min(cleaner.predictor.shape[1] + 1, len(raw))
    backwards = interpolate(raw[::-1])
    variance = robust_scale(_errors(backwards, cleaner.predictor)) ** 2
    start = Cleaned(backwards[:lead], np.zeros((lead, raw.shape[1]), np.int8), variance)
    back = clean(cleaner, start, raw[::-1], work=work)
    return clean(cleaner, Cleaned(back.values[::-1][:lead], back.marks[::-1][:lead], variance), raw, work=work)


def fit_cleaner(raw: np.ndarray, span: int, max_gap: int, rate: float) -> tuple[Cleaner, np.ndarray, np.ndarray]:
    """Return a cleaner, the size of each channel's prediction errors, and the cleaned series.

    Outliers as common as those of ``raw`` will crowd into a false burst less than ``rate`` times a row.
    """
    order = min(TUNING.predictor_order, len(raw) // 6, span // 2 - 1)
    predictor, values, burst = np.zeros((raw.shape[1], order)), interpolate(raw), TUNING.burst
    # Outliers and interpolated gaps spoil the first fit, but it is good enough to clean them for the next.
    for attempt in range(3):
        for weights, channel in zip(predictor, values.T, strict=True):
            whitening = burg(np.diff(channel), order, penalty=0.0)
            weights[:] = np.r_[-whitening[1:], np.zeros(order + 1 - len(whitening))]
        if attempt == 0:
            # Large errors that are common are the noise, as when it has two modes.
            errors = np.abs(_errors(values, predictor))
            usual = TUNING.usual_margin * np.quantile(errors, 1 - TUNING.outlier_share, axis=0, method="lower")
        cleaner = Cleaner(predictor, max_gap, TUNING.cutoff, usual, burst)
        earlier, cleaned = values, clean(cleaner, clean_opening(cleaner, raw[:span], len(raw)), raw)
        values, share = cleaned.values, (cleaned.marks == REPLACED).mean(axis=0)[:, None]
        # The chance that an outlier finds 0, 1, 2... or more others just before it.
        crowds = (share * bdtrc(np.arange(-1, TUNING.burst_window - 2), TUNING.burst_window - 1, share)).sum(axis=0)
        burst = max(int(np.sum(crowds > rate)), TUNING.burst)
        if np.array_equal(values, earlier):
            break
    # Without its outliers a channel may hardly vary, and without noise it is predicted to within rounding error.
    sizes = np.maximum(_errors(values, predictor).std(axis=0), _LEAST_ERROR * np.ptp(values, axis=0))
    return cleaner._replace(burst=burst), np.where(sizes > 0, sizes, 1.0), values


def without_outliers(raw: np.ndarray, marks: np.ndarray) -> np.ndarray:
    """Return ``raw`` with NaN for its outliers. Values replaced at the onset of what proved a change are kept."""
    passed = np.cumsum(marks == PASSED, axis=0)
    soon_after = passed[np.minimum(np.arange(len(raw)) + TUNING.burst_window, len(raw) - 1)] > passed
    return np.where((marks == REPLACED) & ~soon_after, np.nan, raw)


def gap_lengths(raw: np.ndarray) -> np.ndarray:
    """Return for each row how long the longest gap that is open in any channel has lasted; 0 for a complete row."""
    rows = np.arange(len(raw))[:, None]
    return (rows - np.maximum.accumulate(np.where(np.isnan(raw), -1, rows), axis=0)).max(axis=1)


def _errors(values: np.ndarray, predictor: np.ndarray) -> np.ndarray:
    pairs = zip(np.diff(values.T), predictor, strict=True)
    return np.array([np.convolve(steps, np.r_[1.0, -weights][: len(steps)], "valid") for steps, weights in pairs]).T
