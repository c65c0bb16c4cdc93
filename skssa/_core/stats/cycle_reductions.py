"""Ways to reduce cycles, one a row, to a few numbers each. NaN marks a gap.

The automatic dimensions look at the rows as a set and never at their order. Every reordering of the rows therefore
gets the same reduction, and a permutation test behind it keeps its size.
"""

import math

import numpy as np
from scipy import fft

# Results this small beside the values that they come from are rounding error.
_ROUNDING = 1e-14
_MOST_HARMONICS = 12
_MOST_COMPONENTS = 12
# A test loses its power well before it runs out of rows, so automatic dimensions leave this many rows for each.
_ROWS_PER_DIMENSION = 4
# The Gaussian filter is cut off at this many standard deviations.
_FILTER_REACH = 4


def fourier_basis(period: int, n_harmonics: int) -> np.ndarray:
    """Return 1, cos, sin, cos, sin, ... at the steps j = 1 ... period, shape (period, 2 n_harmonics + 1)."""
    turns = np.outer(np.arange(1, period + 1), np.arange(1, n_harmonics + 1)) % period / period
    basis = np.ones((period, 2 * n_harmonics + 1))
    basis[:, 1::2], basis[:, 2::2] = np.cos(2 * np.pi * turns), np.sin(2 * np.pi * turns)
    if 2 * n_harmonics == period:
        basis[:, -1] = 0
    return basis


def fourier_coefficients(cycles: np.ndarray, n_harmonics: int) -> tuple[np.ndarray, np.ndarray]:
    """Fit each row by least squares on its observed values.

    Returns the coefficients, NaN for a row that does not determine them, and for each row the factor by which its
    gaps raise the standard error of its least certain combination of coefficients.
    """
    period = cycles.shape[1]
    basis = fourier_basis(period, n_harmonics)[:, :period]
    lengths = np.linalg.norm(basis, axis=0)
    basis /= lengths
    observed = ~np.isnan(cycles)
    levels = _first_observed(cycles)
    deviations = np.where(observed, cycles - levels, 0.0)
    fitted = _project(deviations, basis)
    inflation = np.ones(len(cycles))
    for row in np.flatnonzero(~observed.all(axis=1)):
        seen = observed[row]
        fitted[row], _, _, singular_values = np.linalg.lstsq(basis[seen], deviations[row, seen])
        is_determined = len(singular_values) == basis.shape[1] and singular_values[-1] > 1e-8
        inflation[row] = 1 / singular_values[-1] if is_determined else np.inf
    coefficients = np.zeros((len(cycles), 2 * n_harmonics + 1))
    coefficients[:, :period] = fitted / lengths
    coefficients[:, :1] += levels
    coefficients[np.isinf(inflation)] = np.nan
    return _without_rounding(coefficients, cycles), inflation


