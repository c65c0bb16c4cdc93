"""A Krylov space of a symmetric operator, grown by band Lanczos and shrunk by thick restarts.

See Ruhe, "Implementation aspects of band Lanczos algorithms", and Wu and Simon, "Thick-restart Lanczos method for large
symmetric eigenvalue problems".
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

Product = Callable[[np.ndarray], np.ndarray]

_WORKSPACE_BYTES = 600e6
# In single precision the rows may drift this far from orthogonal. Up to the root of the rounding unit, eigenvalues are
# not affected (Simon, "The Lanczos algorithm with partial reorthogonalization").
_DRIFT = 3e-5
_PROBES = 2


class Ritz(NamedTuple):
    """Eigenvalues within the space, largest in size first; their vectors' coordinates as rows; their residual norms."""

    values: np.ndarray
    coordinates: np.ndarray
    residuals: np.ndarray


def workspace_rows(count: int) -> int:
    """Return the fewest vectors that the iteration must hold to find ``count``."""
    return 2 * count + 12


class KrylovSpace:
    """An orthonormal basis, clear of the ``locked`` rows, and the operator's matrix in that basis.

    The space grows from the rows of ``start``, in their precision, and has room to find ``count`` eigenvectors.
    """

    def __init__(self, product: Product, locked: np.ndarray, start: np.ndarray, count: int) -> None:
        self._product, self._rng = product, np.random.default_rng(len(locked))
        self._band, size = start.shape
        affordable = int(_WORKSPACE_BYTES / start[0].nbytes)
        self._free = size - len(locked)
        self._capacity = min(self._free, max(workspace_rows(count), min(affordable, 3 * count + 130)))
        self._all = np.empty((len(locked) + self._capacity, size), start.dtype)
        self._all[: len(locked)] = locked
        self._locked, self._rows = self._all[: len(locked)], self._all[len(locked) :]
        self._matrix = np.zeros((self._capacity, self._capacity))
        # Random sums of the rows. A vector's products with them tell cheaply whether it leans on any row.
        self._probes = np.zeros((_PROBES, size), start.dtype) if start.dtype == np.float32 else None
        # The first `done` rows have been multiplied; the rest, up to `filled`, wait their turn.
        self.done = self._filled = self._cleaning = 0
        self.broke_down = False
        for vector in start[: self._free]:
            self._append(vector)

    @property
    def is_complete(self) -> bool:
        return self.done == self._free

    @property
    def is_full(self) -> bool:
        return self._filled == self._capacity < self._free

    @property
    def stride(self) -> int:
        """Products to take before the next look at the Ritz values, which for short vectors is the dearer step."""
        return max(4 - self.done, 1 + min(self.done // 4, 8 * self.done**2 // self._rows.shape[1]))

    def _rows_to_clear(self, vector: np.ndarray, length: float) -> np.ndarray:
        if self._probes is not None and self._filled >= self._band:
            if not self._cleaning and np.abs(self._probes @ vector).max() < _DRIFT * length:
                return self._locked
            # Each row inherits the drift of the few before it, so that many in a row must be cleaned.
            self._cleaning = (self._cleaning or 2 * self._band) - 1
        return self._all[: len(self._locked) + self._filled]

    def _append(self, vector: np.ndarray) -> float:
        """Add what is new in ``vector`` as a row, and return its length."""
        length = float(np.linalg.norm(vector))
        for _ in range(4):
            known = self._rows_to_clear(vector, length)
            vector -= (known @ vector) @ known
            before, length = length, float(np.linalg.norm(vector))
            if length > 0.7 * before:
                row = np.divide(vector, length, out=self._rows[self._filled])
                self._filled += 1
                for probe in () if self._probes is None else self._probes:
                    (np.add if self._rng.random() < 0.5 else np.subtract)(probe, row, out=probe)
                return length
        self._append(self._rng.standard_normal(len(vector)).astype(vector.dtype))
        return 0.0

    def extend(self) -> None:
        """Multiply one more row by the operator."""
        at, filled = self.done, self._filled
        image = self._product(self._rows[at])
        # In exact arithmetic only these neighbours overlap with the image. Taking them out first lets one pass over
        # the whole basis suffice.
        first = max(0, at - self._band)
        overlaps = self._rows[first:filled] @ image
        image -= overlaps @ self._rows[first:filled]
        self._matrix[at:filled, at] = overlaps[at - first :]
        self.done += 1
        if filled < self._free:
            self._matrix[filled, at] = length = self._append(image)
            self.broke_down |= length <= 1e-7 * np.abs(self._matrix.diagonal()[: self.done]).min()

    def ritz(self) -> Ritz:
        """Return the best eigenpairs that the space holds so far."""
        values, columns = np.linalg.eigh(self._matrix[: self.done, : self.done], UPLO="L")
        order = np.argsort(-np.abs(values), kind="stable")
        residuals = np.linalg.norm(self._matrix[self.done : self._filled, : self.done] @ columns, axis=0)
        return Ritz(values[order], columns.T[order], residuals[order])

    def vectors(self, coordinates: np.ndarray) -> np.ndarray:
        """Return the vectors that have these coordinates, as rows."""
        return np.ascontiguousarray(coordinates, self._rows.dtype) @ self._rows[: self.done]

    def restart(self, ritz: Ritz, kept: int) -> None:
        """Keep only the leading Ritz vectors and the rows that wait."""
        waiting, filled = slice(self.done, self._filled), kept + self._band
        coupling = self._matrix[waiting, : self.done] @ ritz.coordinates[:kept].T
        rotation = np.ascontiguousarray(ritz.coordinates[:kept], self._rows.dtype)
        for start in range(0, self._rows.shape[1], 2**14):
            block = self._rows[:, start : start + 2**14]
            block[:filled] = np.vstack([rotation @ block[: self.done], block[waiting]])
        self._matrix[:] = 0
        self._matrix[:filled, :kept] = np.vstack([np.diag(ritz.values[:kept]), coupling])
        self.done, self._filled, self._cleaning = kept, filled, 2 * self._band
        if self._probes is not None:
            self._probes = self._rng.choice(np.array([-1, 1], np.float32), (_PROBES, filled)) @ self._rows[:filled]
