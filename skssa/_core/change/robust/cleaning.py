"""What is done to a series before its D curves are read: outliers become gaps, and SSA may remove the noise."""

import numpy as np
import scipy.ndimage
from numpy.lib.stride_tricks import sliding_window_view

from ...linalg.hankel import average_diagonals
from ...linalg.nipals import NipalsResult, nipals, project_observed

_NEIGHBOURHOOD = 49
# The denoising basis is learnt from at most this many lagged vectors, evenly spread.
_MAX_VECTORS = 20_000


def mask_outliers(series: np.ndarray) -> np.ndarray:
    """Return a copy with NaN for spikes of one or two values, which would raise the curves as a change does.

    A spike lies more than twice as far from the running median as the fifth farthest of its neighbours does: about
    4 standard deviations in white noise. The edge of a step is on the running median, and so is kept.
    """
    observed = ~np.isnan(series)
    values = series[observed]
    if len(values) <= _NEIGHBOURHOOD // 2:
        return series.copy()
    deviation = np.abs(values - scipy.ndimage.median_filter(values, 5, mode="mirror"))
    # Without noise only the turning points leave the running median, so the usual slope is a second yardstick.
    usual = np.maximum(
        scipy.ndimage.rank_filter(deviation, -5, _NEIGHBOURHOOD, mode="mirror"),
        scipy.ndimage.median_filter(np.abs(np.gradient(values)), _NEIGHBOURHOOD, mode="mirror"),
    )
    masked = series.copy()
    # Counts often tie at exactly twice, and rounding must not decide such cases.
    masked[observed] = np.where(deviation > 2.001 * usual + 1e-14 * np.abs(values), np.nan, values)
    return masked


def denoising_basis(values: np.ndarray, window_length: int, n_components: int | None) -> NipalsResult:
    """Return the leading SSA components that the columns of ``values`` share; by default, those above the noise."""
    lagged = sliding_window_view(values, window_length, axis=0)
    matrix = lagged[:: 1 + lagged[..., 0].size // _MAX_VECTORS].reshape(-1, window_length)
    if n_components is None:
        singular_values = np.linalg.svd(np.nan_to_num(matrix), compute_uv=False)
        # Gavish and Donoho's threshold for noise of unknown size.
        aspect = min(matrix.shape) / max(matrix.shape)
        threshold = np.polyval([0.56, -0.95, 1.82, 1.43], aspect) * np.median(singular_values)
        n_components = max(1, int((singular_values > max(threshold, 1e-6 * singular_values[0])).sum()))
    return nipals(matrix, n_components, tol=1e-7)


def denoise(series: np.ndarray, basis: np.ndarray) -> np.ndarray:
    """Project the series, about its mean, on the columns of ``basis``. Gaps stay gaps."""
    gaps = np.isnan(series)
    if gaps.all():
        return series.copy()
    mean = series[~gaps].mean()
    scores = project_observed(sliding_window_view(series - mean, len(basis)), basis)
    return np.where(gaps, np.nan, mean + average_diagonals(np.nan_to_num(scores) @ basis.T))
