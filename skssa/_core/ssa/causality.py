"""SSA causality (Hassani, Zhigljavsky, Patterson and Soofi): forecasts of one series with and without another.

The two series' lagged vectors are stacked, with the value to be forecast at the end. Side by side, as in the MSSA of
the decomposer, the other series would help to estimate the subspace, but its values would never enter a forecast.
"""

from collections.abc import Callable
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, signal

from ..stats.autoregression import ar1_slope
from ..stats.seasons import find_seasons, frequencies
from ..stats.sinusoids import waves

# Forecasting starts after this share of the lagged vectors, and the subspace is estimated again for each block.
_FIRST_ORIGIN = 0.4
_N_BLOCKS = 4
# Slow cosines that the surrogates keep. More would excuse a shared step too, but would hide slow drivers.
_MAX_BENDS = 6
_MAX_LINES = 20
_BATCH_VALUES = 2_000_000
# Models of rank 0 ignore the cause and all have one error. Rounding must not choose among them.
_TIE = 1 + 1e-9


def minimum_variance_weights(covariance: np.ndarray, n_rows: int, rank: int | None) -> np.ndarray:
    """Return w, ending in 1, such that w'z is the error in forecasting the last entry of z from the others.

    The leading ``rank`` eigenvalues are kept and the rest are replaced by their mean, which is the model behind
    minimum-variance SSA. Without noise this is the SSA recurrence. None takes the rank by Akaike's final prediction
    error. ``covariance`` is ``(n_matrices, size, size)``.
    """
    values, vectors = np.linalg.eigh(covariance)
    size = values.shape[1]
    # The floor treats anything finer than rounding as noise, and keeps a constant series finite.
    values, vectors = np.maximum(values[:, ::-1], 1e-12), vectors[..., ::-1]
    ranks = np.arange(size) if rank is None else np.array([min(rank, size - 1)])
    noise = (values[:, ::-1].cumsum(axis=1)[:, ::-1] / np.arange(size, 0, -1))[:, ranks, None]
    # The last row of the model's inverse covariance, in the coordinates of the eigenvectors.
    rows = vectors[:, None, -1] / np.where(np.arange(size) < ranks[:, None], values[:, None], noise)
    rows /= (rows * vectors[:, None, -1]).sum(axis=2, keepdims=True)
    errors = (rows**2 * values[:, None]).sum(axis=2) * (n_rows + ranks) / (n_rows - ranks)
    return (vectors @ rows[np.arange(len(rows)), errors.argmin(axis=1), :, None])[..., 0]


def forecast_errors(
    effect: np.ndarray, causes: np.ndarray | None, window_length: int, rank: int | None, horizon: int
) -> np.ndarray:
    """Return the mean squared error of rolling forecasts of ``effect``, for each row of ``causes`` or for None."""
    order = window_length - 1
    future = effect[order + horizon - 1 :]
    own = np.column_stack([sliding_window_view(effect, order)[: len(future)], future])[None]
    vectors = own
    if causes is not None:
        others = sliding_window_view(causes, order, axis=1)[:, : len(future)]
        vectors = np.concatenate([others, np.broadcast_to(own, (len(causes), *own.shape[1:]))], axis=2)
    edges = np.linspace(_FIRST_ORIGIN * len(future), len(future), _N_BLOCKS + 1).astype(int)
    squares, sums, products, used = 0.0, 0.0, 0.0, 0
    for start, stop in pairwise(edges):
        # Vectors whose last entry lies beyond the block's first origin are not known yet.
        new, used = vectors[:, used : start - horizon + 1], start - horizon + 1
        sums, products = sums + new.sum(axis=1, keepdims=True), products + new.swapaxes(1, 2) @ new
        mean = np.asarray(sums) / used
        weights = minimum_variance_weights(products / used - mean.swapaxes(1, 2) * mean, used, rank)[..., None]
        squares += ((vectors[:, start:stop] @ weights - mean @ weights) ** 2).sum(axis=(1, 2))
    return np.asarray(squares) / (edges[-1] - edges[0])


def min_rows(window_length: int, horizon: int) -> int:
    """Return the length at which the first subspace has more lagged vectors than they have entries."""
    return int(np.ceil((2 * window_length + horizon + 2) / _FIRST_ORIGIN)) + window_length + horizon


def surrogates(series: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    """Return series with the spectrum of this one and no tie to any other, one a row.

    Phases are drawn for the AR(1) innovations, since those of a wandering series would mostly describe the jump from
    its end back to its start.
    """
    phi = np.clip(ar1_slope(series), -1, 1)
    waves = fft.rfft(series[1:] - phi * series[:-1])
    turns = np.exp(2j * np.pi * rng.random((count, len(waves))))
    turns[:, 0] = 1
    if len(series) % 2:
        turns[:, -1] = np.sign(turns[:, -1].real)
    shocks = np.column_stack([np.full(count, series[0]), fft.irfft(waves * turns, len(series) - 1)])
    return signal.lfilter([1.0], [1.0, -phi], shocks)


def _trend_and_seasons(cause: np.ndarray, effect: np.ndarray) -> np.ndarray:
    """Return what the surrogates keep of the cause. Any series with the same trend or season helps to forecast them."""
    n_obs, lines = len(cause), frequencies(find_seasons(cause))
    # A season too weak to be seen in the cause still helps, and so the effect is asked where one might be.
    hints = frequencies(find_seasons(effect, rarity=0.01))
    lines = np.append(lines, hints[(np.abs(hints[:, None] - lines) > 1 / n_obs).all(axis=1)])
    share = (np.arange(n_obs)[:, None] + 0.5) / n_obs
    bends = np.cos(np.pi * share * np.arange(1, min(_MAX_BENDS, n_obs // 20) + 1))
    cycles = waves(np.arange(n_obs), lines[: min(_MAX_LINES, n_obs // 16)])
    design = np.hstack([share ** np.arange(3), bends, cycles, share * cycles])
    return np.asarray(design @ np.linalg.lstsq(design, cause, rcond=1e-8)[0])


def causality_test(
    effect: np.ndarray,
    cause: np.ndarray,
    window_length: int,
    rank: int | None,
    horizon: int,
    n_resamples: int,
    rng: np.random.Generator,
    advance: Callable[[int], object] = int,
) -> tuple[float, float]:
    """Return the ratio of squared errors with and without ``cause``, and its p-value. Both series have variance 1."""
    # Errors below this are rounding, and a ratio of two of them means nothing.
    floor = 1e-16
    alone = forecast_errors(effect, None, window_length, rank, horizon)[0] + floor
    joint = forecast_errors(effect, cause[None], window_length, rank, horizon)[0] + floor
    kept = _trend_and_seasons(cause, effect)
    if alone < 1e-12 or (cause - kept).std() < 1e-6:
        advance(n_resamples)
        return (1.0 if alone < 1e-12 or not cause.any() else float(joint / alone)), 1.0
    batch, as_good = max(1, _BATCH_VALUES // (2 * window_length * len(effect))), 1
    for done in range(0, n_resamples, batch):
        causes = kept + surrogates(cause - kept, min(batch, n_resamples - done), rng)
        as_good += int((forecast_errors(effect, causes, window_length, rank, horizon) <= joint * _TIE).sum())
        advance(len(causes))
    return float(joint / alone), as_good / (n_resamples + 1)
