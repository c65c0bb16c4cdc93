"""Whether a series varies the more the higher it is, as river flows do, and the power that evens that out."""

import numpy as np

_SAMPLE = 5000
_FEWEST_STEPS = 50
_FEWEST_BLOCKS = 8
# Over a narrower ratio of values, every power is close to a line.
_LEAST_RANGE = 1.3
# Log-normal series with a spread of a factor two reach about 0.5.
_LEAST_CORRELATION = 0.35


def grows_with_level(channel: np.ndarray) -> bool:
    """Return whether the values are positive and skewed, and their steps are the larger the higher they are."""
    stride = 1 + len(channel) // _SAMPLE
    before, after = channel[:-1:stride], channel[1::stride]
    seen = ~np.isnan(before + after)
    level, step = (before + after)[seen], np.abs(after - before)[seen]
    if len(level) < _FEWEST_STEPS or np.nanmin(channel) <= 0 or not np.ptp(step):
        return False
    low, middle, high = np.quantile(level, [0.05, 0.5, 0.95])
    # Unlike ranks, these give equal values equal places.
    places = [np.searchsorted(np.sort(values), values) for values in (level, step)]
    return bool(high - middle > 1.5 * (middle - low) and np.corrcoef(*places)[0, 1] > _LEAST_CORRELATION)


def _two_line_variance(time: np.ndarray, values: np.ndarray) -> float:
    """Return the mean square that is left by the best pair of lines, one before some row and one from it on."""
    sides = []
    for t, y in (time - time[0], values - values[0]), (time[::-1] - time[-1], values[::-1] - values[-1]):
        n, st, sy, tt, ty, yy = np.cumsum([t**0, t, y, t * t, t * y, y * y], axis=1)[:, 2:-3]
        sides.append(yy - sy**2 / n - (ty - st * sy / n) ** 2 / (tt - st**2 / n))
    return max(float((sides[0] + sides[1][::-1]).min()) / len(values), 0.0) + 1e-14


def _grows_exponentially(channel: np.ndarray) -> bool:
    """Return whether the logarithms are two lines in white noise, and the values clearly less so (Box and Cox)."""
    time = np.flatnonzero(channel > 0)
    if len(time) < np.count_nonzero(~np.isnan(channel)):
        return False
    logs = np.log(channel[time])
    logs -= logs.mean()
    noise = np.mean(np.diff(logs, 2) ** 2) / 6 + 1e-12
    if noise > 0.02 * logs.var():
        return False
    logged = _two_line_variance(time / len(time), logs)
    return logged < 2 * noise and _two_line_variance(time / len(time), np.exp(logs)) > logged * (1.1 + 20 / len(time))


def stabilising_power(channel: np.ndarray) -> float:
    """Return the power that evens out the spread of a channel: 1, 0.5, or 0 for the logarithm.

    It is one less the slope of log spread on log level over short blocks (Bartlett), where that slope is clear.
    Exponential growth gets the logarithm too.
    """
    values = channel[~np.isnan(channel)]
    size = min(max(len(values) // 16, 4), 12)
    if len(values) < _FEWEST_BLOCKS * size or not 0 <= _LEAST_RANGE * values.min() < values.max():
        return 1.0
    if _grows_exponentially(channel):
        return 0.0
    blocks = values[: len(values) // size * size].reshape(-1, size)
    level, spread = blocks.mean(axis=1), np.abs(np.diff(blocks)).mean(axis=1)
    # A block that holds a step has one large difference, which says nothing about the noise.
    spread -= np.abs(np.diff(blocks)).max(axis=1) / (size - 1)
    usable = spread > 1e-12 * level
    if usable.sum() < _FEWEST_BLOCKS:
        return 1.0
    x, y = (logs - logs.mean() for logs in (np.log(level[usable]), np.log(spread[usable])))
    slope = x @ y / (x @ x + 1e-300)
    error = np.sqrt(np.square(y - slope * x).sum() / (len(x) - 2) / (x @ x + 1e-300))
    if not max(4 * error, 0.25) < slope < 2.5:
        return 1.0
    return 0.0 if slope > 0.7 and values.min() > 0 else 0.5


def power_transform(channel: np.ndarray, power: float) -> np.ndarray:
    return np.log(channel) if power == 0 else channel**power


def inverse_power(values: np.ndarray, power: float) -> np.ndarray:
    return np.exp(values) if power == 0 else values if power == 1 else np.maximum(values, 0) ** (1 / power)
