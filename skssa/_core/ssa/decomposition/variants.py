"""From a series of shape (n_obs, n_channels) to its components, in each variant of SSA."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ...linalg.hankel import squared_norm
from ...linalg.solvers import Progress, leading_eigentriples, max_components, toeplitz_eigentriples, unit_of
from ...stats.interpolation import interpolate
from ..esprit import component_roots
from ..gappy import gappy_series, nipals_eigentriples
from ..gaps.iterative import iterate, ranks_up_to
from ..reconstruction import reconstruct
from ..selection import MAX_AUTO_RANK, above_limit, white_noise_limit
from .polynomial import projected_eigentriples
from .projection import Projection
from .stacked import complex_eigentriples, vertical_eigentriples


class Components(NamedTuple):
    """The leading eigentriples of a series less ``mean``, and each one's share of the trajectory matrix."""

    values: np.ndarray
    basis: np.ndarray
    shares: np.ndarray
    mean: np.ndarray


@dataclass(frozen=True)
class Method:
    """A variant of SSA with its window. ``not_converged`` is called with advice when an iteration runs out.

    ``polynomials`` has the numbers of row and of column polynomials. With ``kind="complex"``, see `stacked`.
    """

    window_length: int
    kind: str = "basic"
    solver: str = "auto"
    center: bool = False
    minimum_variance: bool = False
    progress: Progress = None
    not_converged: Callable[[str], object] = field(default=lambda advice: None)
    stacking: str = "horizontal"
    polynomials: tuple[int, int] = (0, 0)

    def side_by_side(self) -> "Method":
        """Return the same method with horizontal stacking."""
        return replace(self, stacking="horizontal")

    def matrix_shape(self, shape: tuple[int, ...]) -> tuple[int, int]:
        """Return the rows and the columns of the trajectory matrix of a series of this shape."""
        n_windows, n_channels = shape[0] - self.window_length + 1, shape[1] // (2 if self.kind == "complex" else 1)
        if self.stacking == "vertical":
            return n_channels * self.window_length, n_windows
        return self.window_length, n_channels * n_windows

    def most_components(self, shape: tuple[int, ...]) -> int:
        """Return how many components a series of this shape has."""
        (n_rows, n_columns), (in_time, in_lag) = self.matrix_shape(shape), self.polynomials
        return in_time + in_lag + min(n_rows - in_lag, n_columns - in_time * shape[1])

    def _complete_triples(self, series: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
        solver = "auto" if self.solver == "nipals" else self.solver
        if any(self.polynomials):
            return projected_eigentriples(series, self.window_length, count, self.polynomials, solver, self.progress)
        solvers: dict[str, Callable[..., tuple[np.ndarray, np.ndarray]]] = {
            "basic": vertical_eigentriples
            if self.stacking == "vertical" and series.shape[1] > 1
            else leading_eigentriples,
            "toeplitz": toeplitz_eigentriples,
            "complex": complex_eigentriples,
        }
        return solvers[self.kind](series, self.window_length, count, solver, progress=self.progress)

    def _above_noise(self, series: np.ndarray) -> tuple[np.ndarray, np.ndarray, int]:
        """Return leading singular values and basis after the polynomials, and how many stand above white noise."""
        fixed, (n_rows, n_columns) = sum(self.polynomials), self.matrix_shape(series.shape)
        side = self.most_components(series.shape) - fixed
        if not side:
            return np.empty(0), np.empty((0, n_rows)), 0

        def leading(count: int) -> tuple[np.ndarray, np.ndarray]:
            values, basis = self._complete_triples(series, fixed + count)
            return values[fixed:], basis[fixed:]

        limit = white_noise_limit(series, self.window_length)
        if fixed:
            # What the polynomials leave of an exact trend is rounding error, however it compares with itself.
            limit = max(limit, 1e-11 * unit_of(series) * np.sqrt(n_rows * n_columns))
        return above_limit(limit, side, n_rows, leading)

    def _triples(self, series: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
        if self.solver != "nipals":
            return self._complete_triples(series, count)
        values, basis, converged = nipals_eigentriples(series, self.window_length, count, self.progress)
        if not converged:
            self.not_converged("NIPALS did not converge. Ask for fewer components, or use solver='auto'.")
        return values, basis

    def _mean(self, series: np.ndarray) -> np.ndarray:
        return np.nanmean(series, axis=0) if self.center else np.zeros(series.shape[1])

    def _filled(self, series: np.ndarray, basis: np.ndarray) -> np.ndarray:
        gaps = np.isnan(series)
        if not gaps.any():
            return series
        return interpolate(np.where(gaps, gappy_series(series, basis, [range(len(basis))])[0].T, series))

    def shares(self, series: np.ndarray, values: np.ndarray) -> np.ndarray:
        """Return each singular value's share of the sum of squares of the trajectory matrix."""
        unit = unit_of(series)
        return (values / unit) ** 2 / (squared_norm(series / unit, self.window_length) or 1.0)

    def gains(self, shape: tuple[int, ...], shares: np.ndarray) -> np.ndarray:
        """Return the factors of minimum-variance SSA (Van Huffel): 1 - (mean eigenvalue left out) / eigenvalue."""
        left_out = self.most_components(shape) - len(shares)
        if not (self.minimum_variance and left_out):
            return np.ones(len(shares))
        return (1 - max(0.0, 1 - shares.sum()) / left_out / shares.clip(min=1e-300)).clip(min=0)

    def search(self, series: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray, int]:
        """Return the series with its gaps filled, and what `_above_noise` finds in it."""
        window_length, gaps = self.window_length, np.isnan(series)
        if not gaps.any():
            return series, *self._above_noise(series)
        # The errors of a rough filling would count as signal, so the filling and the rank rise together.
        unit = unit_of(series[~gaps])
        top = min(MAX_AUTO_RANK, max(1, max_components(series.shape, window_length) // 2))
        filled = interpolate(series / unit)
        for most in ranks_up_to(top):
            filled, basis = iterate(filled, gaps, window_length, most, 0.0, 2)[:2]
            if np.std(filled - reconstruct(filled, basis)) < 1e-4 or self._above_noise(filled)[2] <= most:
                break
        filled = iterate(filled, gaps, window_length, most, 1e-12, 10, stop_at_noise=True)[0]
        values, basis, rank = self._above_noise(unit * filled)
        return unit * filled, values, basis, min(rank, most)

    def rank(self, series: np.ndarray) -> int:
        """Return the number of components above the noise, with the polynomials, and at least 1."""
        return max(1, sum(self.polynomials) + self.search(series - self._mean(series))[3])

    def components(self, series: np.ndarray, count: int) -> Components:
        """Return the ``count`` leading components, as in the textbook."""
        mean = self._mean(series)
        series = series - mean
        values, basis = self._triples(series, count)
        return Components(values, basis, self.shares(self._filled(series, basis), values), mean)

    def projection(self, series: np.ndarray, found: Components, groups: dict[str, list[int]]) -> Projection:
        """Return the projection on groups of components."""
        duals = (self.gains(series.shape, found.shares) * found.basis.T).T if self.minimum_variance else None
        return Projection(found.basis, duals, groups, found.mean, n_in_time=self.polynomials[0])

    def roots(
        self, values: np.ndarray, basis: np.ndarray, rows: list[int] | None = None, orthonormal: bool = True
    ) -> np.ndarray:
        """Return ESPRIT's root for each component, or for each of the ascending ``rows``. A polynomial's is 1."""
        rows = list(range(len(values))) if rows is None else rows
        free = [row for row in rows if row >= sum(self.polynomials)]
        found = component_roots(values[free], basis[free], orthonormal) if free else np.empty(0, complex)
        return np.concatenate([np.ones(len(rows) - len(free)), found])
