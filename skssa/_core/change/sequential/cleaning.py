"""Gaps filled and isolated outliers replaced, from the past alone, so that a stream can be cleaned as it comes.

Each value is predicted from the steps between the values before it, which makes the prediction blind to the level.
"""

from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter

from ...runtime.jit import kernel
from ...stats.autoregression import burg
from ...stats.interpolation import interpolate
from ...stats.scale import robust_scale
from .tuning import TUNING

#: What the filter made of a value. An exceedance is passed on when it is one of many, which means a change.
ORDINARY, REPLACED, PASSED = 0, 1, 2

_LEAST_ERROR = 1e-4
# A gap is filled with noise as well as signal, or it would look like a fall in variance. Position fixes the noise.
_FILLING = np.random.RandomState(0).standard_normal(4099)


class Cleaned(NamedTuple):
    """The cleaned values, what was made of each, and the running variance of each channel's prediction errors."""

    values: np.ndarray
    marks: np.ndarray
    variance: np.ndarray


@kernel
def _filter(
    values: np.ndarray,
    marks: np.ndarray,
    missing: np.ndarray,
    first: int,
    weights: np.ndarray,
    response: np.ndarray,
    filling: np.ndarray,
    variance: float,
    tuning: tuple[float, int, int, float, int],
) -> float:
    """Clean one channel in place from ``first`` on, and return the running variance."""
    cutoff, burst, burst_window, max_square, memory = tuning
    for t in range(first, len(values)):
        expected = values[t - 1]
        for lag in range(min(len(weights), t - 1)):
            expected += weights[lag] * (values[t - 1 - lag] - values[t - 2 - lag])
        spread = np.sqrt(variance)
        if missing[t]:
            values[t] = expected + spread * filling[t]
            continue
        error, gap = values[t] - expected, 0
        while gap < min(t, len(response) - 1) and missing[t - 1 - gap]:
            gap += 1
        # A forecast across a gap errs more, by the sum of the squared responses to the shocks that it did not see.
        growth = 0.0
        for i in range(gap + 1):
            growth += response[i] ** 2
        square = error**2 / (2 * growth - 1)
        if square > cutoff**2 * variance:
            exceedances = 0
            for i in range(max(t - burst_window + 1, 0), t):
                exceedances += marks[i] != ORDINARY
            marks[t] = REPLACED if exceedances < burst else PASSED
        if marks[t] == REPLACED:
            error = spread if error > 0 else -spread
            values[t] = expected + error
        if marks[t] != PASSED and cutoff < np.inf:
            # If one large value made room for the next, heavy tails would come through in clusters.
            square = min(square, max_square * variance)
        variance += (square - variance) / memory
        # Bend the filling to meet the value that ends the gap. Its first entry has been used already, and stays.
        for back in range(1, gap):
            covariance = 0.0
            for i in range(gap - back + 1):
                covariance += response[i] * response[i + back]
            values[t - back] += error * covariance / growth
    return variance


def clean(past: Cleaned, raw: np.ndarray, position: int, predictor: np.ndarray, max_gap: int, cutoff: float) -> Cleaned:
    """Continue ``past`` to the length of ``raw``, whose first row is at ``position`` in the stream.

    Arrays have one column a channel. A gap still open at the end of ``past`` is revised when it closes.
    """
    first, (n_obs, n_channels) = len(past.values), raw.shape
    values = np.ascontiguousarray(np.concatenate([past.values, raw[first:]]).T)
    marks = np.zeros((n_channels, n_obs), np.int8)
    marks[:, :first] = past.marks.T
    missing, variance = np.ascontiguousarray(np.isnan(raw).T), past.variance.copy()
    tuning = float(cutoff), TUNING.burst, TUNING.burst_window, TUNING.max_square, TUNING.variance_memory
    for channel, weights in enumerate(predictor):
        response = np.cumsum(lfilter([1.0], np.r_[1.0, -weights], np.eye(1, max_gap + 1)[0]))
        filling = _FILLING[(position + 613 * channel + np.arange(n_obs)) % len(_FILLING)]
        arrays = values[channel], marks[channel], missing[channel]
        variance[channel] = _filter(*arrays, first, weights, response, filling, variance[channel], tuning)
    return Cleaned(values.T, marks.T, variance)


def clean_opening(raw: np.ndarray, predictor: np.ndarray, max_gap: int, cutoff: float) -> Cleaned:
    """Clean the first rows of a stream. The earliest have no past, so they are predicted from their future."""
    lead = min(predictor.shape[1] + 1, len(raw))
    backwards = interpolate(raw[::-1])
    variance = np.square([robust_scale(_errors(*pair)) for pair in zip(backwards.T, predictor, strict=True)])
    start = Cleaned(backwards[:lead], np.zeros((lead, raw.shape[1]), np.int8), variance)
    back = clean(start, raw[::-1], 0, predictor, max_gap, cutoff)
    return clean(
        Cleaned(back.values[::-1][:lead], back.marks[::-1][:lead], variance), raw, 0, predictor, max_gap, cutoff
    )


def fit_predictor(raw: np.ndarray, span: int, max_gap: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return each channel's weights on its past steps, the size of its prediction errors, and the cleaned series."""
    order = min(TUNING.predictor_order, len(raw) // 6, span // 2 - 1)
    predictor, values = np.zeros((raw.shape[1], order)), interpolate(raw)
    # Outliers and interpolated gaps spoil the first fit, but it is good enough to clean them for the next.
    for _ in range(3):
        for weights, channel in zip(predictor, values.T, strict=True):
            whitening = burg(np.diff(channel), order, penalty=0.0)
            weights[:] = np.r_[-whitening[1:], np.zeros(order + 1 - len(whitening))]
        opening = clean_opening(raw[:span], predictor, max_gap, TUNING.cutoff)
        values = clean(opening, raw, 0, predictor, max_gap, TUNING.cutoff).values
    # Without its outliers a channel may hardly vary, and without noise it is predicted to within rounding error.
    sizes = np.array([_errors(*pair).std() for pair in zip(values.T, predictor, strict=True)])
    sizes = np.maximum(sizes, _LEAST_ERROR * np.ptp(values, axis=0))
    return predictor, np.where(sizes > 0, sizes, 1.0), values


def without_outliers(raw: np.ndarray, marks: np.ndarray) -> np.ndarray:
    """Return ``raw`` with NaN for its outliers. Values replaced at the onset of what proved a change are kept."""
    passed = np.cumsum(marks == PASSED, axis=0)
    soon_after = passed[np.minimum(np.arange(len(raw)) + TUNING.burst_window, len(raw) - 1)] > passed
    return np.where((marks == REPLACED) & ~soon_after, np.nan, raw)


def gap_lengths(raw: np.ndarray) -> np.ndarray:
    """Return for each row how long the longest gap that is open in any channel has lasted; 0 for a complete row."""
    rows = np.arange(len(raw))[:, None]
    return (rows - np.maximum.accumulate(np.where(np.isnan(raw), -1, rows), axis=0)).max(axis=1)


def _errors(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    return np.convolve(np.diff(values), np.r_[1.0, -weights][: len(values) - 1], "valid")
