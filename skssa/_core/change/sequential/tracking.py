"""Following the leading subspace of a matrix that changes a little at each step."""

import numpy as np

from ...linalg.tridiagonal import orthonormalise_row
from ...runtime.jit import on_arrays, vector_kernel
from .scatter import dot

# The relative error allowed in a distance from the subspace, before the last iteration improves on it.
_TOLERANCE = 3e-7
_MAX_ITERATIONS = 20


@vector_kernel
def multiply(matrix: np.ndarray, basis: np.ndarray, image: np.ndarray) -> None:
    """Set ``image`` to ``basis @ matrix``, for a symmetric matrix whose rows may be padded with zeros."""
    size, width = matrix.shape
    for row in range(0, len(basis), 2):
        twin = min(row + 1, len(basis) - 1)
        for i in range(0, size, 2):
            k = min(i + 1, size - 1)
            a = b = c = d = 0.0
            for j in range(width):
                a += matrix[i, j] * basis[row, j]
                b += matrix[k, j] * basis[row, j]
                c += matrix[i, j] * basis[twin, j]
                d += matrix[k, j] * basis[twin, j]
            image[row, i], image[row, k], image[twin, i], image[twin, k] = a, b, c, d


@on_arrays(multiply)
def _multiply(matrix: np.ndarray, basis: np.ndarray, image: np.ndarray) -> None:
    image[:, : len(matrix)] = basis @ matrix.T


@vector_kernel
def trace_of(matrix: np.ndarray) -> float:
    """Return the sum of the diagonal."""
    total = 0.0
    for i in range(len(matrix)):
        total += matrix[i, i]
    return total


@vector_kernel
def energy_outside(matrix: np.ndarray, basis: np.ndarray, image: np.ndarray) -> float:
    """Return the sum of squared distances from the subspace, for the vectors whose scatter matrix is given."""
    multiply(matrix, basis, image)
    return max(trace_of(matrix) - dot(basis.ravel(), image.ravel()), 0.0)


@vector_kernel
def _rayleigh_quotient(basis: np.ndarray, image: np.ndarray, residual: np.ndarray) -> tuple[float, ...]:
    """Measure Q = image basis'.

    Return |image - Q basis|², the trace of Q, |Q|², its least diagonal entry, and Gershgorin's lower bound.
    """
    count, width = basis.shape
    error = inside = inside_square = 0.0
    least_value = least_bound = np.inf
    for row in range(count):
        for j in range(width):
            residual[j] = image[row, j]
        value = radius = 0.0
        for other in range(count):
            entry = 0.0
            for j in range(width):
                entry += image[row, j] * basis[other, j]
            for j in range(width):
                residual[j] -= entry * basis[other, j]
            inside_square += entry**2
            if other == row:
                value = entry
            else:
                radius += abs(entry)
        for j in range(width):
            error += residual[j] ** 2
        inside += value
        least_value, least_bound = min(least_value, value), min(least_bound, value - radius)
    return error, inside, inside_square, least_value, least_bound


@on_arrays(_rayleigh_quotient)
def _plain_quotient(basis: np.ndarray, image: np.ndarray, residual: np.ndarray) -> tuple[float, ...]:
    quotient = image @ basis.T
    values, rest = quotient.diagonal(), image - quotient @ basis
    radii = np.abs(quotient).sum(axis=1) - np.abs(values)
    return np.vdot(rest, rest), values.sum(), np.vdot(quotient, quotient), values.min(), (values - radii).min()


@vector_kernel
def follow_subspace(matrix: np.ndarray, basis: np.ndarray, image: np.ndarray, residual: np.ndarray) -> bool:
    """Move ``basis`` from the last step's leading subspace (or zeros) towards that of ``matrix``, by iteration.

    Return whether it has provably arrived. That is quick while the subspace stands clear of the rest. Where it does
    not, as when it includes noise, the caller turns to the direct method. ``image`` and ``residual`` are work space.
    """
    size, width = matrix.shape
    count, trace = len(basis), trace_of(matrix)
    if count == 0 or not trace > 0:
        for row in range(count):
            for j in range(width):
                basis[row, j] = 0.0
        return True
    square = dot(matrix.ravel(), matrix.ravel())

    for iteration in range(_MAX_ITERATIONS):
        multiply(matrix, basis, image)
        error, inside, inside_square, least_value, least_bound = _rayleigh_quotient(basis, image, residual)

        # No eigenvalue outside the subspace exceeds the Frobenius norm of what is left, and by Gershgorin's theorem
        # none inside is below least_bound. The residual over that gap bounds the angle to the true subspace.
        rest = np.sqrt(max(square - inside_square, 0.0) + 1e-15 * square)
        if iteration > 0 and not least_value > rest:
            return False
        outside = max(trace - inside, 0.0)
        allowed = (least_bound - rest) * max(_TOLERANCE * np.sqrt(outside / trace), 1e-14)

        # Shifting by the mean of the unwanted eigenvalues makes them shrink faster.
        shift = outside / (size - count) if iteration > 0 else 0.0
        for row in range(count):
            for j in range(width):
                basis[row, j] = image[row, j] - shift * basis[row, j]
            if not orthonormalise_row(basis, row) > 1e-12 * trace:
                return False
        if np.sqrt(error) < allowed:
            return True
    return False
