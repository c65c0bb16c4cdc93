"""Standardised contrasts of the logarithm of the top D curve.

A change shows in the curves in two ways: as a *hump* while the window straddles it, and as a *step* between the
regimes on either side. Both are differences of means, so their variance follows from the autocovariance of the curves.
That is taken from simulated noise, and rescaled by what the series' own curves show away from the place under test.
"""

import numpy as np

from .tuning import TUNING


def log_curve(curve: np.ndarray, floor: float) -> np.ndarray:
    """Return ln(1 + curve / cushion), where the cushion is a share of the typical curve, and at least ``floor``.

    Without it, a window in which the two fits happen to agree would outweigh all others.
    """
    return np.log1p(curve / max(0.05 * float(np.median(curve)), floor))


def rounding_floor(series: np.ndarray) -> float:
    """Return a size above the rounding error of the curves of this series."""
    low, high = np.nanmin(series), np.nanmax(series)
    return max(1e-8 * (high - low), 1e-12 * max(-low, high)) or 1.0


def _running_sums(values: np.ndarray) -> np.ndarray:
    """Return the sums of the first 0, 1, 2, ... values."""
    return np.append(0.0, np.cumsum(values))


def _sum_variances(autocovariance: np.ndarray, longest: int) -> np.ndarray:
    """Return the variance of a sum of 0, 1, ..., ``longest`` consecutive values."""
    padded = np.pad(autocovariance, (0, longest))[:longest]
    return _running_sums(2 * np.cumsum(padded) - padded[0])


def _contrast(sums: np.ndarray, variances: np.ndarray, blocks: list[tuple]) -> np.ndarray:
    """Return the standardised total of weighted block sums; ``blocks`` holds (start, stop, weight), adding to zero."""
    edges = [edge for start, stop, weight in blocks for edge in ((start, -weight), (stop, weight))]
    total = sum(weight * sums[at] for at, weight in edges)
    variance = sum(
        -weight * other_weight * variances[np.abs(at - other)]
        for position, (at, weight) in enumerate(edges)
        for other, other_weight in edges[:position]
    )
    return total / np.sqrt(np.maximum(variance, 1e-12))


def _own_variance(sums: np.ndarray, variances: np.ndarray, m: int) -> np.ndarray | float:
    """Return the factor by which the curves, away from each window, vary more than those of white noise."""
    n_windows = len(sums) - 1
    middles = np.arange(m, n_windows - m + 1)
    if not len(middles):
        return 1.0
    squares = _contrast(sums, variances, [(middles - m, middles, -1.0), (middles, middles + m, 1.0)]) ** 2
    # Other changes must not count as ordinary variation; 0.455 is the median of a squared normal.
    typical = max(float(np.median(squares)) / 0.455, 1.0)
    totals = _running_sums(np.minimum(squares, 5 * typical))
    reach = m + m // 3
    first, last = (np.clip(np.arange(n_windows) - m + shift, 0, len(middles)) for shift in (-reach, reach + 1))
    away, count = totals[-1] - totals[last] + totals[first], len(middles) - last + first
    return np.maximum((away + TUNING.prior_length * m) / (count + TUNING.prior_length * m), 0.25)


def curve_contrasts(logs: np.ndarray, autocovariance: np.ndarray, m: int) -> np.ndarray:
    """Return the larger z-score of a hump and of a step centred on each window, and 0 where neither has room.

    ``logs`` has one value a window, and ``m`` is the base length. A step is sought over flanks of several lengths.
    """
    n_windows, sums = len(logs), _running_sums(logs - logs.mean())
    variances = _sum_variances(autocovariance, (2 * max(TUNING.step_flanks) + 2) * m)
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
    hump = _contrast(sums, variances, [(start, left, weight), (low, high, 1.0), (right, stop, weight)])
    z = np.where(n_flanking >= max(2, core), hump, 0.0)
    for length in TUNING.step_flanks:
        start, left, right, stop = flanks(length * m)
        contrast = _contrast(sums, variances, [(start, left, right - stop), (right, stop, left - start)])
        np.maximum(z, np.abs(contrast), out=z, where=np.minimum(left - start, stop - right) >= 2 * m // 3)
    return z.clip(min=0) / np.sqrt(_own_variance(sums, variances, m))
