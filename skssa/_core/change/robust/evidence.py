"""The evidence of a change at each row: a split of the data there, backed by the D curves around it.

The curves cannot decide alone, because they vary so much in noise that they miss large shifts.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.ndimage import convolve1d, maximum_filter1d

from .calibration import significance
from .contrasts import curve_contrasts
from .gain import robust_gains
from .tuning import TUNING


def candidate_splits(series: np.ndarray, start: int, stop: int) -> np.ndarray:
    """Return the rows of ``start:stop`` at which a regime may begin: observed ones, not at the very ends."""
    splits = np.arange(max(start, TUNING.min_segment), min(stop, len(series) - TUNING.min_segment + 1))
    return splits[~np.isnan(series[splits])]


def _contexts(n_rows: int) -> np.ndarray:
    """Return the contexts up to the first that covers the stretch; longer ones would only repeat it."""
    return np.array(TUNING.contexts[: 1 + np.searchsorted(3 * np.array(TUNING.contexts), n_rows)])


def first_pass_size(values: np.ndarray) -> int:
    """Return the count that ``advance`` reaches when the whole series has been scored once."""
    return values.size * len(_contexts(len(values)))


def local_gains(series: np.ndarray, context: int, advance: Callable[[int], object]) -> np.ndarray:
    """Return the gain of a split at each row, judged on its block of ``context`` rows and the two beside it."""
    gains = np.zeros(len(series))
    # In a short series every block would see much the same rows.
    length = context if len(series) > 3 * context else len(series)
    for block in range(0, len(series), length):
        splits = candidate_splits(series, block, block + length)
        first = max(0, block - context)
        if len(splits):
            gains[splits] = robust_gains(series[first : block + length + context], splits - first)
        advance(min(length, len(series) - block))
    return gains


def persistence(series: np.ndarray) -> np.ndarray:
    """Return the lag-one correlation around each row, from 0 to 1, judged by differences so that a step hardly counts.

    In an AR(1) process, differences over two rows have 1 + correlation times the variance of those over one.
    """
    sizes = np.abs([series[2:] - series[:-2], series[2:] - series[1:-1]])
    sizes[:, np.isnan(sizes).any(axis=0)] = 0
    two, one = convolve1d(np.pad(sizes, ((0, 0), (1, 1))), np.ones(3 * TUNING.contexts[1] + 1), mode="constant")
    return (np.divide(two, one, out=np.ones(len(one)), where=one > 0) ** 2 - 1).clip(0, 1)[: len(series)]


def combine(z: np.ndarray, gains: np.ndarray) -> np.ndarray:
    """Add the two deviances. The curves at most double the gain, or their broad peaks would drown its sharp one."""
    return gains + np.minimum(z * z, gains)


class RowScores(NamedTuple):
    """The score of each row of a stretch, from the channel that gives the most evidence there."""

    #: -log10 of the p-value.
    significance: np.ndarray
    curve_z: np.ndarray
    channel: np.ndarray
    context: np.ndarray


class Evidence(NamedTuple):
    """All that the decision reads."""

    #: The series without its outliers, one channel a column.
    values: np.ndarray
    #: For each channel, one feature of the curves a row and one window a column; NaN for a mostly empty window.
    features: list[np.ndarray]
    autocovariance: np.ndarray
    base_length: int
    #: How many observed values the whole search covers.
    n_values: int
    #: Is told how many values have been judged, once for each context.
    advance: Callable[[int], object]

    def score_rows(self, start: int, stop: int) -> RowScores:
        """Judge the rows ``start:stop`` from those rows alone."""
        contexts = _contexts(stop - start)
        z = np.array([self._curve_z(features, start, stop) for features in self.features])
        channels = self.values[start:stop].T
        gains = np.array([[local_gains(one, context, self.advance) for one in channels] for context in contexts])
        total = combine(z, gains) - TUNING.persistence_penalty * np.array(list(map(persistence, channels))) ** 2
        if len(contexts) > 1:
            total[0] -= TUNING.short_penalty
        total = total.reshape(-1, stop - start)
        which, channel = np.divmod(total.argmax(axis=0), len(z))
        curve_z = z[channel, np.arange(stop - start)]
        scores = significance(total.max(axis=0), self.n_values, len(_contexts(len(self.values))))
        return RowScores(scores, curve_z, channel, contexts[which])

    def _curve_z(self, features: np.ndarray, start: int, stop: int) -> np.ndarray:
        m, z = self.base_length, np.zeros(stop - start)
        inside = features[:, start : max(start, stop - m + 1)]
        usable = np.flatnonzero(~np.isnan(inside[0]))
        if len(usable) > m:
            z[usable + m // 2] = curve_contrasts(inside[:, usable], self.autocovariance, m)
        return maximum_filter1d(z, 2 * m + 1)
