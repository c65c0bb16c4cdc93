"""What is done to a series before it is searched: one scale, no isolated spikes, and a window that suits its cycle."""

from typing import NamedTuple

import numpy as np
from scipy import fft, ndimage

from ...stats.scale import level_and_scale

#: Lagged vectors have at most this many entries. A longer window holds means of successive values.
MAX_LAGS = 32
_MAX_PERIOD = 2048
_MAX_MIXTURES = 8
# A running median of seven passes steps, and removes up to three odd values in a row.
_MEDIAN_WIDTH = 7
_SPIKE_CONTEXT = 41
_SPIKE_SIZE = 4.0
# A cycle counts as the series' own habit, rather than as a row of changes, once it has come this often.
_MIN_CYCLES = 8
_MIN_CYCLE_CORRELATION = 0.2


class Prepared(NamedTuple):
    """Standardised series, one a row: the channels that vary and, if there are several, their principal components.

    ``floors`` holds the variance of each row's rounding error, and ``shapes`` the rows whose lagged vectors are
    compared with each other. Only ``shapes`` keeps its spikes.
    """

    rows: np.ndarray
    floors: np.ndarray
    shapes: np.ndarray


def standardise(values: np.ndarray) -> np.ndarray:
    """Return the channels that vary, one a row, in a form that does not depend on their units, offset or sign."""
    values = values[:, ~np.isnan(values).all(axis=0)]
    level, scale = level_and_scale(values)
    rows = np.ascontiguousarray(((values - level) / scale).T)
    rows = rows[np.nanmax(rows, axis=1) > np.nanmin(rows, axis=1)]
    first = np.argmax(np.abs(rows) > 0.123, axis=1)
    return rows * np.sign(rows[np.arange(len(rows)), first])[:, None]


def without_spikes(row: np.ndarray) -> np.ndarray:
    """Turn into gaps the values that lie far further from a running median than those on either side of them do."""
    observed = np.flatnonzero(~np.isnan(row))
    values = row[observed]
    distance = np.abs(values - ndimage.median_filter(values, _MEDIAN_WIDTH, mode="mirror"))
    # On a slope the median is the value itself, so the usual step sets the scale too.
    wiggle = np.maximum(distance, np.abs(np.diff(values, prepend=values[:1])) / 2)
    usual = ndimage.percentile_filter(wiggle, 80, _SPIKE_CONTEXT, mode="mirror")
    usual = ndimage.maximum_filter1d(usual, _SPIKE_CONTEXT, mode="mirror")
    # Where nothing else moves, as in counts of rare events, the odd values are all that there is to see.
    spikes = (distance > _SPIKE_SIZE * usual) & (usual > 0)
    cleaned = row.copy()
    cleaned[observed[spikes]] = np.nan
    return cleaned


def _rounding_variance(row: np.ndarray) -> float:
    """The variance that rounding to the smallest step between distinct values would add."""
    return float(np.diff(np.unique(row[~np.isnan(row)])).min() ** 2 / 12)


def _mixtures(rows: np.ndarray) -> np.ndarray:
    """The leading principal axes of the channels, as rows. A change of correlation is one of variance along them."""
    filled = np.nan_to_num(rows)
    variances, axes = np.linalg.eigh(filled @ filled.T)
    return axes.T[variances > 1e-8 * variances[-1]][::-1][:_MAX_MIXTURES]


def prepare(values: np.ndarray) -> Prepared:
    """Prepare a series of shape (n_obs, n_channels), with NaN in its gaps."""
    shapes = standardise(values)
    rows = np.array([without_spikes(row) for row in shapes]).reshape(shapes.shape)
    floors = np.array([_rounding_variance(row) for row in shapes])
    if len(rows) > 1:
        axes = _mixtures(rows)
        rows, floors = np.vstack([rows, axes @ rows]), np.r_[floors, axes**2 @ floors]
        shapes = axes @ shapes if len(shapes) > _MAX_MIXTURES else shapes
    return Prepared(rows, floors, shapes)


def block_means(rows: np.ndarray, size: int) -> np.ndarray:
    """Return the means of successive blocks along the last axis. A block that is half gaps is a gap."""
    if size == 1:
        return rows
    blocks = rows[..., : rows.shape[-1] // size * size].reshape(*rows.shape[:-1], -1, size)
    count = (~np.isnan(blocks)).sum(axis=-1)
    return np.nansum(blocks, axis=-1) / np.where(2 * count > size, count, np.nan)


def main_period(rows: np.ndarray) -> int:
    """Return the lag at which the series best repeats itself, or 0 if it has no cycle that comes often."""
    n_obs = rows.shape[1]
    if not len(rows) or n_obs < 2 * _MIN_CYCLES:
        return 0
    longest = min(n_obs // _MIN_CYCLES, _MAX_PERIOD)
    filled = np.nan_to_num(rows)
    filled = filled - ndimage.uniform_filter1d(filled, 2 * longest + 1, mode="reflect")
    size = fft.next_fast_len(n_obs + longest + 2, real=True)
    covariance = fft.irfft((np.abs(fft.rfft(filled, size)) ** 2).sum(axis=0), size)[: longest + 2]
    # A cycle is a return: the correlation must rise again from the lowest point so far, and to above zero.
    rise = np.minimum(covariance, (covariance - np.minimum.accumulate(covariance)) / 2)
    if rise.max() <= max(_MIN_CYCLE_CORRELATION, 3 / np.sqrt(n_obs)) * covariance[0]:
        return 0
    lag = int(np.argmax(rise >= 0.8 * rise.max()))
    lag += int(np.argmax(rise[lag : lag + lag // 4 + 2]))
    return lag if lag <= longest else 0


def auto_window(n_obs: int, period: int) -> int:
    """Return the longest window to try: 32, less in a short series, and a quarter or more of a slow cycle."""
    wanted = min(max(MAX_LAGS, period // 2), max(n_obs // 8, 1))
    return 1 << (wanted.bit_length() - 1)
