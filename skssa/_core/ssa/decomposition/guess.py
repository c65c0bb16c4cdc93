"""A first guess at the gaps of a series, which stays sound however long they are: a bridged trend, and the seasons."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from ...stats.interpolation import interpolate

_PASSES = 3
_MAX_LINES = 50
# A season's amplitude is read only where this share of the window is observed.
_LEAST_OBSERVED = 0.25


def resolved_lines(lines: np.ndarray, window_length: int) -> np.ndarray:
    """Drop each line that the window cannot tell from an earlier one. A long gap puts such lines beside a true one."""
    kept: list[float] = []
    for line in lines:
        if len(kept) < _MAX_LINES and all(abs(line - other) * window_length > 0.9 for other in kept):
            kept.append(line)
    return np.array(kept)


def seasonal_guess(series: np.ndarray, lines: np.ndarray, window_length: int) -> tuple[np.ndarray, np.ndarray]:
    """Return ``(n_obs, n_channels)`` with its gaps filled, and each channel's mean squared error where it is observed.

    The trend is a running mean over the slowest of the frequencies ``lines``. Each of those has a local amplitude and
    phase, by complex demodulation over the window. All of them run straight across a gap.
    """
    gaps, time = np.isnan(series), np.arange(len(series))[:, None]
    width = min(window_length, round(1 / lines.min())) if len(lines) else max(1, window_length // 8)
    share = uniform_filter1d(1.0 - gaps, window_length, axis=0, mode="constant")
    share[share < min(_LEAST_OBSERVED, 0.5 * share.max())] = np.nan
    trend, season = np.zeros((2, *series.shape))
    for _ in range(_PASSES):
        left = interpolate(series - trend - season)
        trend = _bridged(_running_mean(trend + left, width), gaps, window_length)
        left = np.where(gaps, 0.0, series - trend - season)
        for line in lines:
            # At the highest frequency there is, the cosine has twice the power.
            gain = 2 if (0.5 - line) * window_length > 0.5 else 1
            for wave in (np.cos(2 * np.pi * line * time), np.sin(2 * np.pi * line * time)):
                size = uniform_filter1d(left * wave, window_length, axis=0, mode="constant") / (share + 1e-300)
                found = gain * interpolate(size) * wave
                season += found
                left -= found * ~gaps
    error = np.square(left).sum(axis=0) / (~gaps).sum(axis=0).clip(min=1)
    return np.where(gaps, trend + season, series), error


def _bridged(trend: np.ndarray, gaps: np.ndarray, window_length: int) -> np.ndarray:
    """Return the trend with straight lines across the gaps. At an end it keeps the mean slope of a stretch as long."""
    trend = interpolate(np.where(gaps, np.nan, trend))
    for channel, missing in (*zip(trend.T, gaps.T, strict=True), *zip(trend[::-1].T, gaps[::-1].T, strict=True)):
        first, last = int(missing.argmin()), len(missing) - 1 - int(missing[::-1].argmin())
        reach = max(first, window_length)
        slope = (channel[min(first + reach, last)] - channel[first]) / reach
        channel[:first] -= slope * np.arange(first, 0, -1)
    return trend


def _running_mean(series: np.ndarray, width: int) -> np.ndarray:
    # An even width has no middle, so its two placings are averaged.
    forwards, backwards = (uniform_filter1d(values, width, axis=0, mode="reflect") for values in (series, series[::-1]))
    return (forwards + backwards[::-1]) / 2
