"""Both gains of a split, joined into one measure of evidence for any stretch of a series."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...runtime.threads import for_each
from .curve import Curve, Lead, best_curve
from .moments import MomentGain
from .neighbours import NeighbourGain
from .prepare import Prepared

# Fewer cycles than this cannot show that what happens in them is not part of the cycle, so the bar is higher there.
_CYCLES = 3
_SHORT_BAR = 2.0
# Neighbours place a change of shape better than moments do, so they place it if they have this share of the evidence.
_NEIGHBOURS_PLACE = 0.7
_PROFILE_GRID = 128


class Split(NamedTuple):
    """The best split of a stretch: its evidence, where it is, how far off that may be, and which gain placed it."""

    gain: float
    position: int
    radius: int
    by_neighbours: bool


class Prospect(NamedTuple):
    """What a first look at a stretch shows. Gains in it count once they are divided by ``bar``."""

    arcs: Curve | None
    leads: list[Lead]
    bar: float

    @property
    def bound(self) -> float:
        """The most evidence that the stretch can have."""
        return max([self.arcs.gain if self.arcs else -np.inf, *(lead.bound for lead in self.leads)]) / self.bar

    def split(self, needed: float) -> Split | None:
        """Return the best split, or None if it has no more evidence than ``needed``."""
        arcs = self.arcs
        best = best_curve(self.leads, max(needed * self.bar, arcs.gain if arcs else -np.inf)) or arcs
        if best is None or best.gain <= needed * self.bar:
            return None
        placed = arcs if arcs and arcs.gain > max(1, _NEIGHBOURS_PLACE * best.gain) else best
        return Split(best.gain / self.bar, placed.position, placed.radius, placed is arcs)


class Evidence:
    """Judges stretches of one series. A stretch is a pair (start, stop)."""

    def __init__(self, series: Prepared, window_length: int, min_length: int, period: int) -> None:
        self.series, self.period, self.lengths = series, period, (window_length, min_length)
        self.neighbours = NeighbourGain(series.shapes, *self.lengths)
        self._by_row: dict[int, MomentGain] = {}

    def _moments(self, row: int) -> MomentGain:
        """A row's gain, made at its first use so that threads share that work too."""
        if row not in self._by_row:
            rows, floors, _ = self.series
            self._by_row[row] = MomentGain(rows[row], floors[row], *self.lengths, len(rows))
        return self._by_row[row]

    def prospects(
        self, spans: np.ndarray, needed: float, around: Sequence[int | None] = (), **options: int
    ) -> list[Prospect]:
        """Take a first look at each stretch, keeping only leads that may give more evidence than ``needed``.

        ``around`` may give a point in each, near which neighbours are compared if the stretch is too long for them.
        """
        brief = spans[:, 1] - spans[:, 0] < _CYCLES * self.period
        bars = np.where(brief, _SHORT_BAR, 1.0)
        # Neighbours with a gain above 1 may place a split that the moments found, however much is needed.
        needed_of_arcs = min(needed, 1)
        arcs: list[Curve | None] = []
        leads: list[list[tuple[int, Lead]]] = [[] for _ in self.series.rows]

        def look(row: int | None) -> None:
            if row is None:
                for (start, stop), skipped, point in itertools.zip_longest(spans.tolist(), brief.tolist(), around):
                    arcs.append(None if skipped else self.neighbours.curve(start, stop, point, needed_of_arcs))
            else:
                leads[row] = self._moments(row).leads(spans, needed * bars, brief, **options)

        for_each(look, [None, *range(len(leads))])
        found = [Prospect(curve, [], bar) for curve, bar in zip(arcs, bars.tolist(), strict=True)]
        for i, lead in itertools.chain(*leads):
            found[i].leads.append(lead)
        return found

    def profile(self, start: int, stop: int, around: int | None, positions: np.ndarray) -> np.ndarray:
        """Return each gain at ``positions`` of a stretch, moments first; NaN where it is not defined."""
        (prospect,) = self.prospects(np.array([[start, stop]]), -np.inf, [around], grid=_PROFILE_GRID)
        gains = np.full((2, len(positions)), np.nan)
        for row, curve in zip(gains, (best_curve(prospect.leads, -np.inf), prospect.arcs), strict=True):
            if curve:
                row[:] = np.interp(positions, curve.positions, curve.gains.clip(min=0), np.nan, np.nan)
        return gains / prospect.bar
