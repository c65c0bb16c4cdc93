"""From a series of shape (n_obs, n_channels) to its components, and to the projection on groups of them."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ...linalg.hankel import squared_norm
from ...linalg.solvers import Progress, leading_eigentriples, max_components, toeplitz_eigentriples, unit_of
from ...stats.seasons import seasonal_frequencies
from ...stats.spectrum import spectrum
from ..gappy import bridged, gappy_series, nipals_eigentriples
from ..gaps.filling import refine, rising_ranks
from ..selection import MAX_AUTO_RANK, above_white_noise, before_clear_gap, standardised
from .grouping import is_structured, split_components, trend_and_season, trend_cutoff
from .parts import Projection


class Components(NamedTuple):
    """The leading eigentriples of a series less ``mean``, and each one's share of the trajectory matrix."""

    values: np.ndarray
    basis: np.ndarray
    shares: np.ndarray
    mean: np.ndarray


@dataclass(frozen=True)
class Method:
    """A variant of SSA with its window. ``not_converged`` is called when NIPALS runs out of iterations."""

    window_length: int
    kind: str = "basic"
    solver: str = "auto"
    center: bool = False
    minimum_variance: bool = False
    progress: Progress = None
    not_converged: Callable[[], object] = field(default=lambda: None)

    def _complete_triples(self, series: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
        solve = toeplitz_eigentriples if self.kind == "toeplitz" else leading_eigentriples
        solver = "auto" if self.solver == "nipals" else self.solver
        return solve(series, self.window_length, count, solver, progress=self.progress)

    def _triples(self, series: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
        if self.solver != "nipals":
            return self._complete_triples(series, count)
        values, basis, converged = nipals_eigentriples(series, self.window_length, count, self.progress)
        if not converged:
            self.not_converged()
        return values, basis

    def _mean(self, series: np.ndarray) -> np.ndarray:
        return np.nanmean(series, axis=0) if self.center else np.zeros(series.shape[1])

    def _filled(self, series: np.ndarray, basis: np.ndarray) -> np.ndarray:
        gaps = np.isnan(series)
        if not gaps.any():
            return series
        return bridged(np.where(gaps, gappy_series(series, basis, [range(len(basis))])[0].T, series))

    def _shares(self, series: np.ndarray, values: np.ndarray) -> np.ndarray:
        unit = unit_of(series)
        return (values / unit) ** 2 / (squared_norm(series / unit, self.window_length) or 1.0)

    def _gains(self, shape: tuple[int, ...], shares: np.ndarray) -> np.ndarray:
        """Return the factors of minimum-variance SSA (Van Huffel): 1 - (mean eigenvalue left out) / eigenvalue."""
        left_out = max_components(shape, self.window_length) - len(shares)
        if not (self.minimum_variance and left_out):
            return np.ones(len(shares))
        return (1 - max(0.0, 1 - shares.sum()) / left_out / shares.clip(min=1e-300)).clip(min=0)

    def _search(self, series: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray, int]:
        """Return the series with its gaps filled, and what `above_white_noise` finds in it."""
        window_length, gaps = self.window_length, np.isnan(series)
        if not gaps.any():
            return series, *above_white_noise(series, window_length, self._complete_triples)
        # The errors of a rough filling would count as signal, so the filling and the rank rise together.
        unit = unit_of(series[~gaps])
        top = min(MAX_AUTO_RANK, max(1, max_components(series.shape, window_length) // 2))
        for most, filled, residual in rising_ranks(series / unit, window_length, top):
            if residual.std() < 1e-4 or above_white_noise(filled, window_length, self._complete_triples)[2] <= most:
                break
        refine(filled, gaps, window_length, most, 1e-12, 10, stop_at_noise=True)
        values, basis, rank = above_white_noise(unit * filled, window_length, self._complete_triples)
        return unit * filled, values, basis, min(rank, most)

    def rank(self, series: np.ndarray) -> int:
        """Return the number of components above the noise, and at least 1."""
        return max(1, self._search(series - self._mean(series))[3])

    def components(self, series: np.ndarray, count: int) -> Components:
        """Return the ``count`` leading components, as in the textbook."""
        mean = self._mean(series)
        series = series - mean
        values, basis = self._triples(series, count)
        return Components(values, basis, self._shares(self._filled(series, basis), values), mean)

    def projection(self, series: np.ndarray, found: Components, groups: dict[str, list[int]] | None) -> Projection:
        """Return the projection on groups of components. Without groups, they are sorted into trend and season."""
        if groups is None:
            scaled = standardised(bridged(series))
            cutoff = trend_cutoff(seasonal_frequencies(scaled, spectrum(scaled)), self.window_length)
            groups = dict(zip(("trend", "seasonal"), split_components(found.values, found.basis, cutoff), strict=True))
        duals = self._gains(series.shape, found.shares)[:, None] * found.basis if self.minimum_variance else None
        return Projection(found.basis, duals, groups, found.mean)

    def automatic_projection(self, series: np.ndarray, split: bool) -> tuple[Projection, int]:
        """Find the signal, or if ``split`` the trend and season; also return how many components that went through.

        The level of a series changes all of its singular vectors, and the units of a channel change its weight. So
        the search runs on the standardised series, and the result follows any change of units or offset exactly.
        """
        scaled, values, basis, rank = self._search(standardised(series))
        gains = self._gains(series.shape, self._shares(scaled, values[:rank]))[:, None]
        level = np.nanmean(series, axis=0)
        if not split:
            return Projection(basis[:rank], gains * basis[:rank], {"signal": list(range(rank))}, level), rank

        found = spectrum(scaled)
        lines = seasonal_frequencies(scaled, found)
        keep = np.arange(rank) < before_clear_gap(values, max_components(series.shape, self.window_length))
        if rank:
            keep |= is_structured(values[:rank], basis[:rank], found, lines, len(series))
        kept = np.flatnonzero(keep)
        slow, fast = trend_and_season(values[kept], basis[kept], lines)
        rows = np.vstack([slow, fast])
        duals = np.linalg.solve(rows @ rows.T, rows)
        overlaps = duals @ basis.T
        inside = np.flatnonzero((overlaps * (rows @ basis.T)).sum(axis=0) > 0.5)
        if self.minimum_variance:
            duals -= overlaps[:, :rank] @ ((1 - gains) * basis[:rank])
        groups = {"trend": list(range(len(slow))), "seasonal": list(range(len(slow), len(rows)))}
        return Projection(rows, duals, groups, level), int(inside.max(initial=-1)) + 1

    def components_behind(self, series: np.ndarray, projection: Projection, reach: int) -> Components:
        """Return the components of the series as given, up to the last that belongs to an automatic projection."""
        # The level can add one component ahead of those that the search went through.
        found = self.components(series, min(reach + 1, max_components(series.shape, self.window_length)))
        count = 1 + max(max(members, default=0) for members in nearest_groups(found, projection).values())
        return Components(found.values[:count], found.basis[:count], found.shares[:count], found.mean)


def nearest_groups(found: Components, projection: Projection) -> dict[str, list[int]]:
    """Name, for each group of an automatic projection, the components that lie mostly in it."""
    window_length = found.basis.shape[1]
    # The level belongs to the first group, though the projection does not hold it.
    spans = [projection.basis[rows] for rows in projection.groups.values()]
    spans[0] = np.vstack([spans[0], np.ones(window_length)])
    inside = np.array([np.square(found.basis @ np.linalg.qr(span.T)[0]).sum(axis=1) for span in spans])
    belongs = (inside.sum(axis=0) > 0.5) & (found.values > 1e-11 * found.values[0])
    best = inside.argmax(axis=0)
    return {name: np.flatnonzero(belongs & (best == at)).tolist() for at, name in enumerate(projection.groups)}
