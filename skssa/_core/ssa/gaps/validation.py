"""Choosing the window and the rank for gap filling, by hiding observed values in gaps like the real ones."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np

from .residuals import borrowed_residuals

_WINDOWS = (2, 5, 12, 24, 48, 96, 192, 384, 768)
_MAX_ROWS = 4000
_MAX_RANK = 169
_HIDDEN_SHARE = 0.08
# Ranks are tried until this many in a row have brought nothing.
_PATIENCE = 4
# A higher rank has to lower the error by this share.
_MIN_GAIN = 0.01

#: Takes a series, a window and the highest rank; yields each rank with its fill and its residual.
ByRank = Callable[[np.ndarray, int, int], Iterator[tuple[int, np.ndarray, np.ndarray]]]


def candidate_windows(n_obs: int, rank: int | None) -> list[int]:
    """Return the windows to try: those that leave room for the rank, up to 40% of the series."""
    windows = [window for window in _WINDOWS if (rank or 1) < window <= 0.4 * n_obs]
    third = max(n_obs // 3, (rank or 1) + 1)
    return [*windows, third] if not windows or 1.25 * windows[-1] < third < _WINDOWS[-1] else windows


def validation_stretch(series: np.ndarray, window_length: int | None) -> np.ndarray:
    """Return the whole of a short series, and of a long one the stretch with the most values."""
    length = max(_MAX_ROWS, 3 * (window_length or 0))
    if len(series) <= length:
        return series
    seen = np.concatenate([[0], np.cumsum((~np.isnan(series)).sum(axis=1))])
    start = int(np.argmax(seen[length:] - seen[:-length]))
    return series[start : start + length]


def gap_shapes(gaps: np.ndarray) -> list[tuple[int, np.ndarray]]:
    """Return each gap's length and the channels that are missing all through it, longest first."""
    shapes: list[tuple[int, Any]] = []
    for channel in range(gaps.shape[1]):
        edges = np.flatnonzero(np.diff(gaps[:, channel], prepend=False, append=False)).reshape(-1, 2)
        shapes += [(int(stop - start), gaps[start:stop].all(axis=0)) for start, stop in edges]
    return sorted(shapes, key=lambda shape: -shape[0])


def trial_gaps(
    gaps: np.ndarray, shapes: list[tuple[int, np.ndarray]], rng: np.random.Generator, n_folds: int | None = None
) -> list[np.ndarray]:
    """Return masks of observed values to hide, one a fold. Each holds the longest shape, then shapes at random."""
    n_obs, n_channels = gaps.shape
    n_folds = n_folds or (int(np.clip(1500 // n_obs, 2, 5)) if shapes else 2)
    shapes = shapes or [(length, np.arange(n_channels) == at) for length in (12, 3, 1) for at in range(n_channels)]
    folds = []
    for _ in range(n_folds):
        hidden = np.zeros_like(gaps)
        for attempt in range(n_obs * n_channels):
            length, channels = shapes[rng.integers(len(shapes)) if attempt else 0]
            length = min(length, max(1, n_obs // 6))
            start = rng.integers(n_obs - length + 1)
            hidden[start : start + length, channels] = True
            hidden &= ~gaps
            if hidden.sum() >= _HIDDEN_SHARE * (~gaps).sum():
                break
        folds.append(hidden)
    return [hidden for hidden in folds if hidden.any()]


def validation_errors(
    series: np.ndarray, folds: list[np.ndarray], window_length: int, rank: int | None, borrow: bool, by_rank: ByRank
) -> dict[int, float]:
    """Return the root mean square error on the hidden values for the given rank, or for each that is worth trying."""
    top = rank or min(_MAX_RANK, window_length - 1, max(1, (len(series) - window_length + 1) // 2))
    trials = [np.where(hidden, np.nan, series) for hidden in folds]
    errors: dict[int, float] = {}
    for stage in zip(*(by_rank(trial, window_length, top) for trial in trials), strict=True):
        misses = []
        for hidden, trial, (_, filled, residual) in zip(folds, trials, stage, strict=True):
            guess = filled + borrowed_residuals(residual, np.isnan(trial)) if borrow else filled
            misses.append((guess - series)[hidden])
        errors[stage[0][0]] = float(np.sqrt(np.mean(np.concatenate(misses) ** 2)))
        if rank is None and list(errors)[-_PATIENCE:][0] > best_rank(errors):
            break
    return {rank: errors[rank]} if rank else errors


def best_rank(errors: dict[int, float]) -> int:
    """Return the least rank whose error is as good as any."""
    enough = (1 + _MIN_GAIN) * min(errors.values()) + 1e-7
    return min(rank for rank, error in errors.items() if error <= enough)


def cross_validate(
    series: np.ndarray, folds: list[np.ndarray], windows: Iterable[int], rank: int | None, borrow: bool, by_rank: ByRank
) -> list[tuple[int, int, float]]:
    """Return each window with its best rank and that rank's error, best first."""
    results = []
    for window_length in windows:
        errors = validation_errors(series, folds, window_length, rank, borrow, by_rank)
        results.append((window_length, best_rank(errors), errors[best_rank(errors)]))
    return sorted(results, key=lambda result: result[2])
