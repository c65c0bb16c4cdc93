"""Turns the likelihood that a split gains, at one window length, into evidence.

Real series are not Gaussian and their lagged vectors are not independent, so gains run larger than theory says. How
many times larger, the inflation, is measured on cuts where no change is claimed, and divided out.
"""

import math

import numpy as np

from .curve import Curve
from .gaussian import piece_gains, scan_stretches
from .prepare import MAX_LAGS, block_means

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

    def _usual_inflation(self) -> tuple[list[int], list[float]]:
        """The inflation between adjacent pieces all along the row, for each size of piece."""
        sizes, usual, size = [1], [1.0], self.least
        while _PIECES * size <= len(self.starts):
            count = min(_PAIRS, len(self.starts) // size - 1)
            firsts = np.arange(count) * (len(self.starts) - 2 * size - 1) // (count - 1)
            edges = self.starts[firsts[:, None] + size * np.arange(3)].astype(np.int64)
            spans = np.column_stack([edges[:, 0], edges[:, 2] + self.lags])
            gains = piece_gains(self.x, self.lags, spans, edges - edges[:, :1], *self.floors)
            sizes.append(size)
            usual.append(self._inflation(np.sort(gains)[(count - 1) // 2], count))
            size *= 2
        return sizes, usual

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
        lags = np.arange(max(self.lags - _TAIL_LAGS, 0), self.lags)
        samples = [self.x[lags[:, None] + side[:: 1 + len(side) // _TAIL_SAMPLE]] for side in sides]
        floor = self.floors[0] + self.floors[1] * np.append(samples[0][0], samples[1][0]).var()
        fourth, count, identity = 0.0, 0, np.eye(len(lags))
        for vectors in samples:
            vectors -= vectors.mean(axis=1, keepdims=True)
            weights = np.linalg.solve(vectors @ vectors.T / vectors.shape[1] + floor * identity, identity[-1])
            squares = np.square(weights @ vectors)
            fourth += squares @ squares / (squares.mean() ** 2 + 1e-300)
            count += len(squares)
        return 1 + max(fourth / count - 3 - 2 * math.sqrt(24 / count), 0) / 2

    def scores(self, gains: np.ndarray, splits: np.ndarray, spans: np.ndarray, inflation: float = 1.0) -> np.ndarray:
        """Turn gains into normal scores (Wilson and Hilferty), over the score that a search of the row must beat."""
        shorter = np.maximum(np.minimum(splits, spans[:, 1:] - spans[:, :1] - splits), 1)
        usual = np.interp(np.maximum(shorter / _SCALE, self.least), self.sizes, self.usual)
        ratio = np.maximum(gains / self.mean + 1, 0) / np.maximum(inflation, usual) ** _DISTRUST
        spread = 2 * self.weight / (9 * self.mean**2)
        return (np.cbrt(ratio) - 1 + spread) / np.sqrt(2 * spread * (self.bar + np.log(len(self.x) / (2 * shorter))))

    def in_steps(self, spans: np.ndarray) -> np.ndarray:
        """Return stretches in positions of ``x``, which holds one value for every ``step`` of the row."""
        return np.column_stack([-(-spans[:, 0] // self.step), spans[:, 1] // self.step])

    def grid(self, spans: np.ndarray, count: int) -> np.ndarray:
        """Return ``count`` evenly spaced splits for each stretch, counted from its start."""
        room = np.maximum(spans[:, 1:] - spans[:, :1] - 2 * self.margin, 0)
        return self.margin + np.arange(count) * room // max(count - 1, 1)

    def scan(self, spans: np.ndarray, splits: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the gains of the splits, and the cost and vector count of each whole stretch."""
        return scan_stretches(self.x, self.lags, spans, splits, self.least, *self.floors)

    def refine(self, span: np.ndarray, splits: np.ndarray, gains: np.ndarray, deficit: float) -> Curve:
        """Close in on the best split of one stretch, from the ``gains`` on a grid, and allow for inflation."""
        scores = self.scores(gains[0] - deficit, splits, span)[0]
        # Scores pick the region, as they allow for inflation; within it the likelihood is the better guide.
        grid, best = splits, int(np.where(scores >= scores.max() - 0.3 * abs(scores.max()), gains[0], -np.inf).argmax())
        # A long window blurs the peak, so there is nothing to gain from single steps.
        while grid[-1] - grid[0] >= len(grid) * max(self.lags // 4, 1):
            low, high = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
            finer = np.unique(np.append(low + np.arange(_ZOOM) * (high - low) // (_ZOOM - 1), grid[best]))
            found = self.scan(span, finer[None])[0][0]
            splits, gains = np.append(splits, finer), np.hstack([gains, found])
            grid, best = finer, int(found[0].argmax())
        start, stop = span[0]
        sides = self._sides(start, start + grid[best], stop)
        tails = self._tail_inflation(sides)
        inflation = max(self._inflation_within(sides, span), tails ** ((self.lags > 1) / _DISTRUST))
        splits, first = np.unique(splits, return_index=True)
        scores = self.scores((gains[0] - gains[1] * (1 - 1 / tails) - deficit)[first], splits, span, inflation)[0]
        radius = max(_RADIUS, self.length)
        return Curve(self.step * (start + splits), scores, int(splits.searchsorted(grid[best])), radius)