def auto_harmonics(cycles: np.ndarray) -> int:
    """Return as many harmonics as the mean cycle needs, by the Bayesian information criterion.

    Each coefficient's mean is judged against its own spread over the rows, so noise need not be white within a cycle.
    """
    n_cycles, period = cycles.shape
    most = min(period // 2, _MOST_HARMONICS, max(1, (n_cycles // _ROWS_PER_DIMENSION - 1) // 2))
    # Every row that holds a value must remain fit for the chosen number.
    fewest_observed = np.min((~np.isnan(cycles)).sum(axis=1), where=~np.isnan(cycles).all(axis=1), initial=period)
    if fewest_observed < period:
        most = min(most, max(1, (int(fewest_observed) - 1) // 2))
    if most <= 1:
        return most
    coefficients = fourier_coefficients(fill_with_column_means(cycles), most)[0][:, 1:]
    coefficients /= np.abs(coefficients).max() or 1.0
    squared_t = n_cycles * coefficients.mean(axis=0) ** 2 / np.maximum(coefficients.var(axis=0, ddof=1), 1e-20)
    # Capping keeps the first harmonics of a noise-free cycle from swamping the later ones in the sum.
    gains = np.minimum(squared_t, 1e6).reshape(most, 2).sum(axis=1) - 2 * math.log(n_cycles)
    return int(np.argmax(np.cumsum(gains))) + 1


def smooth_circularly(cycles: np.ndarray, width: float) -> np.ndarray:
    """Filter each row, with its end joined to its start, by a Gaussian of standard deviation ``width``. Gaps stay."""
    period = cycles.shape[1]
    reach = int(_FILTER_REACH * width + 0.5)
    offsets = np.arange(-reach, reach + 1)
    gain = fft.rfft(np.bincount(offsets % period, np.exp(-((offsets / width) ** 2) / 2), minlength=period))
    observed = ~np.isnan(cycles)
    levels = _first_observed(cycles)
    sums = fft.irfft(fft.rfft(np.where(observed, cycles - levels, 0.0)) * gain, period)
    weights = fft.irfft(fft.rfft(observed) * gain, period)
    return levels + np.divide(sums, weights, out=np.full(cycles.shape, np.nan), where=observed)


def auto_components(cycles: np.ndarray) -> int:
    """Return the number of principal components above Gavish and Donoho's threshold for noise of unknown size."""
    filled = fill_with_column_means(cycles)
    singular_values = np.linalg.svd(filled - filled.mean(axis=0), compute_uv=False)
    ratio = min(cycles.shape) / max(cycles.shape)
    threshold = (0.56 * ratio**3 - 0.95 * ratio**2 + 1.82 * ratio + 1.43) * np.median(singular_values)
    count = int(np.count_nonzero(singular_values > max(threshold, rounding_floor(cycles))))
    return max(1, min(count, _MOST_COMPONENTS, len(cycles) // _ROWS_PER_DIMENSION))


def rounding_floor(cycles: np.ndarray) -> float:
    """Return the singular value that rounding of the entries could produce alone."""
    return _ROUNDING * float(np.nanmax(np.abs(cycles))) * sum(map(math.sqrt, cycles.shape))


def block_means(cycles: np.ndarray, blocks: np.ndarray) -> np.ndarray:
    """Average the observed values of each block; ``blocks`` numbers the block of each column, from 0 without holes."""
    order = np.argsort(blocks, kind="stable")
    starts = np.searchsorted(blocks[order], np.arange(blocks.max() + 1))
    grouped = cycles[:, order]
    observed = ~np.isnan(grouped)
    sums = np.add.reduceat(np.where(observed, grouped, 0.0), starts, axis=1)
    counts = np.add.reduceat(observed, starts, axis=1, dtype=np.int64)
    return _without_rounding(np.divide(sums, counts, out=np.full(sums.shape, np.nan), where=counts > 0), cycles)


def fill_with_column_means(cycles: np.ndarray) -> np.ndarray:
    """Fill each gap with the mean of its column, or with the overall mean in a column that holds nothing."""
    observed = ~np.isnan(cycles)
    if observed.all():
        return cycles
    counts = observed.sum(axis=0)
    means = np.where(counts > 0, np.nansum(cycles, axis=0) / np.maximum(counts, 1), np.nanmean(cycles))
    return np.where(observed, cycles, means)


def _first_observed(cycles: np.ndarray) -> np.ndarray:
    """Return a value of each row, as a column: taking it off first keeps a large offset out of the sums."""
    return np.take_along_axis(cycles, np.isnan(cycles).argmin(axis=1)[:, None], axis=1)


def _project(rows: np.ndarray, basis: np.ndarray) -> np.ndarray:
    # BLAS rounds the last rows of a product differently from the rest, which a scale-free test sees as a change.
    return np.einsum("ij,kj->ik", rows, np.ascontiguousarray(basis.T))


def _without_rounding(results: np.ndarray, cycles: np.ndarray) -> np.ndarray:
    """Set to zero what is only rounding error, which a scale-free test would take for a dimension of its own."""
    results[np.abs(results) <= _ROUNDING * np.fmax.reduce(np.abs(cycles), axis=1, keepdims=True)] = 0.0
    return results
