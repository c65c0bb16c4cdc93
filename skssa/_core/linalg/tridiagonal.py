"""The few leading eigenvectors of a small symmetric matrix, whatever its spectrum.

The route is the textbook one (Householder reduction, bisection, inverse iteration). It is written out because at this
size LAPACK spends its time on the unwanted eigenvectors and on overhead, and cannot be called from a cached kernel.
"""

import numpy as np
import scipy.linalg

from ..runtime.jit import on_arrays, vector_kernel

# Each pass of the bisection tries this many points in every bracket. They are independent, so they share registers.
_TRIALS = 3
# Three inverse iterations cube this ratio of a bracket's width to the gap after the last wanted eigenvalue.
_BRACKET_TO_GAP = 1e-4
_ROUNDING = 4e-16


@vector_kernel
def orthonormalise_row(basis: np.ndarray, row: int) -> float:
    """Make a row orthonormal to the rows above it. Return its length before the scaling."""
    size = basis.shape[1]
    for other in range(row):
        overlap = 0.0
        for i in range(size):
            overlap += basis[row, i] * basis[other, i]
        for i in range(size):
            basis[row, i] -= overlap * basis[other, i]
    length = 0.0
    for i in range(size):
        length += basis[row, i] ** 2
    length = np.sqrt(length)
    scale = 1.0 / length if length > 0 else 0.0
    for i in range(size):
        basis[row, i] *= scale
    return length


@on_arrays(orthonormalise_row)
def _orthonormalise_row(basis: np.ndarray, row: int) -> float:
    for other in basis[:row]:
        basis[row] -= (basis[row] @ other) * other
    length = np.linalg.norm(basis[row])
    basis[row] /= length or 1.0
    return float(length)


