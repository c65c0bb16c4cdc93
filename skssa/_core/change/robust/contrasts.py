"""Standardised contrasts of the D curves.

A change shows in the curves in two ways: as a *hump* while the window straddles it, and as a *step* between the
regimes on either side. Both are differences of means, so their variance follows from the autocovariance of the curves.
That is taken from simulated noise, and rescaled by what the series' own curves show away from the place under test.
"""

import numpy as np

from .tuning import TUNING


def curve_features(curves: np.ndarray, floor: float) -> np.ndarray:
    """Return, one a row, the log of the top curve (the level) and each other curve's ratio to it (the shape).

    A share of the typical curve, at least ``floor``, is added first, or a window in which the two fits happen to
    agree would outweigh all others.
    """
    cushioned = curves.T / max(0.05 * float(np.median(curves[:, -1])), floor) + 1
    return np.vstack([np.log(cushioned[-1]), cushioned[:-1] / cushioned[-1]])


def window_features(curves: np.ndarray, series: np.ndarray) -> np.ndarray:
    """Return `curve_features` with a floor above the rounding error of this series, and NaN where the curves are."""
    usable = ~np.isnan(curves[:, 0])
    features = np.full(curves.shape[::-1], np.nan)
    if usable.any():
        low, high = np.nanmin(series), np.nanmax(series)
        floor = max(1e-8 * (high - low), 1e-12 * max(-low, high)) or 1.0
        features[:, usable] = curve_features(curves[usable], floor)
    return features


def _running_sums(values: np.ndarray) -> np.ndarray:
    """Return the sums of the first 0, 1, 2, ... values of each row."""
    return np.concatenate([np.zeros((len(values), 1)), np.cumsum(values, axis=-1)], axis=-1)


def _sum_variances(autocovariance: np.ndarray, longest: int) -> np.ndarray:
    """Return the variance of a sum of 0, 1, ..., ``longest`` consecutive values of each feature."""
    padded = np.pad(autocovariance, ((0, 0), (0, longest)))[:, :longest]
    return _running_sums(2 * np.cumsum(padded, axis=1) - padded[:, :1])


def _contrast(sums: np.ndarray, variances: np.ndarray, blocks: list[tuple]) -> np.ndarray:
    """Return the standardised total of weighted block sums; ``blocks`` holds (start, stop, weight), adding to zero."""
    edges = [edge for start, stop, weight in blocks for edge in ((start, -weight), (stop, weight))]
    total = sum(weight * sums[:, at] for at, weight in edges)
    variance = sum(
        -weight * other_weight * variances[:, np.abs(at - other)]
        for position, (at, weight) in enumerate(edges)
        for other, other_weight in edges[:position]
    )
    return total / np.sqrt(np.maximum(variance, 1e-12))


def _own_variance(sums: np.ndarray, variances: np.ndarray, m: int) -> np.ndarray | float:
    """Return the factor by which the curves, away from each window, vary more than those of white noise."""
    n_windows = sums.shape[-1] - 1
    middles = np.arange(m, n_windows - m + 1)
    if not len(middles):
        return 1.0
    squares = _contrast(sums, variances, [(middles - m, middles, -1.0), (middles, middles + m, 1.0)]) ** 2
    # Other changes must not count as ordinary variation; 0.455 is the median of a squared normal.
    typical = np.maximum(np.median(squares, axis=-1, keepdims=True) / 0.455, 1.0)
    totals = _running_sums(np.minimum(squares, 5 * typical))
    reach = m + m // 3
    first, last = (np.clip(np.arange(n_windows) - m + shift, 0, len(middles)) for shift in (-reach, reach + 1))
    away, count = totals[:, -1:] - totals[:, last] + totals[:, first], len(middles) - last + first
    return np.maximum((away + TUNING.prior_length * m) / (count + TUNING.prior_length * m), 0.25)


def curve_contrasts(features: np.ndarray, autocovariance: np.ndarray, m: int) -> np.ndarray:
    """Return the larger z-score of a hump and of a step centred on each window, and 0 where neither has room.

    ``m`` is the base length, and ``features`` has one feature a row and one window a column.
    A hump is sought in the level alone; a step in every feature, over flanks of several lengths.
    """
    n_windows = features.shape[-1]
    sums = _running_sums(features - features.mean(axis=-1, keepdims=True))
    variances = _sum_variances(autocovariance, (2 * max(TUNING.step_flanks) + 2) * m)
    spread = np.broadcast_to(np.sqrt(_own_variance(sums, variances, m)), features.shape)
    # The flanks keep clear of the windows that straddle a change, as far as a short series allows.
    centres, clear = np.arange(n_windows), min(m // 2, n_windows // 4)
    core = 2 * clear // 3

    def bounds(*offsets: int) -> list[np.ndarray]:
        return [np.clip(centres + offset, 0, n_windows) for offset in offsets]

    def flanks(length: int) -> list[np.ndarray]:
        return bounds(1 - clear - length, 1 - clear, clear, clear + length)

    start, left, right, stop = flanks(TUNING.hump_flank * m)
    low, high = bounds(-core, core + 1)
    n_flanking = left - start + stop - right
    weight = -(high - low) / np.maximum(n_flanking, 1)
    hump = _contrast(sums[:1], variances[:1], [(start, left, weight), (low, high, 1.0), (right, stop, weight)])
    hump = np.where(n_flanking >= max(2, core), hump / spread[0], 0.0)[0]

    step = np.zeros(features.shape)
    for length in TUNING.step_flanks:
        start, left, right, stop = flanks(length * m)
        contrast = _contrast(sums, variances, [(start, left, right - stop), (right, stop, left - start)])
        np.maximum(step, np.abs(contrast), out=step, where=np.minimum(left - start, stop - right) >= 2 * m // 3)
    return np.maximum(hump, (step / spread).max(axis=0))
