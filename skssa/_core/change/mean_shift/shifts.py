"""Several shifts in the mean: split recursively, then check each change between its neighbours.

A stretch that holds a share of the rows is tested at that share of alpha. The stretches between true changes do not
overlap, so the chance of a false change in any of them is about alpha at most.
"""

from functools import cache, cached_property, partial
from typing import NamedTuple

import numpy as np

from ...stats.interpolation import interpolate
from ...stats.outliers import mask_outliers
from ..search import binary_segmentation, pruned, relocated
from .description import column_moves
from .limits import SMALLEST_P
from .location import shift_date, shift_interval
from .nulls import NullLaw
from .statistic import STATISTICS, Shrinkage, is_testable, statistics, whiten
from .tuning import TUNING


class Shift(NamedTuple):
    """A change, judged on the rows between its neighbours. The p-value is divided by their share of all rows."""

    iloc: int
    score: float
    p_value: float
    lower_iloc: int
    upper_iloc: int
    before: float
    after: float
    moved: tuple[int, ...]


def find_shifts(
    rows: np.ndarray,
    law: NullLaw,
    statistic: str,
    alpha: float,
    max_changes: int | None,
    confidence: float,
    shrinkage: Shrinkage,
    ranks: bool,
) -> list[Shift]:
    """Return the significant shifts in the mean of ``rows``, in order of time."""
    tests = _Stretches(rows, law, statistic, alpha, shrinkage, ranks)
    edges = [0, *binary_segmentation(len(rows), tests.split, max_changes, tests.score), len(rows)]
    # A lone change lies where its own statistic peaks. Only the trim of TNS gives way, unless one test was asked for.
    lone_locator = "MNS" if statistic == "TNS" and max_changes != 1 else statistic
    while len(edges) > 2:
        edges = relocated(edges, partial(tests.moved, lone_locator if len(edges) == 3 else "MNS"), TUNING.max_sweeps)
        kept = pruned(edges, tests.score, tests.is_significant)
        if kept == edges:
            break
        edges = kept
    shifts, dependent = [], law.method == "block"
    for start, iloc, stop in zip(edges, edges[1:], edges[2:], strict=False):
        kept_rows = tests.for_dating(start, stop)
        lower, upper = shift_interval(whiten(kept_rows, shrinkage), iloc - start, confidence, dependent)
        test = tests.score(start, stop), tests.p_value(start, stop)
        before, after, moved = column_moves(kept_rows, iloc - start, alpha, dependent)
        shifts.append(Shift(iloc, *test, start + lower, start + upper, before, after, moved))
    return shifts


class _Stretches:
    """Tests and locations on stretches of the rows, each computed once."""

    def __init__(
        self, rows: np.ndarray, law: NullLaw, statistic: str, alpha: float, shrinkage: Shrinkage, ranks: bool
    ) -> None:
        self.rows, self.law, self.statistic, self.alpha = rows, law, statistic, alpha
        self.shrinkage, self.ranks, self.whiten = shrinkage, ranks, partial(whiten, shrinkage=shrinkage, ranks=ranks)
        self.spread = np.ptp(rows, axis=0)
        self.score, self.p_value, self.location = cache(self._score), cache(self._p_value), cache(self._location)

    def split(self, start: int, stop: int) -> list[int]:
        """Return the change in a stretch, if it is significant."""
        return [self.location(start, stop, "MNS")] if self.is_significant(start, stop) else []

    def moved(self, locator: str, start: int, change: int, stop: int) -> int:
        """Return the best position for a change between its neighbours."""
        return self.location(start, stop, locator) if self.score(start, stop) > 0 else change

    @cached_property
    def _without_outliers(self) -> np.ndarray:
        return interpolate(np.column_stack([mask_outliers(column) for column in self.rows.T]))

    def for_dating(self, start: int, stop: int) -> np.ndarray:
        """Return a stretch without its outliers, each of which would draw the date towards itself.

        Ranks would draw it to the middle, so a test of ranks is dated from the values, clipped at their extremes.
        """
        rows = self._without_outliers[start:stop]
        if self.ranks:
            rows = rows.clip(*np.quantile(rows, [TUNING.clipped_share, 1 - TUNING.clipped_share], axis=0))
        return rows if np.ptp(rows, axis=0).any() else self.rows[start:stop]

    def is_significant(self, start: int, stop: int) -> bool:
        return self.p_value(start, stop) <= self._alpha(start, stop)

    def _alpha(self, start: int, stop: int) -> float:
        is_flat = (np.ptp(self.rows[start:stop], axis=0) <= TUNING.flat_spread * self.spread).all()
        return self.alpha * TUNING.flat_level if is_flat else self.alpha

    def _score(self, start: int, stop: int) -> float:
        """The statistic, or 0 for a stretch that is constant or too short to test."""
        white = self.whiten(self.rows[start:stop])
        if not is_testable(white):
            return 0.0
        return float(statistics(white, self.law.trim)[STATISTICS.index(self.statistic)])

    def _p_value(self, start: int, stop: int) -> float:
        if self.score(start, stop) == 0:
            return 1.0
        share, alpha = (stop - start) / len(self.rows), self._alpha(start, stop)
        p_value = self.law.p_value(self.whiten(self.rows[start:stop]), self.statistic, alpha * share)
        # The limit laws give no less than SMALLEST_P, which must not keep a very small alpha from ever being met.
        return min(p_value / share, alpha if p_value <= SMALLEST_P else 1.0)

    def _location(self, start: int, stop: int, locator: str) -> int:
        return start + shift_date(whiten(self.for_dating(start, stop), self.shrinkage), locator, self.law.trim)
