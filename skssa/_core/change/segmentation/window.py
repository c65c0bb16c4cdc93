"""Turns the likelihood that a split gains, at one window length, into evidence.

Real series are not Gaussian and their lagged vectors are not independent, so gains run larger than theory says. How
many times larger, the inflation, is measured on cuts where no change is claimed, and divided out.
"""

import math

import numpy as np

from ...runtime.jit import kernel
from .curve import Curve
from .gaussian import piece_gains, scan_stretches
from .prepare import MAX_LAGS, block_means
from .tails import error_kurtosis

# Detail below this share of a stretch's variance is not modelled: smooth series would hang on their last digits.
_FLOOR = 3e-2
# A normal score z is just enough where z**2 / 2 reaches this bar plus the logarithm of the number of places searched.
_BAR = 6.0
# The gains of long windows change slowly along the series, so a search of them makes fewer independent tries.
_BAR_RELIEF = 0.5
# Inflation is itself a noisy estimate, so it is raised to this power.
_DISTRUST = 1.5
# Inflation comes from about this many pieces of the stretch, and from this many pairs along the whole row...
_PIECES = 12
_PAIRS = 32
# ...whose pieces are this many times shorter than the shorter side of the split.
_SCALE = 4
_TAIL_LAGS = 8
_TAIL_SAMPLE = 2000
_ZOOM = 7
_RADIUS = 48


@kernel
def _scores(
    gains: np.ndarray,
    splits: np.ndarray,
    spans: np.ndarray,
    sizes: np.ndarray,
    usual: np.ndarray,
    inflation: float,
    mean: float,
    weight: float,
    bar: float,
) -> np.ndarray:
    """See `Window.scores`. The ``usual`` inflation at ``sizes`` is interpolated, and counts where it is the larger."""
    scores, spread = np.empty(gains.shape), 2 * weight / (9 * mean**2)
    for k in range(len(spans)):
        for s in range(gains.shape[1]):
            shorter = max(min(splits[k, s], spans[k, 1] - spans[k, 0] - splits[k, s]), 1)
            expected = usual[0]
            for i in range(1, len(sizes)):
                passed = (shorter / _SCALE - sizes[i - 1]) / (sizes[i] - sizes[i - 1])
                expected += min(max(passed, 0.0), 1.0) * (usual[i] - usual[i - 1])
            ratio = max(gains[k, s] / mean + 1, 0.0) / max(inflation, expected) ** _DISTRUST
            scores[k, s] = (ratio ** (1 / 3) - 1 + spread) / math.sqrt(2 * spread * (bar - math.log(shorter)))
    return scores


