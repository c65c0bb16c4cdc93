"""Telling a quantity that cannot be negative from one that merely has not been so far."""

import numpy as np

# A series is about to cross zero if it would get there within this share of its length, or three rows.
_SOON = 0.15


def _is_crossing(values: np.ndarray) -> bool:
    """Whether the values are falling to zero at their end with no sign of levelling off."""
    count = min(max(3, int(_SOON * len(values))), len(values) - 1)
    if count < 1 or np.count_nonzero(values == 0) > 1 or values.argmin() < len(values) - count:
        return False
    fall = np.polyfit(np.arange(count + 1), -values[-count - 1 :], 1)[0] * count
    # Decay towards zero slows down, and a cycle has been as low before.
    is_new = values[: len(values) // 2].min() > values.min() + fall
    return bool(is_new and fall > max(values[-1], 0.5 * np.ptp(values) * count / len(values)))


def natural_floors(series: np.ndarray) -> np.ndarray:
    """Return 0 for each channel that rests on zero or stays above it, or else minus infinity. NaN is skipped."""
    observed = [channel[~np.isnan(channel)] for channel in series.T]
    return np.array(
        [0.0 if one.min() >= 0 and not _is_crossing(one / (one.max() or 1)) else -np.inf for one in observed]
    )