@vector_kernel
def _reduce(matrix: np.ndarray, diagonal: np.ndarray, beside: np.ndarray, v: np.ndarray, w: np.ndarray) -> None:
    """Reduce to tridiagonal form in place. Row k keeps the reflector I - v v' that acts on the first k entries."""
    size = len(matrix)
    for k in range(size - 1, 0, -1):
        diagonal[k] = matrix[k, k]
        square = 0.0
        for i in range(k):
            square += matrix[k, i] ** 2
        last = matrix[k, k - 1]
        beside[k] = -np.sqrt(square) if last > 0 else np.sqrt(square)
        scale = 1.0 / np.sqrt(square - last * beside[k]) if square > 1e-200 else 0.0
        matrix[k, k - 1] -= beside[k]
        for i in range(k):
            matrix[k, i] *= scale
            v[i] = matrix[k, i]
        # Zeros up to a multiple of eight, where the rows allow, spare the loops below their scalar tails.
        width = min((k + 7) // 8 * 8, matrix.shape[1])
        for i in range(k, width):
            v[i] = 0.0
            w[i] = 0.0
        curvature = 0.0
        for i in range(k):
            total = 0.0
            for j in range(width):
                total += matrix[i, j] * v[j]
            w[i] = total
            curvature += total * v[i]
        for i in range(k):
            w[i] -= 0.5 * curvature * v[i]
        for i in range(k):
            vi, wi = v[i], w[i]
            for j in range(width):
                matrix[i, j] -= vi * w[j] + wi * v[j]
    diagonal[0] = matrix[0, 0]
    beside[0] = 0.0


@vector_kernel
def _bisect(diagonal: np.ndarray, beside: np.ndarray, count: int) -> np.ndarray:
    """Return the leading eigenvalues of a tridiagonal matrix whose spectrum lies in [0, 1]."""
    lanes = ((count + 1) * _TRIALS + 7) // 8 * 8
    low, shift, pivot, above = np.zeros(lanes), np.zeros(lanes), np.zeros(lanes), np.zeros(lanes)
    width = 1.0
    while width > _ROUNDING and width > _BRACKET_TO_GAP * (low[count - 1] - low[count] - width):
        width /= _TRIALS + 1
        for lane in range(lanes):
            shift[lane] = low[lane // _TRIALS] + (lane % _TRIALS + 1) * width
            pivot[lane] = 1.0
            above[lane] = 0.0
        for i in range(len(diagonal)):
            entry, square = diagonal[i], beside[i] ** 2 + 1e-280
            for lane in range(lanes):
                pivot[lane] = entry - shift[lane] - square / pivot[lane]
                above[lane] += 1.0 if pivot[lane] >= 0 else 0.0
        for lane in range((count + 1) * _TRIALS):
            if above[lane] > lane // _TRIALS:
                low[lane // _TRIALS] = shift[lane]
    for k in range(count):
        low[k] += width / 2
    return low


@vector_kernel
def _factorise(diagonal: np.ndarray, beside: np.ndarray, shift: float, lu: np.ndarray) -> None:
    """Eliminate with row exchanges. ``lu[i]`` is 1 / pivot, the two entries after it, the multiplier, exchanged."""
    size = len(diagonal)
    pivot, right = diagonal[0] - shift, beside[1]
    for i in range(size):
        below = beside[i + 1] if i + 1 < size else 0.0
        next_pivot = diagonal[i + 1] - shift if i + 1 < size else 0.0
        next_right = beside[i + 2] if i + 2 < size else 0.0
        far = 0.0
        exchange = abs(below) > abs(pivot)
        if exchange:
            pivot, right, far, below, next_pivot, next_right = below, next_pivot, next_right, pivot, right, 0.0
        inverse = 1.0 / (pivot if abs(pivot) > _ROUNDING else _ROUNDING)
        factor = below * inverse
        lu[i, 0], lu[i, 1], lu[i, 2], lu[i, 3], lu[i, 4] = inverse, right, far, factor, 1.0 if exchange else 0.0
        pivot, right = next_pivot - factor * right, next_right - factor * far


@vector_kernel
def _solve(lu: np.ndarray, basis: np.ndarray, row: int) -> None:
    size = len(lu)
    carried = basis[row, 0]
    for i in range(size - 1):
        kept, other = (basis[row, i + 1], carried) if lu[i, 4] > 0 else (carried, basis[row, i + 1])
        basis[row, i] = kept
        carried = other - lu[i, 3] * kept
    basis[row, size - 1] = carried
    near = far = 0.0
    for i in range(size - 1, -1, -1):
        near, far = (basis[row, i] - lu[i, 1] * near - lu[i, 2] * far) * lu[i, 0], near
        basis[row, i] = near


@vector_kernel
def leading_eigenvectors(matrix: np.ndarray, basis: np.ndarray, trace: float) -> None:
    """Fill the rows of ``basis`` with orthonormal vectors that span the leading eigenvectors of ``matrix``.

    ``matrix`` is positive semi-definite with the given positive trace. Its rows, like those of ``basis``, may be
    padded with zeros. ``basis`` has fewer rows than ``matrix``.
    """
    size, width = matrix.shape
    work = np.empty((size, width))
    for i in range(size):
        for j in range(width):
            work[i, j] = matrix[i, j] / trace
    diagonal, beside, lu = np.zeros(size), np.zeros(size), np.empty((size, 5))
    _reduce(work, diagonal, beside, np.zeros(width), np.zeros(width))
    values = _bisect(diagonal, beside, len(basis))

    state = 12345
    for row in range(len(basis)):
        # Any start will do that is unlike the others and not orthogonal to the answer.
        for i in range(size):
            state = (state * 1103515245 + 12345) & 0x7FFFFFFF
            basis[row, i] = state / 2.0**31 - 0.5
        _factorise(diagonal, beside, values[row], lu)
        for _ in range(3):
            _solve(lu, basis, row)
            orthonormalise_row(basis, row)
        orthonormalise_row(basis, row)

    for k in range(1, size):
        for row in range(len(basis)):
            overlap = 0.0
            for i in range(k):
                overlap += work[k, i] * basis[row, i]
            for i in range(k):
                basis[row, i] -= overlap * work[k, i]


@on_arrays(leading_eigenvectors)
def _leading_eigenvectors(matrix: np.ndarray, basis: np.ndarray, trace: float) -> None:
    # LAPACK's routine for a few eigenvectors also reduces, bisects and iterates inversely.
    size = len(matrix)
    wanted = size - len(basis), size - 1
    vectors = scipy.linalg.eigh(matrix[:, :size] / trace, subset_by_index=wanted, driver="evx", check_finite=False)[1]
    basis[:, :size] = vectors.T[::-1]
