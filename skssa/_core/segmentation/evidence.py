"""Both gains of a split, joined into one measure of evidence for any stretch of a series."""

from typing import NamedTuple

import numpy as np

from .curve import Curve
from .moments import MomentGain
from .neighbours import NeighbourGain
from .prepare import Prepared

_CYCLES = 3
_SHORT_BAR = 2.0
_PREF = 0.0


class Split(NamedTuple):
    """The best split of a stretch: its evidence, where it is, and how far off that may be."""

    gain: float
    position: int
    radius: int


class Evidence:
    """Judges stretches of one series. A stretch is a pair (start, stop)."""

    def __init__(self, series: Prepared, window_length: int, min_length: int, period: int) -> None:
        self.period = period
        self.neighbours = NeighbourGain(series.shapes, window_length, min_length)
        self.moments = [
            MomentGain(row, floor, window_length, min_length, len(series.rows))
            for row, floor in zip(series.rows, series.floors, strict=True)
        ]

    def _bars(self, spans: np.ndarray) -> np.ndarray:
        """Less than a few cycles cannot show that what happens in them is not part of the cycle."""
        return np.where(spans[:, 1] - spans[:, 0] < _CYCLES * self.period, _SHORT_BAR, 1.0)

    def _moment_curves(self, spans: np.ndarray, needed: np.ndarray, **options: int) -> list[Curve | None]:
        best: list[Curve | None] = [None] * len(spans)
        for row in self.moments:
            for i, curve in enumerate(row.curves(spans, needed, **options)):
                if curve:
                    best[i], needed[i] = curve, curve.gain
        return best

    def splits(self, spans: np.ndarray, needed: float, around: np.ndarray | None = None) -> list[Split | None]:
        """Return the best split of each stretch, or None where it has no more evidence than ``needed``."""
        bars = self._bars(spans)
        hints = [None] * len(spans) if around is None else around.tolist()
        arcs = [self.neighbours.curve(*span, hint) for span, hint in zip(spans.tolist(), hints, strict=True)]
        to_beat = np.maximum(needed * bars, [curve.gain if curve else -np.inf for curve in arcs])
        splits: list[Split | None] = []
        for arc, moment, bar in zip(arcs, self._moment_curves(spans, to_beat), bars, strict=True):
            best = moment or arc
            if best is None or best.gain <= needed * bar:
                splits.append(None)
                continue
            placed = arc if arc and arc.gain > max(1, _PREF * best.gain) else best
            splits.append(Split(best.gain / bar, placed.position, placed.radius))
        return splits

    def profile(self, start: int, stop: int, around: int | None, positions: np.ndarray) -> np.ndarray:
        """Return each gain at ``positions`` of a stretch, moments first; NaN where it is not defined."""
        spans = np.array([[start, stop]])
        curves = (
            self._moment_curves(spans, np.array([-np.inf]), grid=128)[0],
            self.neighbours.curve(start, stop, around),
        )
        gains = np.full((2, len(positions)), np.nan)
        for row, curve in zip(gains, curves, strict=True):
            if curve:
                row[:] = np.interp(positions, curve.positions, curve.gains.clip(min=0), np.nan, np.nan)
        return gains / self._bars(spans)
