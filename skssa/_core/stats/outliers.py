"""Isolated outliers, told from steps by a running median."""

import numpy as np
from scipy import ndimage


def mask_outliers(series: np.ndarray, longest: int = 2, cutoff: float = 2.0, neighbourhood: int = 49) -> np.ndarray:
    """Return a copy of one channel with NaN for spikes of up to ``longest`` values.

    A spike lies over ``cutoff`` times as far from the running median as nine tenths of its ``neighbourhood`` do: by
    default about 4 standard deviations in white noise. The edge of a step is on the running median, and so is kept.
    """
    observed, masked = ~np.isnan(series), series.copy()
    values = series[observed]
    if len(values) <= neighbourhood // 2:
        return masked
    deviation = np.abs(values - ndimage.median_filter(values, 2 * longest + 1, mode="mirror"))
    # Without noise only the turning points leave the running median, so the usual slope is a second scale.
    usual = np.maximum(
        ndimage.percentile_filter(deviation, 90, neighbourhood, mode="mirror"),
        ndimage.median_filter(np.abs(np.gradient(values)), neighbourhood, mode="mirror"),
    )
    # Counts often tie at exactly the cutoff, and rounding must not decide such cases.
    masked[observed] = np.where(deviation > (cutoff + 1e-3) * usual + 1e-14 * np.abs(values), np.nan, values)
    return masked
