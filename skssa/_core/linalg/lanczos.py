"""The leading eigenvectors of a positive semi-definite operator, found in rounds from the largest down.

ARPACK follows one vector in one precision. A trajectory matrix wants two vectors, because its singular values come in
nearly equal pairs, and wants its noise treated more cheaply than its signal.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..runtime.threads import serial_blas
from .krylov import KrylovSpace, Product, Ritz

#: Called with the number of steps just finished.
Progress = Callable[[int], object] | None

_BAND = 2
# Residuals relative to the eigenvalue. An eigenvalue's error is of second order, so the loose one gives five digits.
_TIGHT, _LOOSE = 1e-10, 5e-4
# A vector's error is its residual over the gap to the other eigenvalues. This much is allowed if no round follows.
_VECTOR_ERROR = 1e-8
# One round resolves eigenvalues down to this share of its largest. Smaller ones wait until the large are deflated.
_RANGE = 1e-5
# Below this share of the largest eigenvalue there is only rounding error.
_NULL = 1e-29
# Single precision drowns eigenvalues that are smaller than this share of the largest.
_SINGLE_RANGE = 1e-8
_MAX_RESTARTS = 300


def allowed_residuals(values: np.ndarray, gaps: np.ndarray | float, tolerance: float = _TIGHT) -> np.ndarray:
    """Return the residuals at which eigenpairs are settled, given their gaps to the eigenvalues that are not wanted."""
    return np.maximum(tolerance * values, _VECTOR_ERROR * gaps)


class NoiseFloor(NamedTuple):
    """Eigenvalues under ``level`` crowd together, so their vectors mean little and ``product`` may use float32.

    With ``rest``, ``product`` is a symmetric H at half the cost, and the operator is ``H @ H + rest.T @ rest``, whose
    second term is slight. A pair of the operator's eigenvalues then lies at the two ends of H's spectrum.
    """

    level: float
    product: Product
    rest: np.ndarray | None = None


class _Round(NamedTuple):
    """One Krylov space's task: ``wanted`` eigenvalues, but none under ``null``, and none across the noise ``level``."""

    wanted: int
    null: float
    level: float
    in_noise: bool
    is_root: bool

    def settled(self, ritz: Ritz) -> int | None:
        """Return how many leading Ritz pairs to accept, or None to go on."""
        values, _, residuals = ritz
        if values[0] <= self.null or (self.in_noise and values[0] > 1.1 * self.level):
            # Nothing is left, or a weak signal has surfaced and deserves full precision.
            return 0
        reach = values + residuals
        beyond = reach < (0 if self.in_noise else max(self.level, _RANGE * values[0]))
        count = min(self.wanted, int(beyond.argmax())) if beyond.any() else self.wanted
        if count > len(values):
            return None
        gaps = values - reach[count:].max() if count == self.wanted < len(values) else 0.0
        allowed = allowed_residuals(values, gaps, _LOOSE if self.in_noise else _TIGHT)
        return count if (residuals <= allowed)[:count].all() else None

    def run(self, space: KrylovSpace, progress: Progress) -> tuple[Ritz, int]:
        """Grow the space until it settles; return the operator's Ritz pairs, and how many are accepted."""
        restarts = 0
        while restarts <= _MAX_RESTARTS:
            for _ in range(space.stride):
                if not (space.is_complete or space.is_full):
                    space.extend()
                    if progress:
                        progress(1)
            ritz = own = space.ritz()
            if self.is_root:
                ritz = Ritz(own.values**2, own.coordinates, 2 * np.abs(own.values) * own.residuals)
            accepted = self.settled(ritz)
            if accepted is not None or space.is_complete:
                return ritz, min(self.wanted, space.done) if accepted is None else accepted
            if space.is_full:
                space.restart(own, self.wanted + (space.done - self.wanted) // 3)
                restarts += 1
        raise np.linalg.LinAlgError(
            f"The Lanczos solver did not converge in {_MAX_RESTARTS} restarts. Use solver='dense' or a shorter window."
        )


def _seeds(rng: np.random.Generator, shape: tuple[int, int], near: np.ndarray | None) -> np.ndarray:
    seeds = rng.random(shape)
    seeds -= 0.5
    if near is not None and len(near):
        # The random part stays, so that no direction is missing from the start.
        mixed = rng.standard_normal((shape[0], len(near))) @ near
        seeds *= 0.1 * np.linalg.norm(mixed) / np.sqrt(shape[1]) or 1.0
        seeds += mixed
    return seeds


def _polish(basis: np.ndarray, values: np.ndarray, first: int, rest: np.ndarray | None) -> None:
    """Make the rows from ``first`` on, which were found in single precision, orthonormal, and allow for ``rest``."""
    # This is Gram-Schmidt, by way of Cholesky.
    mixing = np.linalg.inv(np.linalg.cholesky(basis @ basis.T))[first:]
    if rest is not None:
        overlaps = mixing @ (basis @ rest.T)
        corrected, rotation = np.linalg.eigh(np.diag(values[first:]) + overlaps @ overlaps.T)
        values[first:], mixing = corrected[::-1], rotation.T[::-1] @ mixing
    for start in range(0, basis.shape[1], 2**13):
        block = basis[:, start : start + 2**13]
        block[first:] = mixing @ block


@serial_blas
def leading_eigenpairs(
    product: Product,
    size: int,
    count: int,
    start: np.ndarray | None = None,
    noise: NoiseFloor | None = None,
    progress: Progress = None,
) -> tuple[np.ndarray, np.ndarray]:
    """Return the ``count`` largest eigenvalues, and their eigenvectors as rows.

    ``start`` has rows that lie near the wanted space. ``progress`` is called with 1 after each product.
    """
    rng = np.random.default_rng(0)
    found, basis = np.empty(0), np.empty((0, size))
    level = noise.level if noise else 0.0
    in_noise = False
    while len(basis) < size:
        largest = found.max(initial=0.0)
        cheap = noise if in_noise and level > _SINGLE_RANGE * largest else None
        is_root = cheap is not None and cheap.rest is not None
        task = _Round(max(1, count - len(found)), _NULL * largest, level, in_noise, is_root)
        seeds = _seeds(rng, (1 if is_root else _BAND, size), start).astype(np.float32 if cheap else float, copy=False)
        space = KrylovSpace(cheap.product if cheap else product, basis, seeds, task.wanted)
        (values, coordinates, _), accepted = task.run(space, progress)
        if values[0] <= task.null or (len(found) >= count and values[0] <= np.sort(found)[-count] * (1 + 1e-9)):
            break
        # A space that closed on itself holds at most two copies of a repeated eigenvalue, so look afresh for more.
        is_last = len(found) + accepted >= count and not space.broke_down
        rows = space.vectors(coordinates[: accepted + (0 if is_last or space.broke_down else _BAND)])
        del space
        basis = np.vstack([basis, rows[:accepted]]) if len(basis) else np.asarray(rows[:accepted], float)
        found, start = np.concatenate([found, values[:accepted]]), rows[accepted:]
        if cheap and accepted:
            _polish(basis, found, len(found) - accepted, cheap.rest)
        if is_last:
            break
        in_noise = accepted < len(values) and values[accepted] < level
    if len(found) < count:
        filler = rng.standard_normal((count - len(found), size))
        basis = np.vstack([basis, np.linalg.qr(np.vstack([basis, filler]).T)[0].T[len(found) :]])
        found = np.concatenate([found, np.zeros(len(filler))])
    order = np.argsort(-found, kind="stable")[:count]
    return found[order], basis if np.array_equal(order, np.arange(len(basis))) else basis[order]
