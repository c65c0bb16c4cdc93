"""2-D SSA (Golyandina and Usevich, "2D-extension of singular spectrum analysis").

Read row by row, an image is a series, and a rectangle is a long window with holes in it. So the trajectory matrix is
some of the rows and columns of that series' Hankel matrix. Leaving out the places where the rectangle meets a missing
cell gives shaped SSA (Golyandina, Korobeynikov, Shlemov and Usevich) at no further cost.
"""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

from ...linalg.hankel import HankelOperator
from ...linalg.lanczos import Progress, leading_eigenpairs
from ...linalg.noise_floor import noise_edge, white_variance
from ...linalg.solvers import dense_eigenpairs, prefers_dense, unit_of, with_fixed_signs
from ..gaps.least_misfit import Jumps, least_misfit
from ..selection import above_limit
from .completion import STIFFNESS


def _complete_windows(image: np.ndarray, window_shape: tuple[int, int]) -> np.ndarray:
    """Mark the cells that are the first corner of a window that lies within the image and holds no NaN."""
    origin = [-(side // 2) for side in window_shape]
    return ndimage.minimum_filter(~np.isnan(image), window_shape, mode="constant", cval=0, origin=origin)


class ImageTrajectory:
    """The matrix with one complete window of an image in each column. Vectors are windows, read row by row."""

    def __init__(self, image: np.ndarray, window_shape: tuple[int, int]) -> None:
        self._window_shape, self._observed = window_shape, ~np.isnan(image)
        cells = np.nan_to_num(image)
        self._unit = unit_of(cells)
        self._cells = cells / self._unit
        self._lags = (np.arange(window_shape[0])[:, None] * image.shape[1] + np.arange(window_shape[1])).ravel()
        self._hankel = HankelOperator(self._cells.ravel(), int(self._lags[-1]) + 1)
        self._corners = _complete_windows(image, window_shape)
        self._used = self._corners.ravel()[: self._hankel.n_windows]
        self.shape = len(self._lags), int(self._used.sum())
        spectrum = self._spectra(np.ones((1, self.shape[0])), self._used[None].astype(float))[0]
        #: How many windows hold each cell.
        self.counts = self._as_image(spectrum).round()

    def _spread(self, vectors: np.ndarray) -> np.ndarray:
        windows = np.zeros((len(vectors), self._hankel.window_length))
        windows[:, self._lags] = vectors
        return windows

    def _scores(self, vectors: np.ndarray) -> np.ndarray:
        return self._hankel.project(self._spread(vectors))[:, 0] * self._used

    def _gram(self, vector: np.ndarray) -> np.ndarray:
        return self._hankel.combine(self._scores(vector[None])[None])[0, self._lags]

    def _spectra(self, vectors: np.ndarray, scores: np.ndarray) -> np.ndarray:
        return self._hankel.convolver.forward(self._spread(vectors)) * self._hankel.convolver.forward(scores)

    def _as_image(self, spectrum: np.ndarray) -> np.ndarray:
        return self._hankel.convolver.inverse(spectrum)[: self._cells.size].reshape(self._cells.shape)

    def eigentriples(self, count: int, solver: str, progress: Progress = None) -> tuple[np.ndarray, np.ndarray]:
        """Return the leading singular values, and their vectors as rows."""
        if prefers_dense(*self.shape, count, solver):
            windows = sliding_window_view(self._cells, self._window_shape)
            used = windows[self._corners[: windows.shape[0], : windows.shape[1]]]
            squares, basis = dense_eigenpairs(used.reshape(len(used), -1), count)
        else:
            squares, basis = leading_eigenpairs(self._gram, self.shape[0], count, progress=progress)
        return self._unit * np.sqrt(squares.clip(0)), with_fixed_signs(basis)

    def above_noise(self, solver: str, progress: Progress = None) -> tuple[np.ndarray, np.ndarray]:
        """Return the eigentriples that stand above white noise, and at least one."""
        edge = noise_edge(sum(self.shape) - 1, self.shape[0]) * max(self.shape)
        limit = self._unit * np.sqrt(edge * white_variance(self._cells[self._observed]))
        values, basis, rank = above_limit(
            limit, min(self.shape), self.shape[0], lambda count: self.eigentriples(count, solver, progress)
        )
        return values[: max(rank, 1)], basis[: max(rank, 1)]

    def shares(self, values: np.ndarray) -> np.ndarray:
        """Return each singular value's share of the matrix's sum of squares."""
        return (values / self._unit) ** 2 / ((self.counts * self._cells**2).sum() or 1.0)

    def parts(self, basis: np.ndarray, groups: Sequence[Sequence[int]]) -> np.ndarray:
        """Return the image in each group of rows of ``basis``. It is NaN in the cells that no window holds."""
        out = np.zeros((len(groups), *self._cells.shape))
        for group, part in zip(map(list, groups), out, strict=True):
            batches = (basis[group[rows]] for rows in self._hankel.convolver.batches(len(group)))
            if group:
                total = sum(self._spectra(vectors, self._scores(vectors)).sum(axis=0) for vectors in batches)
                part[:] = self._as_image(np.asarray(total))
        out *= self._unit / np.where(self.counts > 0, self.counts, np.nan)
        return out


def image_parts(
    image: np.ndarray, window_shape: tuple[int, int], basis: np.ndarray, groups: Sequence[Sequence[int]]
) -> np.ndarray:
    """As `ImageTrajectory.parts`, but NaN only where the image is.

    An observed cell that no complete window holds takes its parts from the image with its gaps filled.
    """
    gaps, parts = np.isnan(image), ImageTrajectory(image, window_shape).parts(basis, groups)
    lost = np.isnan(parts[0]) & ~gaps
    if not lost.any():
        return parts
    nearest = image[tuple(ndimage.distance_transform_edt(gaps, return_distances=False, return_indices=True))]
    unit, counts = unit_of(nearest), ImageTrajectory(nearest, window_shape).counts

    def misfit(cells: np.ndarray) -> np.ndarray:
        return counts * (cells - ImageTrajectory(cells, window_shape).parts(basis, [range(len(basis))])[0])

    filled = nearest / unit
    # The nearest cell is a poor guess, so the fill is held to it once, and then to itself.
    for _ in range(2):
        filled = least_misfit(filled, misfit, counts, gaps, STIFFNESS, Jumps((), len(image)))[0]
    return np.where(lost, unit * ImageTrajectory(filled, window_shape).parts(basis, groups), parts)
