"""Search each station's difference from its corrected neighbours, fit all levels together, and repeat."""

from collections.abc import Callable, Sequence

import numpy as np

from ...stats.autoregression import debiased, lag_one, variance_factor
from ...stats.outliers import winsorise
from ...stats.scale import level_and_scale
from ...stats.seasons import find_seasons, frequencies
from ...stats.sinusoids import fit_sinusoids, sinusoids
from .levels import needed_steps, normal_equations, solve_levels
from .neighbours import choose_neighbours
from .tuning import Tuning

#: Takes a series with gaps, and returns the rows at which its level changes.
Search = Callable[[np.ndarray], np.ndarray]
# Amounts below this share of the usual one say little about a ratio.
_DRY = 0.05
# A break within so many rows of a known one is that one.
_NEAR = 3
# In shares of a station's spread. With less noise than this, the lasso would be too weak for the solver to feel.
_LEAST_NOISE = 0.005


def _segment_means(series: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """Return at each row the mean of its segment."""
    segments, seen = edges.searchsorted(np.arange(len(series)), "right"), ~np.isnan(series)
    return (np.bincount(segments, np.nan_to_num(series)) / np.bincount(segments, seen).clip(1))[segments]


def step_gains(values: np.ndarray) -> np.ndarray:
    """Return the fall in the sum of squares from a step before each value but the first."""
    counts, sums = np.arange(1, len(values)), np.cumsum(values - values.mean())[:-1]
    return sums**2 * len(values) / (counts * (len(values) - counts))


class Network:
    """The state of the fit. Arrays have a row a station; ``edges`` lists 0, a station's breaks and the last row."""

    def __init__(
        self,
        values: np.ndarray,
        known: list[np.ndarray],
        ratios: bool,
        periods: Sequence[float],
        n_neighbours: int,
        tuning: Tuning,
    ) -> None:
        self.values, self.ratios, self.tuning = values.T.copy(), ratios, tuning
        n_stations, self.n_obs = self.values.shape
        self.times = np.arange(self.n_obs, dtype=float)
        longest = np.argsort(np.isnan(values).sum(axis=0), kind="stable")[:5]
        seasons = find_seasons(values[:, longest], None, periods)
        self.lines = frequencies(one for one in seasons if one.period <= max([self.n_obs / 10, *periods]) + 1)
        own = np.array([self._season(series, self.times) for series in self.values])
        self.neighbours = choose_neighbours(values - own.T, n_neighbours, tuning)
        self.seasons = np.zeros_like(own) if ratios else own
        zeros = np.sum(values == 0) / max(np.sum(values > 0), 1) if ratios else 0
        # Days are searched as months, whose noise is nearer to normal; rows that are mostly 0, in blocks that are not.
        block = max(max(periods, default=0) / 12, tuning.wet_rows * zeros, self.n_obs / tuning.most_blocks)
        self.block = max(min(round(block), self.n_obs // tuning.fewest_blocks), 1)
        self.compared = [station for station, near in enumerate(self.neighbours) if len(near.columns)]
        self.known, self.edges = known, [np.r_[0, dates, self.n_obs] for dates in known]
        self.variances = np.ones(n_stations)
        spreads = np.ones(n_stations) if ratios else level_and_scale(values)[1]
        self.least_variances = (_LEAST_NOISE * spreads) ** 2
        self.fit_levels()
        # A mistyped value would pull the level of its segment, and its neighbours' references.
        for station in self.compared if zeros < _DRY else []:
            difference = self.difference(station, 1)
            seen = np.flatnonzero(~np.isnan(difference))
            self.values[station, seen[winsorise(difference[seen], tuning.outlier, tuning.outlier).is_outlier]] = np.nan
        self.fit_levels()

    def _season(self, series: np.ndarray, times: np.ndarray) -> np.ndarray:
        lines = self.lines[self.lines * (times[1] - times[0]) <= 0.5]
        if not len(lines) or np.isfinite(series).sum() < 4 * len(lines):
            return np.zeros(self.n_obs)
        return sinusoids(self.times, lines, fit_sinusoids(series - np.nanmean(series), times, lines))

    def without(self, values: np.ndarray | float, offsets: np.ndarray) -> np.ndarray:
        return values * np.exp(-offsets) if self.ratios else values - offsets

    def fit_levels(self, limits: np.ndarray | None = None) -> None:
        """Fit the levels between the ``edges``. With ``limits``, the steps that are not needed are dropped first."""
        values = self.without(self.values, self.seasons)
        equations = normal_equations(values, self.edges, self.neighbours, self.variances, self.ratios)
        if limits is not None and not (needed := needed_steps(equations, limits)).all():
            marks = np.split(needed, np.cumsum([len(own) - 2 for own in self.edges])[:-1])
            self.edges = [own[np.r_[True, kept, True]] for own, kept in zip(self.edges, marks, strict=True)]
            return self.fit_levels()
        lengths = np.concatenate([np.diff(own) for own in self.edges])
        self.levels = solve_levels(equations).repeat(lengths).reshape(values.shape)
        self.climates = self.without(values, self.levels)

    def reference(self, station: int) -> np.ndarray:
        """Return the weighted mean of the corrected neighbours that are present at each row."""
        columns, _, weights = self.neighbours[station]
        present = weights @ ~np.isnan(self.climates[columns])
        return weights @ np.nan_to_num(self.climates[columns]) / np.where(present > 0, present, np.nan)

    def expected(self, station: int) -> np.ndarray:
        """Return the reference with the station's own season and last level."""
        return self.without(self.reference(station), -self.seasons[station] - self.levels[station, -1])

    def difference(self, station: int, block: int) -> np.ndarray:
        """Return the station less its reference and its season, with its breaks still in it: one value a block."""
        pair = np.array([self.climates[station], self.reference(station)])
        shared, starts = ~np.isnan(pair).any(axis=0), np.arange(0, self.n_obs, block)
        counts, ours, theirs, levels = np.add.reduceat(
            np.where(shared, [shared, *pair, self.levels[station]], 0), starts, axis=1
        )
        counts[counts == 0] = np.nan
        if not self.ratios:
            return (ours - theirs + levels) / counts
        least = np.where(ours + theirs > 0, _DRY * counts * (ours + theirs).sum() / (2 * shared.sum()), np.nan)
        return np.log((ours + least) / (theirs + least)) + levels / counts

    def in_blocks(self, rows: np.ndarray) -> np.ndarray:
        """Return the nearest boundary between blocks."""
        return np.where(rows < self.n_obs, rows + self.block // 2, rows + self.block - 1) // self.block

    def _to_the_row(self, station: int, found: np.ndarray) -> np.ndarray:
        """Move each break that was found between blocks to the best row within a block of it."""
        difference, edges = self.difference(station, 1), np.r_[0, found, self.n_obs]
        seen = np.flatnonzero(~np.isnan(difference))
        for number, (start, at, stop) in enumerate(zip(edges, edges[1:], edges[2:], strict=False)):
            rows = seen[slice(*seen.searchsorted([start, stop]))]
            if (is_near := np.abs(rows[1:] - at) <= self.block).any():
                found[number] = rows[1 + (step_gains(difference[rows]) * is_near).argmax()]
        return found

    def _fit_noise(self, station: int, difference: np.ndarray) -> None:
        """Take the station's season and its long-run variance from what its breaks leave of the ``difference``."""
        edges = self.in_blocks(self.edges[station])
        left = difference - _segment_means(difference, edges)
        season = self._season(left, self.times[:: self.block] + (self.block - 1) / 2)
        # The neighbours see the same season reversed, and take their share of it.
        self.seasons[station] += season / (1 + self.neighbours[station].weights.max())
        if len(left := (left - season[:: self.block])[~np.isnan(left)]) > len(edges):
            memory = np.clip(debiased(lag_one(left), len(left), len(edges) - 1), 0, 0.95)
            variance = left @ left / (len(left) - len(edges) + 1) * variance_factor(memory)
            self.variances[station] = self.block * variance + self.least_variances[station]

    def _search(self, station: int, search: Search) -> None:
        difference, known = self.difference(station, self.block), self.known[station]
        steps = np.zeros(len(difference) + 1)
        steps[self.in_blocks(known)] = self.levels[station, known] - self.levels[station, known - 1]
        # Two stations alone have one difference. Searched twice, each would take half of every break.
        first, *others = self.neighbours[station].columns
        is_second = not others and first < station and list(self.neighbours[first].columns) == [station]
        found = known[:0] if is_second else self.block * search(difference - steps.cumsum()[:-1])
        found = self._to_the_row(station, found) if self.block > 1 else found
        is_apart = np.abs(found[:, None] - known).min(axis=1, initial=self.n_obs) > _NEAR * self.block
        self.edges[station] = np.unique(np.r_[0, found[is_apart], known, self.n_obs])
        self._fit_noise(station, difference)

    def find_breaks(self, search: Search, progress: Callable[[int], object]) -> None:
        """Search all stations and fit their levels in turn, until the breaks stay as they are."""
        for _ in range(self.tuning.n_rounds):
            earlier = list(self.edges)
            for station in self.compared:
                self._search(station, search)
                progress(1)
            is_free = [~np.isin(own[1:-1], known) for own, known in zip(self.edges, self.known, strict=True)]
            self.fit_levels(self.tuning.lasso * np.concatenate(is_free))
            if all(map(np.array_equal, earlier, self.edges)):
                break
        for station in self.compared:
            self._fit_noise(station, self.difference(station, self.block))
