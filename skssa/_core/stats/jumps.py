"""Spikes and steps, as far as a search for seasons must know them: they hide a season, and they can pass for one."""

import numpy as np
from scipy import ndimage

# A jump is this many times the change from row to row that nine rows in ten stay under: 7 sigma in white noise.
_JUMP = 3.0
_BLOCKS = 150


def _changes(series: np.ndarray) -> np.ndarray:
    changes = series[1:] - series[:-1]
    return changes - _quantile(changes, 0.5)


def _quantile(values: np.ndarray, share: float) -> np.ndarray:
    sample = values[:: 1 + len(values) // 20_000 * 2] if len(values) > 10**5 else values
    at = int(share * (len(sample) - 1))
    return np.partition(sample, at, axis=0)[at]


def find_jumps(series: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the row-to-row changes of standardised ``(n_obs, n_channels)``, 0 unless jumps; and their limits."""
    changes = _changes(series)
    sizes = np.abs(changes)
    limits = _JUMP * _quantile(sizes, 0.9) + 1e-9
    return changes * (sizes > limits), limits


def without_jumps(series: np.ndarray, limits: np.ndarray) -> np.ndarray:
    """Return the series less the spikes about its running median, and the steps in it, that exceed ``limits``."""
    median = np.column_stack([ndimage.median_filter(channel, 5, mode="mirror") for channel in series.T])
    steps = _changes(median)
    cleaned = np.where(np.abs(series - median) > limits, median, series)
    cleaned[1:] -= np.cumsum(steps * (np.abs(steps) > limits), axis=0)
    return cleaned


def jumps_recur(jumps: np.ndarray, period: float, fewest: int) -> bool:
    """Return whether the jumps are the edges of a season: many, and ``fewest``, come again a period later."""
    rows, channels = np.nonzero(jumps[: -int(period) - 1])
    later = [jumps[rows + lag, channels] * jumps[rows, channels] > 0 for lag in (int(period), int(period) + 1)]
    return bool(np.count_nonzero(later[0] | later[1]) >= max(fewest, len(rows) / 3))


def steps_fit_better(series: np.ndarray, season: np.ndarray, n_harmonics: int) -> bool:
    """Return whether levels alone describe the series better than levels, with or without a line, and the season.

    Each description costs RSS / variance + 2 ln n a step, least over all steps between block means.
    """
    size, log_n = -(-len(series) // _BLOCKS), np.log(len(series))
    both = np.array([series, series - season])[:, : len(series) // size * size]
    alone, rest = both.reshape(2, -1, size, series.shape[1]).mean(axis=2)
    time = np.arange(len(rest)) - (len(rest) - 1) / 2
    sigma = np.minimum(*(_quantile(np.abs(_changes(means)), 0.8) for means in (alone, rest))) / 1.8 + 1e-6
    versions = np.array([alone, rest, rest - np.outer(time, time @ rest / (time @ time))]) / sigma
    costs = _partition_costs(versions, 2 * log_n)
    return bool(costs[0] < min(costs[1], costs[2] + 3 * log_n) + log_n * min(n_harmonics, 6) + 2 * min(n_harmonics, 24))


def _partition_costs(versions: np.ndarray, penalty: float) -> np.ndarray:
    """Return the least penalised squared error of levels in each ``(n_obs, n_channels)``, by optimal partitioning."""
    n_versions, n_obs, n_channels = versions.shape
    sums = np.concatenate([np.zeros((n_versions, 1, n_channels)), versions.cumsum(axis=1)], axis=1)
    products = sums @ sums.transpose(0, 2, 1)
    squares, ends = np.square(sums).sum(axis=2), np.arange(n_obs + 1)
    costs = penalty - (squares[:, :, None] + squares[:, None] - 2 * products) / (ends[:, None] - ends).clip(1)
    best = np.zeros((n_versions, n_obs + 1))
    for stop in range(1, n_obs + 1):
        best[:, stop] = (best[:, :stop] + costs[:, stop, :stop]).min(axis=1)
    return best[:, -1] + np.square(versions).sum(axis=(1, 2))