class Window:
    """The lagged vectors of one row at one window length."""

    def __init__(self, row: np.ndarray, floor: float, length: int, min_length: int, n_rows: int) -> None:
        self.length = length
        self.step = -(-length // MAX_LAGS)
        self.lags = lags = length // self.step
        self.x = block_means(row, self.step)
        self.floors = floor / self.step + 1e-30, _FLOOR / lags
        self.least = 3 * lags // 2 + 2
        self.margin = max(-(-min_length // self.step), self.least + lags - 1)
        gaps = np.append(0, np.cumsum(np.isnan(self.x)))
        self.starts = np.flatnonzero(gaps[lags:] == gaps[:-lags]).astype(np.int32)
        # Without a change, the gain plus its mean is a weighted sum of chi-squares, with this mean and variance / 2.
        shares = np.minimum(np.arange(1, lags) / (lags - lags // 2), 1)
        self.mean, self.weight = 2 + shares.sum(), 2 + shares @ shares
        self.bar = _BAR - _BAR_RELIEF * math.log(lags) + math.log(n_rows)
        self.sizes, self.usual = self._usual_inflation()

    def _inflation(self, gain: float, count: int) -> float:
        """How many times too large the gains run, given their average over ``count`` cuts, less one standard error."""
        return 1 + max(gain - math.sqrt(2 * self.weight / count), 0) / self.mean

    def _usual_inflation(self) -> tuple[np.ndarray, np.ndarray]:
        """The inflation between adjacent pieces all along the row, for each size of piece."""
        sizes, usual, size = [], [], self.least
        while _PIECES * size <= len(self.starts):
            count = min(_PAIRS, len(self.starts) // size - 1)
            firsts = np.arange(count) * (len(self.starts) - 2 * size - 1) // (count - 1)
            edges = self.starts[firsts[:, None] + size * np.arange(3)].astype(np.int64)
            spans = np.column_stack([edges[:, 0], edges[:, 2] + self.lags])
            gains = piece_gains(self.x, self.lags, spans, edges - edges[:, :1], *self.floors)
            sizes.append(size)
            usual.append(self._inflation(np.sort(gains)[(count - 1) // 2], count))
            size *= 2
        return np.array(sizes or [size]), np.array(usual or [1.0])

    def _sides(self, start: int, split: int, stop: int) -> tuple[np.ndarray, np.ndarray]:
        """The starts of the complete vectors that lie wholly before a split, and of those after it."""
        bounds = np.array([start, split - self.lags + 1, split, stop - self.lags + 1], dtype=np.int32)
        low, left, right, high = self.starts.searchsorted(bounds)
        return self.starts[low:left], self.starts[right:high]

    def _inflation_within(self, sides: tuple[np.ndarray, np.ndarray], span: np.ndarray) -> float:
        """The inflation between pieces that lie on the same side of a split."""
        size = max(self.least, sum(map(len, sides)) // _PIECES)
        gain, cuts = 0.0, 0
        for side in sides:
            pieces = min(len(side) // self.least, max(2, round(len(side) / size)))
            if pieces > 1:
                edges = np.append(side[np.arange(pieces) * len(side) // pieces], side[-1] + 1) - span[:, :1]
                gain += piece_gains(self.x, self.lags, span, edges, *self.floors)[0]
                cuts += pieces - 1
        return self._inflation(gain / cuts, cuts) if cuts >= min(2, self.lags) else np.inf

    def _tail_inflation(self, sides: tuple[np.ndarray, np.ndarray]) -> float:
        """How much more a variance varies than it would if the errors of a short recurrence were Gaussian."""
        lags = min(self.lags, _TAIL_LAGS)
        samples = [side[:: 1 + len(side) // _TAIL_SAMPLE] + (self.lags - lags) for side in sides]
        values = self.x.take(np.concatenate(samples))
        floor, count = self.floors[0] + self.floors[1] * values.var(), len(values)
        fourth = sum(len(starts) * error_kurtosis(self.x, starts, lags, floor) for starts in samples)
        return 1 + max(fourth / count - 3 - 2 * math.sqrt(24 / count), 0) / 2

    def scores(self, gains: np.ndarray, splits: np.ndarray, spans: np.ndarray, inflation: float = 1.0) -> np.ndarray:
        """Turn gains into normal scores (Wilson and Hilferty), over the score that a search of the row must beat."""
        law = self.mean, self.weight, self.bar + math.log(len(self.x) / 2)
        return _scores(gains, splits, spans, self.sizes, self.usual, inflation, *law)

    def in_steps(self, spans: np.ndarray) -> np.ndarray:
        """Return stretches in positions of ``x``, which holds one value for every ``step`` of the row."""
        return spans if self.step == 1 else (spans + np.array([self.step - 1, 0])) // self.step

    def grid(self, spans: np.ndarray, count: int) -> np.ndarray:
        """Return ``count`` evenly spaced splits for each stretch, counted from its start."""
        room = np.maximum(spans[:, 1:] - spans[:, :1] - 2 * self.margin, 0)
        return self.margin + np.arange(count) * room // max(count - 1, 1)

    def scan(self, spans: np.ndarray, splits: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the gains of the splits, and the cost and vector count of each whole stretch."""
        return scan_stretches(self.x, self.lags, spans, splits, self.least, *self.floors)

    def refine(self, span: np.ndarray, splits: np.ndarray, gains: np.ndarray, deficit: float) -> Curve:
        """Close in on the best split of one stretch, from the ``gains`` on a grid, and allow for inflation."""
        scores = self.scores(gains[:1] - deficit, splits[None], span)[0]
        # Scores pick the region, as they allow for inflation; within it the likelihood is the better guide.
        top = scores.max()
        grid, best = splits.tolist(), int(np.where(scores >= top - 0.3 * abs(top), gains[0], -np.inf).argmax())
        found = dict(zip(grid, gains.T.tolist(), strict=True))
        # A long window blurs the peak, so there is nothing to gain from single steps.
        while grid[-1] - grid[0] >= len(grid) * max(self.lags // 4, 1):
            low, high = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
            grid = sorted({grid[best], *(low + i * (high - low) // (_ZOOM - 1) for i in range(_ZOOM))})
            if new := [split for split in grid if split not in found]:
                found.update(zip(new, self.scan(span, np.array([new]))[0][0].T.tolist(), strict=True))
            best = grid.index(max(grid, key=lambda split: found[split][0]))
        start, stop = span[0]
        sides = self._sides(start, start + grid[best], stop)
        tails = self._tail_inflation(sides)
        inflation = max(self._inflation_within(sides, span), tails ** ((self.lags > 1) / _DISTRUST))
        splits = np.array(tried := sorted(found))
        gain, of_variances = np.array([found[split] for split in tried]).T
        scores = self.scores((gain - of_variances * (1 - 1 / tails) - deficit)[None], splits[None], span, inflation)[0]
        radius = max(_RADIUS, self.length)
        return Curve(self.step * (start + splits), scores, int(splits.searchsorted(grid[best])), radius)
