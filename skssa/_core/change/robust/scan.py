"""The statistic and the decision of the default rule: the gains in windows of every scale, and their significance."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .gain import limit_by_ranks, window_gains
from .tuning import TUNING

# Windows are fitted together up to this many values, which then stay in the cache.
_BATCH_VALUES = 2**14


class Scale(NamedTuple):
    """Windows of one length that overlap by half, with a row of ``gains`` for each start and a column a split."""

    length: int
    starts: np.ndarray
    splits: range
    gains: np.ndarray
    #: The factor by which these windows usually gain more than those of white noise.
    inflation: float
    #: One over the share of alpha that each window gets: channels share it equally, and so do scales.
    n_tests: int

    def scores(self, gains: np.ndarray) -> np.ndarray:
        """Return -log10 of the p-value of each gain, which allows for the whole search."""
        log_count = np.log(TUNING.rate * self.n_tests) - gains / (self.inflation * TUNING.decay)
        return np.where(gains > 0, significance(log_count), 0.0)


class Scan(NamedTuple):
    """One channel: its forms, the most lags of a regime, and its scales, shortest first."""

    forms: np.ndarray
    max_order: int
    scales: list[Scale]


def scan_channel(forms: np.ndarray, n_channels: int = 1, advance: Callable[[int], object] = int) -> Scan:
    """Return the gains of one channel at every scale. ``advance`` is told of the windows done."""
    max_order, layout = _affordable_order(forms[0]), window_starts(forms.shape[1])
    found = [_gains(forms, starts, length, max_order, advance) for length, starts in layout.items()]
    factors = inflations([gains.max(axis=1) for _, gains in found], persistence(forms[-1]))
    scales = [
        Scale(length, starts, splits, gains, inflation, n_channels * len(layout) * len(starts))
        for (length, starts), (splits, gains), inflation in zip(layout.items(), found, factors, strict=True)
    ]
    return Scan(forms, max_order, scales)


def window_starts(n_obs: int) -> dict[int, np.ndarray]:
    """Return the starts of the windows of each length, shortest first: ..., the series' quarters, its halves, all."""
    lengths = [-(-n_obs // 2**level) for level in range(n_obs.bit_length(), -1, -1)]
    # Even a short series has its halves, or two changes in it would hide each other.
    shortest = min(np.clip(n_obs / 2, TUNING.shortest_window / 2, TUNING.shortest_window), n_obs)
    return {
        length: np.linspace(0, n_obs - length, round(2 * n_obs / length) - 1).round().astype(int)
        for length in lengths
        if shortest <= length <= TUNING.longest_window
    }


def order_and_splits(length: int, max_order: int, step: int = 1) -> tuple[int, range]:
    """Return the most lags of a regime in a window of this length, and the rows at which the second may begin."""
    order = min(max_order, length // TUNING.rows_per_lag)
    edge = order + TUNING.rows_per_weight
    return order, range(edge, length - edge + 1, step)


def _affordable_order(series: np.ndarray) -> int:
    """Return the most lags for which the gaps leave at least half of the observed rows usable."""
    seen, order = ~np.isnan(series), TUNING.max_order
    while order and 2 * np.sum(np.convolve(seen, np.ones(2 * order + 1), "valid") > 2 * order) < seen.sum():
        order -= 1
    return order


def _gains(
    forms: np.ndarray, starts: np.ndarray, length: int, max_order: int, advance: Callable[[int], object]
) -> tuple[range, np.ndarray]:
    order, splits = order_and_splits(length, max_order, max(1, length // TUNING.n_splits))
    gains, size = np.empty((len(starts), len(splits))), max(1, _BATCH_VALUES // max(length, 128))
    for first in range(0, len(starts), size):
        windows = forms[:, np.add.outer(starts[first : first + size], np.arange(length))]
        found = window_gains(windows, splits, order)
        if (high := found.max(axis=1) > TUNING.usual_gain).any():
            found[high] = np.minimum(found[high], limit_by_ranks(windows[:, high], splits, order))
        gains[first : first + size] = found
        advance(len(found))
    return splits, gains


def persistence(series: np.ndarray) -> float:
    """Return the lag-one correlation, from 0 to 1, judged by the roots of differences so that a step hardly counts.

    In an AR(1) process, differences over two rows have 1 + correlation times the variance of those over one.
    """
    sizes = np.sqrt(np.abs([series[2:] - series[:-2], series[2:] - series[1:-1]]))
    two, one = sizes[:, ~np.isnan(sizes).any(axis=0)].sum(axis=1)
    return float(np.clip((two / one) ** 4 - 1, 0, 1)) if one else 0.0


def inflations(peaks: list[np.ndarray], correlation: float) -> list[float]:
    """Return, from the highest gain of each window of each scale, by what factor that scale exceeds white noise.

    Real series are no autoregressions, and what most windows show is how the series behaves: this is an empirical null
    (Efron). A scale has few windows if they are long, and so borrows some from the scale below.
    """
    least = TUNING.usual_gain * (1 + TUNING.walk_excess * correlation**2)
    usual, most = [least], np.inf
    for own in peaks:
        median = np.quantile(np.append(own, usual[-1:] * TUNING.borrowed_windows), 0.5, method="lower")
        usual.append(float(np.clip(median, least, most)))
        most = usual[1] * (1 + TUNING.max_excess * correlation)
    return [gain / TUNING.usual_gain for gain in usual[1:]]


def significance(log_count: np.ndarray) -> np.ndarray:
    """Return -log10 of the chance of any false alarm, from the log of their mean number."""
    # The count is Poisson. Far in the tail p equals its mean, whose exponential would underflow.
    log_p = np.where(log_count < -30, log_count, np.log(-np.expm1(-np.exp(log_count.clip(-30, 30)))))
    return np.abs(log_p) / np.log(10)
