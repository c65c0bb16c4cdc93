"""Leading eigenpairs of a positive semi-definite operator, by band Lanczos with thick restarts.

See Ruhe, "Implementation aspects of band Lanczos algorithms", and Wu and Simon, "Thick-restart Lanczos method for large
symmetric eigenvalue problems". ARPACK follows one vector in one precision; a trajectory matrix wants two vectors,
because its singular values come in nearly equal pairs, and wants its noise treated more cheaply than its signal.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import linalg

Product = Callable[[np.ndarray], np.ndarray]

_BAND = 2
# Residuals relative to the eigenvalue. An eigenvalue's error is of second order, so the loose one still gives 1e-6.
_TIGHT, _LOOSE = 1e-10, 3e-4
# One run resolves eigenvalues down to this share of its largest. Smaller ones wait until the large are deflated.
_RANGE = 1e-5
# Below this share of the largest eigenvalue there is only rounding error.
_NULL = 1e-29
# Single precision drowns eigenvalues that are smaller than this share of the largest.
_SINGLE_RANGE = 1e-8
_WORKSPACE_BYTES = 400e6
_MAX_RESTARTS = 300


class NoiseFloor(NamedTuple):
    """Eigenvalues under ``level`` crowd together, so their vectors mean little and ``product`` may use float32."""

    level: float
    product: Product


def workspace_rows(count: int) -> int:
    """Return the fewest vectors that the iteration must hold to find ``count``."""
    return 2 * count + 12


class _Krylov:
    """An orthonormal basis of a Krylov space, clear of the ``locked`` rows, and the operator's matrix in that basis."""

    def __init__(self, product: Product, locked: np.ndarray, start: np.ndarray, count: int, dtype: str) -> None:
        self._product, self._rng = product, np.random.default_rng(len(locked))
        size = locked.shape[1]
        affordable = int(_WORKSPACE_BYTES / (size * np.dtype(dtype).itemsize))
        self._free = size - len(locked)
        self._capacity = min(self._free, max(workspace_rows(count), min(affordable, 3 * count + 130)))
        self._all = np.empty((len(locked) + self._capacity, size), dtype)
        self._all[: len(locked)] = locked
        self._locked, self._rows = self._all[: len(locked)], self._all[len(locked) :]
        self._matrix = np.zeros((self._capacity, self._capacity))
        # The first `done` rows have been multiplied; the rest, up to `filled`, wait their turn.
        self.done = self._filled = 0
        self.broke_down = False
        for vector in start[: self._free]:
            self._append(vector.astype(dtype))

    @property
    def is_complete(self) -> bool:
        return self.done == self._free

    @property
    def is_full(self) -> bool:
        return self._filled == self._capacity < self._free

    @property
    def stride(self) -> int:
        """Products to take before the next look at the Ritz values, which for short vectors is the dearer step."""
        return max(2 * _BAND - self.done, 1 + min(self.done // 4, 8 * self.done**2 // self._rows.shape[1]))

    def _append(self, vector: np.ndarray) -> float:
        """Add what is new in ``vector`` as a row, and return its length."""
        known = self._all[: len(self._locked) + self._filled]
        length = float(np.linalg.norm(vector))
        for _ in range(4):
            vector -= (known @ vector) @ known
            before, length = length, float(np.linalg.norm(vector))
            if length > 0.7 * before:
                np.divide(vector, length, out=self._rows[self._filled])
                self._filled += 1
                return length
        self._append(self._rng.standard_normal(len(vector)).astype(vector.dtype))
        return 0.0

    def extend(self) -> None:
        """Multiply one more row by the operator."""
        at, filled = self.done, self._filled
        image = self._product(self._rows[at])
        # In exact arithmetic only these neighbours overlap with the image. Taking them out first lets one pass over
        # the whole basis suffice.
        first = max(0, at - _BAND)
        overlaps = self._rows[first:filled] @ image
        image -= overlaps @ self._rows[first:filled]
        self._matrix[at:filled, at] = overlaps[at - first :]
        self.done += 1
        if filled < self._free:
            self._matrix[filled, at] = length = self._append(image)
            self.broke_down |= length <= 1e-7 * self._matrix.diagonal()[: self.done].min()

    def ritz(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the Ritz values, largest first, their vectors' coordinates as rows, and their residual norms."""
        values, columns = np.linalg.eigh(self._matrix[: self.done, : self.done], UPLO="L")
        residuals = np.linalg.norm(self._matrix[self.done : self._filled, : self.done] @ columns, axis=0)
        return values[::-1], columns.T[::-1], residuals[::-1]

    def vectors(self, coordinates: np.ndarray) -> np.ndarray:
        return np.ascontiguousarray(coordinates, self._rows.dtype) @ self._rows[: self.done]

    def restart(self, values: np.ndarray, coordinates: np.ndarray) -> None:
        """Keep only the given Ritz vectors and the rows that wait."""
        kept, waiting = len(values), slice(self.done, self._filled)
        coupling = self._matrix[waiting, : self.done] @ coordinates.T
        rotation = np.ascontiguousarray(coordinates, self._rows.dtype)
        for start in range(0, self._rows.shape[1], 2**14):
            block = self._rows[:, start : start + 2**14]
            block[: kept + _BAND] = np.vstack([rotation @ block[: self.done], block[waiting]])
        self._matrix[:] = 0
        self._matrix[: kept + _BAND, :kept] = np.vstack([np.diag(values), coupling])
        self.done, self._filled = kept, kept + _BAND


def _settled(values: np.ndarray, residuals: np.ndarray, count: int, level: float, in_noise: bool) -> int | None:
    """Return how many leading Ritz pairs to accept, or None to go on."""
    if in_noise and values[0] > 1.1 * level:
        # A weak signal has surfaced, and deserves full precision.
        return 0
    tolerance = _LOOSE if in_noise else _TIGHT
    reach = values + residuals
    beyond = reach < (0 if in_noise else max(level, _RANGE * values[0]))
    wanted = min(count, int(beyond.argmax())) if beyond.any() else count
    return wanted if wanted <= len(values) and (residuals <= tolerance * values)[:wanted].all() else None


def _run(
    space: _Krylov, count: int, level: float, in_noise: bool, null: float, step: Callable[[], object]
) -> tuple[np.ndarray, np.ndarray, int]:
    """Grow the space until it settles; return its Ritz values and coordinates, and how many are accepted."""
    restarts = 0
    while restarts <= _MAX_RESTARTS:
        for _ in range(space.stride):
            if not (space.is_complete or space.is_full):
                space.extend()
                step()
        values, coordinates, residuals = space.ritz()
        if values[0] <= null:
            return values, coordinates, 0
        accepted = _settled(values, residuals, count, level, in_noise)
        if accepted is not None or space.is_complete:
            return values, coordinates, min(count, len(values)) if accepted is None else accepted
        if space.is_full:
            kept = count + (space.done - count) // 3
            space.restart(values[:kept], coordinates[:kept])
            restarts += 1
    raise np.linalg.LinAlgError(
        f"The Lanczos solver did not converge in {_MAX_RESTARTS} restarts. Use solver='dense' or a shorter window."
    )


def _orthonormalised(rows: np.ndarray) -> np.ndarray:
    """Apply Gram-Schmidt, by way of Cholesky, to rows that are far from dependent."""
    return linalg.inv(linalg.cholesky(rows @ rows.T, lower=True)) @ rows


def leading_eigenpairs(
    product: Product,
    size: int,
    count: int,
    start: np.ndarray | None = None,
    noise: NoiseFloor | None = None,
    progress: Callable[[int], object] | None = None,
) -> tuple[np.ndarray, np.ndarray]:
    """Return the ``count`` largest eigenvalues, and their eigenvectors as rows.

    ``start`` has rows that lie near the wanted space. ``progress`` is called with 1 after each product.
    """
    rng = np.random.default_rng(0)
    found, basis = np.empty(0), np.empty((0, size))
    level = noise.level if noise else 0.0
    in_noise = used_single = False
    while len(basis) < size:
        seeds = rng.random((_BAND, size))
        seeds -= 0.5
        if start is not None and len(start):
            # The random part stays, so that no direction is missing from the start.
            mixed = rng.standard_normal((_BAND, len(start))) @ start
            seeds *= 0.1 * np.linalg.norm(mixed) / np.sqrt(size) or 1.0
            seeds += mixed
        largest = found.max(initial=0.0)
        single = in_noise and level > _SINGLE_RANGE * largest
        used_single |= single
        wanted = max(1, count - len(found))
        space = _Krylov(noise.product if noise and single else product, basis, seeds, wanted, "f4" if single else "f8")
        null = _NULL * largest
        values, coordinates, accepted = _run(space, wanted, level, in_noise, null, lambda: progress and progress(1))
        if values[0] <= null or (len(found) >= count and values[0] <= np.sort(found)[-count] * (1 + 1e-9)):
            break
        found = np.concatenate([found, values[:accepted]])
        basis = np.vstack([basis, space.vectors(coordinates[:accepted])])
        # A space that closed on itself holds at most two copies of a repeated eigenvalue, so look afresh for more.
        if len(found) >= count and not space.broke_down:
            break
        start = None if space.broke_down else space.vectors(coordinates[accepted : accepted + _BAND])
        in_noise = accepted < len(values) and values[accepted] < level
        del space
    if used_single:
        basis = _orthonormalised(basis)
    if len(found) < count:
        filler = rng.standard_normal((count - len(found), size))
        basis = np.vstack([basis, np.linalg.qr(np.vstack([basis, filler]).T)[0].T[len(found) :]])
        found = np.concatenate([found, np.zeros(len(filler))])
    order = np.argsort(-found, kind="stable")[:count]
    return found[order], basis if np.array_equal(order, np.arange(len(basis))) else basis[order]
