"""Whether a series varies in proportion to its level, as river flows do."""

import numpy as np

_SAMPLE = 5000
_FEWEST_STEPS = 50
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
