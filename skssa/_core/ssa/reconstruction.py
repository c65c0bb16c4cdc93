"""From eigenvectors back to series: projection of the lagged vectors, then diagonal averaging."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy import signal

from ..linalg.hankel import HankelOperator, as_channels, diagonal_counts

# Up to this many multiplications a causal filter is applied term by term, so that not even rounding looks ahead.
_MAX_DIRECT = 2e9


def grouped_series(
    series: np.ndarray,
    basis: np.ndarray,
    groups: Sequence[Sequence[int]],
    duals: np.ndarray | None = None,
    out: np.ndarray | None = None,
    progress: Callable[[int], object] | None = None,
) -> np.ndarray:
    """Return the part of the series in each group of rows of ``basis``, as ``(len(groups), n_channels, n_obs)``.

    A lagged vector's coordinate along a row is its product with the same row of ``duals``. That is the basis itself
    unless the projection is oblique or shrunk. ``progress`` is called with the number of rows just finished.
    """
    hankel = HankelOperator(series, basis.shape[1])
    convolver, n_channels = hankel.convolver, series[0].size
    if out is None:
        out = np.empty((len(groups), n_channels, len(series)))
    weights = 1 / diagonal_counts(len(series), basis.shape[1])

    def spectra_of(rows: Sequence[int]) -> np.ndarray:
        shapes = convolver.forward(basis[rows])
        scores = hankel.padded_scores(shapes.copy() if duals is None else convolver.forward(duals[rows]))
        spectra = convolver.forward(scores)
        spectra *= shapes[:, None]
        if progress:
            progress(len(rows))
        return spectra

    if all(len(group) == 1 for group in groups):
        for batch in convolver.batches(len(groups), n_channels):
            spectra = spectra_of([group[0] for group in groups[batch]])
            np.multiply(convolver.inverse(spectra)[..., : len(series)], weights, out=out[batch])
        return out
    for group, part in zip(groups, out, strict=True):
        total = sum(spectra_of(list(group[batch])).sum(axis=0) for batch in convolver.batches(len(group), n_channels))
        part[:] = convolver.inverse(np.asarray(total))[:, : len(series)] * weights if len(group) else 0
    return out


def elementary_series(series: np.ndarray, basis: np.ndarray) -> np.ndarray:
    """Return the part of the series along each row of ``basis``, with shape ``(len(basis), *series.shape)``."""
    parts = grouped_series(series, basis, [[row] for row in range(len(basis))])
    return parts.swapaxes(1, 2).reshape(len(basis), *series.shape)


def reconstruct(series: np.ndarray, basis: np.ndarray) -> np.ndarray:
    """Return the part of the series in the span of the orthonormal rows of ``basis``, in the shape of the series."""
    return grouped_series(series, basis, [range(len(basis))])[0].T.reshape(series.shape)


def pad_start(series: np.ndarray, window_length: int) -> np.ndarray:
    """Repeat the first value, so that a window ends at every observation."""
    return np.concatenate([np.repeat(series[:1], window_length - 1, axis=0), series])


def causal_series(
    series: np.ndarray,
    basis: np.ndarray,
    groups: Sequence[Sequence[int]],
    duals: np.ndarray | None = None,
    out: np.ndarray | None = None,
    progress: Callable[[int], object] | None = None,
) -> np.ndarray:
    """As `grouped_series`, but each value is the last entry of the projected window that ends there."""
    window_length = basis.shape[1]
    padded = as_channels(pad_start(series, window_length))
    convolve = np.convolve if len(series) * window_length <= _MAX_DIRECT else signal.oaconvolve
    if out is None:
        out = np.empty((len(groups), len(padded), len(series)))
    for group, part in zip(map(list, groups), out, strict=True):
        taps = basis[group, -1] @ (basis if duals is None else duals)[group]
        part[:] = [convolve(channel, taps[::-1], "valid") for channel in padded]
        if progress:
            progress(len(group))
    return out


def w_correlation(parts: np.ndarray, window_length: int) -> np.ndarray:
    """Return the weighted correlations between series of shape ``(k, n_channels, n_obs)``, which are overwritten."""
    return weighted_correlation(parts, diagonal_counts(parts.shape[2], window_length))


def weighted_correlation(parts: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """As `w_correlation`, given how many windows hold each value. For complex parts it is the modulus."""
    parts *= np.sqrt(counts) / (max(parts.real.max(), -parts.real.min()) or 1.0)
    flat = parts.reshape(len(parts), -1)
    products = np.abs(flat @ flat.conj().T) if np.iscomplexobj(flat) else flat @ flat.T
    norms = np.sqrt(products.diagonal())
    # A component past the rank is rounding error, which correlates with nothing in any real sense.
    norms = np.where(norms > 1e-14 * norms.max(), norms, np.inf)
    correlations = (products / norms / norms[:, None]).clip(-1, 1)
    np.fill_diagonal(correlations, 1.0)
    return correlations
