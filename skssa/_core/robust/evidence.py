"""The evidence of a change at each row. The D curves nominate rows, and a split of the data there must confirm them.

The curves alone would miss a third of all shifts of six standard deviations, because they vary so much in noise.
"""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d

from .calibration import surprise
from .scan import scan
from .split import cautious_gains

# Rows on either side of a split. Fewer than this cannot tell one autoregression from another.
_MIN_CONTEXT = 48
_MIN_SEGMENT = 5


def candidate_splits(series: np.ndarray, start: int, stop: int) -> np.ndarray:
    """Return the rows of ``start:stop`` at which a regime may begin: observed ones, not at the very ends."""
    splits = np.arange(max(start, _MIN_SEGMENT), min(stop, len(series) - _MIN_SEGMENT + 1))
    return splits[~np.isnan(series[splits])]


def combine(z: np.ndarray, gains: np.ndarray) -> np.ndarray:
    """Add the two deviances. The curves at most double the gain, or their broad peaks would drown its sharp one."""
    return gains + np.minimum(z * z, gains)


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

    @property
    def context(self) -> int:
        """The least number of rows on either side of a split that judge it, where the series has them."""
        return max(_MIN_CONTEXT, 2 * self.base_length)

    @property
    def echo(self) -> int:
        """The distance beyond which a change no longer raises the evidence."""
        return 3 * self.context

    def weigh(self, start: int, stop: int) -> tuple[np.ndarray, np.ndarray]:
        """Return -log10 of the p-value and the curves' z-score, one channel a row, from those rows alone."""
        z = np.array([self._curve_z(features, start, stop) for features in self.features])
        gains = np.array(list(map(self._gains, self.values[start:stop].T)))
        return surprise(combine(z, gains), self.n_values), z

    def _curve_z(self, features: np.ndarray, start: int, stop: int) -> np.ndarray:
        m, z = self.base_length, np.zeros(stop - start)
        inside = features[:, start : max(start, stop - m + 1)]
        usable = np.flatnonzero(~np.isnan(inside[0]))
        if len(usable) > m:
            z[usable + m // 2] = scan(inside[:, usable], self.autocovariance, m)
        return maximum_filter1d(z, 2 * m + 1)

    def _gains(self, series: np.ndarray) -> np.ndarray:
        gains, context = np.zeros(len(series)), self.context
        for block in range(0, len(series), context):
            splits = candidate_splits(series, block, block + context)
            first = max(0, block - context)
            if len(splits):
                gains[splits] = cautious_gains(series[first : block + 2 * context], splits - first)
        return gains
