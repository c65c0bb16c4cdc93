"""The search for all changes: seeded binary segmentation, then pruning (Kovács, Bühlmann, Li and Munk)."""

import bisect
import heapq
import itertools
from collections.abc import Callable, Iterable, Mapping

import numpy as np

from ...runtime.threads import serial_blas
from .evidence import Evidence, Prospect, Split
from .location import locate
from .prepare import Prepared

# The shortest seeded stretch grows with the series, between these lengths: short ones take most of the time.
_SHORTEST = (12, 32)
_BATCH = 512
# Seeded stretches overlap, so a few splits in each are enough for a first look.
_SEED_GRID = 7
# A change that only a short stretch shows, and not the stretch between its neighbours, needs this much more evidence.
_ALONE = 1.1
_MAX_WALKS = 4

Span = tuple[int, int]


def seeded_spans(n_obs: int, shortest: int) -> np.ndarray:
    """Return the whole series, then stretches of a half, a quarter and so on that overlap by half, by their starts."""
    spans = [np.array([[0, n_obs]])]
    for level in range(1, (n_obs // shortest).bit_length()):
        edges = np.arange(2 ** (level + 1) + 1) * n_obs // 2 ** (level + 1)
        spans.append(np.column_stack([edges[:-2], edges[2:]]))
    joined = np.vstack(spans)
    return joined[np.argsort(joined[:, 0], kind="stable")]


class Search:
    """The changes of one series as they are added, moved and removed. ``edges`` holds them between 0 and n_obs."""

    def __init__(self, series: Prepared, evidence: Evidence, min_length: int, threshold: float) -> None:
        self.series, self.evidence, self.min_length, self.threshold = series, evidence, min_length, threshold
        self.edges = [0, series.rows.shape[1]]
        self._prospects: dict[Span, Prospect] = {}
        self._judged: dict[Span, Split | None] = {}
        self._seeds: dict[int, tuple[Span, float]] = {}

    @property
    def changes(self) -> list[int]:
        return self.edges[1:-1]

    def gains(self) -> list[float]:
        """The evidence for each change."""
        inner = range(1, len(self.edges) - 1)
        self._look({self._context(i): self.edges[i] for i in inner})
        return [self.gain(i) for i in inner]

    def _look(self, around: Mapping[Span, int | None]) -> None:
        """Take a first look at each stretch that is new. One call for many costs less than a call for each."""
        new = [span for span in around if span not in self._prospects]
        for first in range(0, len(new), _BATCH):
            spans = new[first : first + _BATCH]
            prospects = self.evidence.prospects(np.array(spans), -np.inf, [around[span] for span in spans])
            self._prospects.update(zip(spans, prospects, strict=True))

    def _best(self, span: Span, around: int | None = None) -> Split | None:
        if span not in self._judged:
            self._look({span: around})
            self._judged[span] = self._prospects[span].split(-np.inf)
        return self._judged[span]

    def _locate(self, span: Span, split: Split, rough: bool = False) -> int:
        """Return the position of a split's change. A ``rough`` one does without waves, which take most of the time."""
        (start, stop), near = span, split.position - span[0]
        # Moments can be far off where the signal swells and fades, so the search may move on from its result.
        for _ in range(1 if rough or split.by_neighbours else _MAX_WALKS):
            low = max(near - split.radius, self.min_length)
            high = min(near + split.radius, stop - start - self.min_length)
            near, last = locate(self.series.rows[:, start:stop], self.series.floors, near, low, high, not rough), near
            if abs(near - last) <= 1:
                break
        return start + near

    def _context(self, i: int) -> Span:
        return self.edges[i - 1], self.edges[i + 1]

    def _support(self, i: int) -> tuple[float, Span]:
        """The evidence for the change at edge ``i``, and the stretch that gives it."""
        context = self._context(i)
        split = self._best(context, self.edges[i])
        gain = split.gain if split else -np.inf
        # A change that was missed nearby would blur the wider view, so the stretch that revealed this one counts too.
        span, seeded = self._seeds.get(self.edges[i], (context, -np.inf))
        is_alone = context[0] <= span[0] and span[1] <= context[1]
        return (seeded / _ALONE, span) if is_alone and seeded / _ALONE > gain else (gain, context)

    def gain(self, i: int) -> float:
        """The evidence for the change at edge ``i``."""
        return self._support(i)[0]

    def seed(self, progress: Callable[[range], Iterable[int]]) -> None:
        """Accept the best splits of the seeded stretches, strongest first, skipping stretches that hold a change."""
        shortest = int(np.clip(self.edges[-1] // _SHORTEST[1], *_SHORTEST))
        spans = seeded_spans(self.edges[-1], max(shortest, 2 * self.min_length))
        heap: list[tuple[float, Span, Prospect | Split]] = []
        for first in progress(range(0, len(spans), _BATCH)):
            batch = spans[first : first + _BATCH]
            for (start, stop), found in zip(
                batch.tolist(), self.evidence.prospects(batch, self.threshold, grid=_SEED_GRID), strict=True
            ):
                if found.bound > self.threshold:
                    heapq.heappush(heap, (-found.bound, (start, stop), found))
        self._accept(heap)

    @serial_blas
    def _accept(self, heap: list[tuple[float, Span, Prospect | Split]]) -> None:
        """Work out a stretch only when its bound comes up. By then most of them hold a change already."""
        while heap:
            _, span, best = heapq.heappop(heap)
            if self.edges[bisect.bisect_right(self.edges, span[0])] < span[1]:
                continue
            if isinstance(best, Split):
                change = self._locate(span, best, rough=True)
                bisect.insort(self.edges, change)
                # In a short stretch a few like cycles are each other's neighbours by chance, so these do not count.
                if not best.by_neighbours:
                    self._seeds[change] = span, best.gain
            elif split := best.split(self.threshold):
                heapq.heappush(heap, (-split.gain, span, split))

    def grow(self, threshold: float, at_most: float = np.inf) -> None:
        """Split the segment with the most evidence, again and again, while that is above ``threshold``."""
        heap: list[tuple[float, Span, Split]] = []
        new = list(itertools.pairwise(self.edges))
        while len(self.edges) - 2 < at_most:
            self._look(dict.fromkeys(new))
            for span in new:
                if self._prospects[span].bound > threshold and (split := self._best(span)) and split.gain > threshold:
                    heapq.heappush(heap, (-split.gain, span, split))
            if not heap:
                return
            _, span, split = heapq.heappop(heap)
            change = self._locate(span, split)
            bisect.insort(self.edges, change)
            new = [(span[0], change), (change, span[1])]

    def prune(self, threshold: float, at_least: int = 0) -> None:
        """Remove the change with the least evidence, again and again, while that is not above ``threshold``."""
        gains = self.gains()
        while len(gains) > at_least and min(gains) <= threshold:
            weakest = gains.index(min(gains))
            del self.edges[weakest + 1], gains[weakest]
            for i in range(max(weakest - 1, 0), min(weakest + 1, len(gains))):
                gains[i] = self.gain(i + 1)

    def settle(self) -> None:
        """Place each change anew, with all that lies between its neighbours to learn from."""
        for i in range(1, len(self.edges) - 1):
            split = self._best(self._context(i), self.edges[i])
            if (
                split
                and split.gain > self.threshold
                and (abs(split.position - self.edges[i]) <= split.radius or split.gain >= self.gain(i))
            ):
                self.edges[i] = self._locate(self._context(i), split)

    def run(self, n_changes: int | None, progress: Callable[[range], Iterable[int]] = iter) -> None:
        """Find the changes that pass the threshold, then remove or add some until there are ``n_changes``, if given."""
        self.seed(progress)
        with serial_blas:
            self.grow(self.threshold)
            self.prune(self.threshold)
            self.settle()
            self.prune(self.threshold)
            if n_changes is not None:
                self.prune(np.inf, n_changes)
                self.grow(-np.inf, n_changes)

    @serial_blas
    def profile(self) -> np.ndarray:
        """Return both gains at every position, each within the stretch that supports the nearest change."""
        n_obs, changes = self.edges[-1], self.changes
        if not changes:
            return self.evidence.profile(0, n_obs, None, np.arange(n_obs))
        bounds = [0, *((left + right) // 2 for left, right in itertools.pairwise(changes)), n_obs]
        parts = [
            self.evidence.profile(*self._support(i)[1], change, np.arange(bounds[i - 1], bounds[i]))
            for i, change in enumerate(changes, 1)
        ]
        return np.hstack(parts)
