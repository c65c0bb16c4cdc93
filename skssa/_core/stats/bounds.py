"""Natural bounds: telling what cannot be negative, or cannot fall, from what merely has not done so yet."""

import numpy as np

# A series is about to cross zero if it would get there within this share of its length, or three rows.
_SOON = 0.15
# A series that has moved this often, and always the same way, is a running total.
_FEWEST_MOVES = 10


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


def keep_monotone(series: np.ndarray, filled: np.ndarray) -> np.ndarray:
    """Return the fill of a series with NaN, made to run one way in each channel whose observed values do."""
    kept = filled.copy()
    for at, channel in enumerate(series.T):
        moves = np.sign(np.diff(channel[~np.isnan(channel)]))
        if abs(moves.sum()) == np.count_nonzero(moves) >= _FEWEST_MOVES:
            way = np.sign(moves.sum())
            floor, ceiling = np.fmax.accumulate(way * channel), np.fmin.accumulate(way * channel[::-1])[::-1]
            held = np.fmin(np.fmax(way * filled[:, at], floor), ceiling)
            kept[:, at] = way * (np.maximum.accumulate(held) + np.minimum.accumulate(held[::-1])[::-1]) / 2
    return kept
