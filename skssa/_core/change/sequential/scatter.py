"""The scatter matrix of a moving sample of lagged vectors, free of drift and of cancellation.

Matrices have one row a lag, padded with zeros to a multiple of eight. Observations are laid out one row a channel.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...runtime.jit import on_arrays, vector_kernel


@vector_kernel
def slide(scatter: np.ndarray, means: np.ndarray, local: np.ndarray, first: int, count: int, fresh: bool) -> None:
    """Update the scatter and the means of the ``count`` lagged vectors that start at ``local[:, first]``.

    One step on, the matrix is the old one moved up its diagonal, with a new last row. That row is computed from the
    data, so no sum runs on, and a spike leaves nothing behind. With ``fresh`` every row is computed.
    """
    size, width = scatter.shape
    if not fresh:
        entries = scatter.ravel()
        later = entries[width + 1 :]
        for i in range(len(later)):
            entries[i] = later[i]
        for channel in range(len(local)):
            for i in range(size - 1):
                means[channel, i] = means[channel, i + 1]
    for row in range(0 if fresh else size - 1, size):
        for i in range(row + 1):
            scatter[row, i] = 0.0
        for channel in range(len(local)):
            sample, newest = local[channel, first:], local[channel, first + row :]
            total = 0.0
            for j in range(count):
                total += newest[j]
            means[channel, row] = total / count
            whole = count // 4 * 4
            for j in range(0, whole, 4):
                a, b, c, d = newest[j], newest[j + 1], newest[j + 2], newest[j + 3]
                lagged = sample[j:]
                for i in range(row + 1):
                    scatter[row, i] += a * lagged[i] + b * lagged[i + 1] + c * lagged[i + 2] + d * lagged[i + 3]
            for j in range(whole, count):
                a, lagged = newest[j], sample[j:]
                for i in range(row + 1):
                    scatter[row, i] += a * lagged[i]
        for i in range(row):
            scatter[i, row] = scatter[row, i]
    # The move carried entries into the padding's last column.
    if width > size:
        for i in range(size):
            scatter[i, width - 1] = 0.0


@on_arrays(slide)
def _slide(scatter: np.ndarray, means: np.ndarray, local: np.ndarray, first: int, count: int, fresh: bool) -> None:
    size = len(scatter)
    vectors = sliding_window_view(local, size, axis=1)[:, first : first + count]
    scatter[:, :size] = (vectors.mT @ vectors).sum(axis=0)
    means[:, :size] = vectors.mean(axis=1)


@vector_kernel
def add_outer(target: np.ndarray, source: np.ndarray, weight: float, left: np.ndarray, right: np.ndarray) -> None:
    """Set ``target`` to ``source + weight * outer(left, right)``."""
    for i in range(len(target)):
        factor = weight * left[i]
        for j in range(target.shape[1]):
            target[i, j] = source[i, j] + factor * right[j]


@on_arrays(add_outer)
def _add_outer(target: np.ndarray, source: np.ndarray, weight: float, left: np.ndarray, right: np.ndarray) -> None:
    target[:] = source + np.outer(weight * left[: len(target)], right)


@vector_kernel
def dot(left: np.ndarray, right: np.ndarray) -> float:
    """Return the inner product."""
    total = 0.0
    for i in range(len(left)):
        total += left[i] * right[i]
    return total


on_arrays(dot)(np.dot)


@vector_kernel
def remove_direction(vector: np.ndarray, direction: np.ndarray) -> None:
    """Project a unit direction out of a vector, in place."""
    overlap = dot(vector, direction)
    for i in range(len(vector)):
        vector[i] -= overlap * direction[i]


@vector_kernel
def about_means(target: np.ndarray, scatter: np.ndarray, means: np.ndarray, count: int) -> None:
    """Set ``target`` to the scatter about each channel's mean vector."""
    for channel in range(len(means)):
        add_outer(target, target if channel else scatter, -float(count), means[channel], means[channel])


@vector_kernel
def level_direction(centred: np.ndarray, levels: np.ndarray, count: int, direction: np.ndarray) -> None:
    """Find the leading eigenvector of ``centred + count * levels' levels``, where the second term is far larger."""
    image = np.zeros(len(direction))
    for i in range(len(direction)):
        direction[i] = 1.0 if i < len(centred) else 0.0
    for _ in range(5):
        for i in range(len(centred)):
            image[i] = dot(centred[i], direction)
        for channel in range(len(levels)):
            weight = count * dot(levels[channel], direction)
            for i in range(len(centred)):
                image[i] += weight * levels[channel, i]
        length = np.sqrt(dot(image, image))
        for i in range(len(centred)):
            direction[i] = image[i] / length


@vector_kernel
def shrink_level(centred: np.ndarray, levels: np.ndarray, direction: np.ndarray, weight: float) -> None:
    """Project ``direction`` out of a sample, and put it back with a weight that does not swamp the rest."""
    image = np.zeros(len(direction))
    for i in range(len(centred)):
        image[i] = dot(centred[i], direction)
    add_outer(centred, centred, -1.0, image, direction)
    add_outer(centred, centred, -1.0, direction, image)
    add_outer(centred, centred, dot(image, direction) + weight, direction, direction)
    for channel in range(len(levels)):
        remove_direction(levels[channel], direction)
