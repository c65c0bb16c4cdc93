"""Trial gaps: observed values that are hidden in gaps of the same shapes as the real ones, to judge fills by."""

from typing import NamedTuple

import numpy as np

from .structural import Structural, structural_fill

_MAX_ROWS = 4000
_HIDDEN_SHARE = 0.08


class Trial(NamedTuple):
    """A ``series`` whose ``hidden`` values are gaps too, those values, and the structural model's fill."""

    series: np.ndarray
    hidden: np.ndarray
    truth: np.ndarray
    model: Structural

    @property
    def n_gaps(self) -> int:
        """How many runs of values are hidden. The errors within one go together."""
        return int((np.diff(self.hidden, axis=0, prepend=False) & self.hidden).sum())

    def standard_errors(self, fill: np.ndarray) -> np.ndarray:
        """Return how many of the model's standard deviations the fill misses each hidden value by."""
        actual = fill.copy()
        actual[self.hidden] = self.truth
        misses = self.model.log.apply(fill) - self.model.log.apply(actual)
        return np.abs(misses[self.hidden]) / self.model.deviations[self.hidden]


def fullest_stretch(series: np.ndarray, longest: float = 0) -> np.ndarray:
    """Return a short series whole, or else the stretch with the most values that is three times the ``longest``."""
    length = max(_MAX_ROWS, int(np.ceil(3 * longest)))
    if len(series) <= length:
        return series
    seen = np.concatenate([[0], np.cumsum((~np.isnan(series)).sum(axis=1))])
    start = int(np.argmax(seen[length:] - seen[:-length]))
    return series[start : start + length]


def gap_shapes(gaps: np.ndarray) -> list[tuple[int, np.ndarray]]:
    """Return each gap's length and the channels that are missing all through it, longest first."""
    shapes: list[tuple[int, np.ndarray]] = []
    for channel in gaps.T:
        edges = np.flatnonzero(np.diff(channel, prepend=False, append=False)).reshape(-1, 2)
        shapes += [(int(stop - start), np.all(gaps[start:stop], axis=0)) for start, stop in edges]
    return sorted(shapes, key=lambda shape: -shape[0])


def _hide(gaps: np.ndarray, shapes: list[tuple[int, np.ndarray]], rng: np.random.Generator) -> np.ndarray:
    """Return a mask of observed values: the longest shape, then shapes at random."""
    n_obs, hidden = len(gaps), np.zeros_like(gaps)
    for attempt in range(gaps.size):
        length, channels = shapes[rng.integers(len(shapes)) if attempt else 0]
        length = min(length, max(1, n_obs // 6))
        start = rng.integers(n_obs - length + 1)
        hidden[start : start + length, channels] = True
        hidden &= ~gaps
        if hidden.sum() >= _HIDDEN_SHARE * (~gaps).sum():
            break
    return hidden


def make_trials(
    series: np.ndarray, periods: list[float], window_length: int, rng: np.random.Generator, n_folds: int | None = None
) -> list[Trial]:
    """Return trials on a stretch that suits the window and the periods. There are fewer if it has next to no values."""
    stretch = fullest_stretch(series, max([window_length, *periods]))
    gaps, shapes = np.isnan(stretch), gap_shapes(np.isnan(series))
    # Every channel keeps a value.
    stretch = np.where(gaps.all(axis=0), 0, stretch)
    gaps[gaps.argmin(axis=0), np.arange(gaps.shape[1])] = True
    n_folds = n_folds or (int(np.clip(1500 // len(stretch), 2, 5)) if shapes else 2)
    shapes = shapes or [(length, alone) for length in (12, 3, 1) for alone in np.eye(series.shape[1], dtype=bool)]
    trials = []
    for _ in range(n_folds):
        hidden = _hide(gaps, shapes, rng)
        if hidden.any():
            gappy = np.where(hidden, np.nan, stretch)
            trials.append(Trial(gappy, hidden, stretch[hidden], structural_fill(gappy, periods)))
    return trials
