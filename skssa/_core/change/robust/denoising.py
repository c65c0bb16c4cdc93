"""The SSA that may remove the noise from a series before its D curves are read."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...linalg.hankel import average_diagonals
from ...linalg.nipals import NipalsResult, nipals, project_observed

# The denoising basis is learnt from at most this many lagged vectors, evenly spread.
_MAX_VECTORS = 20_000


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
