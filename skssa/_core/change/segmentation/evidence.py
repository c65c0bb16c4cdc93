"""The decision: all costs of a split as one score, on a scale where 1 is just enough."""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from ...runtime.jit import run
from .arcs import arc_scores
from .explained import explained_scores
from .misfit import misfit_factor
from .neighbours import Graph
from .prepare import Signal, block_means, block_size
from .regression import STEP_AND_BEND, VARIANCE
from .scores import DETAIL, GAIN, MODEL, N_FAMILIES, PEAK, POSITION, score_stretches
from .search import Scan, Split, seeded_edges, seeded_spans
from .tuning import Tuning

_NO_PROFILES, _NO_CURVE = np.empty((N_FAMILIES, 0)), np.empty(0)
# The passes through inner loops that a row of a stretch takes.
_PASSES = 40
# With less memory than this, the regression sees whatever the explained variance would.
_PERSISTENT = 0.7
_FEWEST_BLOCKS = 12

#: Wraps the loop over the signals, to show how far it is.
Progress = Callable[[range], Iterable[int]]


class Lengths(NamedTuple):
    """The fewest rows between two changes, and between a change and an end of the series."""

    inner: int
    outer: int


class Evidence:
    """Scores the stretches of one series. Making it scans the seeded stretches, which measures each signal's misfit.

    After the first ``n_fine`` signals come the block means of those that the regression does not describe: the weather
    of a daily record should not hide a change of its climate. Only their trend is tested. In a signal with one of
    ``bonuses``, only the variance is tested, and that is added to its gain.
    """

    def __init__(
        self,
        signals: list[Signal],
        graph: Graph,
        lengths: Lengths,
        threshold: float,
        tuning: Tuning,
        bonuses: np.ndarray | float = 0.0,
        progress: Progress = iter,
    ) -> None:
        self.signals, self.graph, self.lengths, self.threshold = list(signals), graph, lengths, threshold
        self.n_obs = n_obs = len(signals[0].values)
        self.n_fine, self.tuning = len(signals), tuning
        self.penalty = tuning.step + tuning.channels * math.log(self.n_fine)
        self.bonuses = np.zeros(self.n_fine) + bonuses
        # Short stretches take most of the time, so the shortest grows with the series.
        self.spans = seeded_spans(n_obs, max(min(max(n_obs // 32, 10), 32), 2 * lengths.inner))
        self._size = _PASSES * self.n_fine * int((self.spans[:, 1] - self.spans[:, 0]).sum())
        # A seeded stretch does not end at a change, so its splits may lie nearer to its ends.
        allowed = self.spans + np.array([1, -1]) * (1 + lengths.inner // 2)
        bounded = np.hstack([self.spans, allowed.clip(lengths.outer, n_obs - lengths.outer)])
        self.scans = [self._scan(i, bounded) for i in progress(range(self.n_fine))]
        self._block = block_size(signals[0], tuning.coarse_rows)
        fine = np.array([self._misfit(i) for i in range(self.n_fine)])
        self._parents = [i for i in range(self.n_fine) if self._block >= 3 and fine[i] > 1.1]
        self.signals += [block_means(signals[i], self._block) for i in self._parents]
        self.bonuses = np.append(self.bonuses, np.zeros(len(self._parents)))
        self.scans += [self._scan(i, bounded) for i in range(self.n_fine, len(self.signals))]
        self.arc_scan = self._arcs(bounded)
        self._results: dict[tuple[int, int], tuple[np.ndarray, np.ndarray]] = {}

        # Where the regression fails for most signals, the few that it seems to describe are suspect too.
        least = math.sqrt(np.sort(fine)[self.n_fine // 2] / tuning.common_misfit)
        fine = np.where(self.bonuses[: self.n_fine] == 0, np.maximum(fine, least), fine)
        self.misfits = np.append(fine, [self._misfit(i) for i in range(self.n_fine, len(self.signals))])
        self.penalties = self.penalty * self.misfits
        self._scan_scores = np.array([scan.gains for scan in self.scans]) / self.penalties[:, None]
        inner = self._scan_scores.max(axis=0) / tuning.inner
        strong = np.argsort(-inner, kind="stable")[: np.count_nonzero(inner > min(self.threshold, 1))]
        self._strong_spans, self._strong_scores = self.spans[strong], inner[strong]
        self._best: dict[tuple[int, int], Split] = {}

    def _misfit(self, signal: int) -> float:
        if self.bonuses[signal]:
            return 1.0
        factor = misfit_factor(self.spans, self.scans[signal], self.penalty, self.signals[signal].n_seen, self.tuning)
        return factor if signal < self.n_fine else factor * self.tuning.coarse

    def _regression(
        self, signal: int, spans: np.ndarray, least: float = -np.inf, profiles: np.ndarray = _NO_PROFILES
    ) -> np.ndarray:
        results = run(score_stretches, self._size, self.signals[signal], spans, least, self.tuning, profiles)
        if signal >= self.n_fine:
            results[:, 1:] = results[spans[:, 1] - spans[:, 0] < _FEWEST_BLOCKS * self._block] = -np.inf
        elif self.bonuses[signal]:
            results[results[:, :, MODEL] != VARIANCE] = -np.inf
            results[:, :, GAIN] += self.bonuses[signal]
        return results

    def _arcs(self, spans: np.ndarray, curve: np.ndarray = _NO_CURVE) -> np.ndarray:
        """Return the score, its position and the number of its window, for each of ``spans``."""
        block, nearest, exclusions = self.graph
        if not len(nearest):
            return np.full((len(spans), 3), -np.inf)
        blocks = np.minimum((spans + np.array([block // 2, block // 2, block - 1, 0])) // block, nearest.shape[1])
        results = run(arc_scores, self._size, nearest, exclusions, blocks, self.tuning, curve)
        results[:, 1] *= block
        # Noise takes the arcs nearer to 1 than it takes the regression. Squaring lower scores makes the two alike.
        for scores in results[:, 0], curve:
            scores *= scores.clip(1e-9, 1)
        return results

    def _scan(self, signal: int, spans: np.ndarray) -> Scan:
        least = self.tuning.candidate * min(self.threshold, 1) * self.penalty - self.bonuses[signal]
        results = self._regression(signal, spans, max(least, 1.0))
        best = results[np.arange(len(results)), results[:, :, GAIN].argmax(axis=1)]
        return Scan(best[:, GAIN], best[:, POSITION], results[:, :, PEAK].max(axis=1))

    def candidates(self) -> list[int]:
        """Return the edges that the seeded stretches suggest, at a share of the threshold."""
        scores = np.vstack([self._scan_scores, self.arc_scan[:, 0]])
        positions = np.array([*(scan.positions for scan in self.scans), self.arc_scan[:, 1]])
        at = scores.argmax(axis=0), np.arange(len(self.spans))
        return seeded_edges(self.spans, scores[at], positions[at], self.tuning.candidate * self.threshold)

    def bounded(self, start: int, stop: int) -> np.ndarray:
        """Return a stretch between two edges with the first and the last position at which it may be split."""
        inner, outer = self.lengths
        first, last = start + (inner if start else outer), stop - (inner if stop < self.n_obs else outer)
        return np.array([[start, stop, first, last]])

    def results(self, start: int, stop: int) -> tuple[np.ndarray, np.ndarray]:
        """Return the regression's result for each signal, and that of the arcs."""
        if (start, stop) not in self._results:
            span = self.bounded(start, stop)
            regression = np.concatenate([self._regression(i, span) for i in range(len(self.signals))])
            self._results[start, stop] = regression, self._arcs(span)[0]
        return self._results[start, stop]

    def explained(self, start: int, stop: int, signal: int) -> np.ndarray:
        """Return the score of the explained variance at each row of a stretch."""
        n_tests = self.n_fine * self.n_obs / (stop - start)
        return explained_scores(self.signals[signal], self.bounded(start, stop)[0], n_tests, self.tuning)

    def _persistent(self, start: int, stop: int) -> np.ndarray:
        return np.flatnonzero(self.results(start, stop)[0][: self.n_fine, 0, DETAIL] > _PERSISTENT)

    def _gain(self, result: np.ndarray, signal: int) -> float:
        return (result[GAIN] - self.bonuses[signal]) / self.misfits[signal] - (self.penalty - self.tuning.step)

    def _split(self, start: int, stop: int) -> Split:
        """Return the best split of a stretch by the regression or by the arcs."""
        regression, (arc_score, arc_position, window) = self.results(start, stop)
        scores = regression[:, :, GAIN] / self.penalties[:, None]
        signal, family = divmod(int(scores.argmax()), N_FAMILIES)
        score, result, block = scores[signal, family], regression[signal, family], self.graph.block
        # Arcs date a change only to some blocks, so the regression dates it if it sees it too.
        if arc_score > score and not (score > 1 and abs(result[POSITION] - arc_position) <= 4 * block):
            # If neither cost sees a change, the regression's test of the stretch still says how little there is.
            gain = self._gain(result, signal) if arc_score <= 1 else np.nan
            length = block * self.graph.exclusions[int(window)]
            return Split(arc_score, int(arc_position), start, stop, detail=length, gain=gain)
        if score == -np.inf:
            return Split(score, start, start, stop)
        gain = self._gain(result, signal)
        if signal >= self.n_fine:
            # The rows date a change more closely than their block means.
            parent = self._parents[signal - self.n_fine]
            if abs(regression[parent, 0, POSITION] - result[POSITION]) <= 4 * self._block:
                signal, result = parent, regression[parent, 0]
        details = signal, int(result[MODEL]), result[DETAIL], gain
        return Split(max(score, arc_score), int(result[POSITION]), start, stop, *details)

    def best(self, start: int, stop: int) -> Split:
        """Return the best split between two edges. It has the highest score, and the first position that passes."""
        if (start, stop) not in self._best:
            options = [self._split(start, stop)]
            # Further changes pass for noise in the whole stretch, so one missed change would hide the rest.
            inside = (self._strong_spans[:, 0] >= start) & (self._strong_spans[:, 1] <= stop)
            if inside.any():
                at = inside.argmax()
                inner = options[0] if options[0].score > 1 else self._split(*self._strong_spans[at].tolist())
                options += [inner._replace(score=self._strong_scores[at])] if inner.score > -np.inf else []
            for signal in self._persistent(start, stop).tolist():
                scores, gain = (
                    self.explained(start, stop, signal),
                    self._gain(self.results(start, stop)[0][signal, 0], signal),
                )
                at = scores.argmax()
                options.append(Split(scores[at], start + int(at), start, stop, signal, STEP_AND_BEND, 0.0, gain, True))
            top = max(options, key=lambda split: split.score)
            self._best[start, stop] = next((it for it in options if it.score > 1), top)._replace(score=float(top.score))
        return self._best[start, stop]

    def profiles(self, start: int, stop: int, signal: int) -> np.ndarray:
        """Return each family's gain at each row of a stretch, with its peak at the family's GAIN; -inf where none."""
        span, profiles = self.bounded(start, stop), np.full((N_FAMILIES, stop - start), -np.inf)
        gains = self._regression(signal, span, profiles=profiles)[0, :, GAIN]
        profiles[:, : span[0, 2] - start] = -np.inf
        for profile, gain in zip(profiles, gains, strict=True):
            if profile.max() > -np.inf:
                profile += gain - profile.max()
        return profiles

    def curves(self, start: int, stop: int) -> np.ndarray:
        """Return the score of the regression and of the arcs at each row of a stretch; NaN where there is none."""
        gains = self.results(start, stop)[0][:, :, GAIN].max(axis=1)
        signal = int((gains / self.penalties).argmax())
        scores = [*self.profiles(start, stop, signal) / self.penalties[signal]]
        scores += [self.explained(start, stop, other) for other in self._persistent(start, stop)]
        block, rows = self.graph.block, np.arange(start, stop)
        arcs = np.full(len(rows) // block + 2, -np.inf)
        self._arcs(self.bounded(start, stop), arcs)
        blocks = block * ((start + block // 2) // block + np.arange(len(arcs)))

        def at_rows(at: np.ndarray, curve: np.ndarray) -> np.ndarray:
            known = np.isfinite(curve)
            return (
                np.interp(rows, at[known], curve[known].clip(min=0), np.nan, np.nan) if known.any() else rows * np.nan
            )

        return np.array([np.fmax.reduce([at_rows(rows, score) for score in scores]), at_rows(blocks, arcs)])
