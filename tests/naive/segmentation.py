"""Slow, obvious versions of the segmenter's kernels."""

import numpy as np


def whitened(columns, weight, rho):
    """Multiply by the inverse square root of the AR(1) covariance, and weigh each innovation."""
    matrix = np.eye(len(weight)) - rho * np.eye(len(weight), k=-1)
    matrix[0, 0] = np.sqrt(1 - rho**2)
    return weight[:, None] * matrix @ columns


def squares(y, terms, weight, rho):
    design, target = whitened(np.column_stack(terms), weight, rho), whitened(y[:, None], weight, rho)
    return float(np.sum((target - design @ np.linalg.lstsq(design, target)[0]) ** 2))


def trend_squares(y, rows, weight, rho, split):
    """A step; a step on a line; a bend; the better of a slope that starts and one that ends; a step and a bend."""
    one, time = np.ones(len(y)), rows - rows[split - 1]
    step, bend = 1.0 * (time > 0), np.maximum(time, 0.0)
    models = [one, step], [one, time, step], [one, time, bend], [one, bend], [one, time - bend], [one, time, step, bend]
    sums = [squares(y, terms, weight, rho) for terms in models]
    return [*sums[:3], min(sums[3:5]), sums[5]]


def variance_gain(innovations, split):
    def deviance(part, lost):
        return (len(part) - lost) * np.log(np.mean(part**2))

    return deviance(innovations, 2) - deviance(innovations[:split], 1) - deviance(innovations[split:], 1)


def recurrence_gain(y, order, split):
    def left_over(times):
        lags = [np.ones(len(times)), *(y[times - lag] for lag in range(1, order + 1))]
        return squares(y[times], lags, np.ones(len(times)), 0.0)

    times = np.arange(order, len(y))
    ratio = left_over(times) / (left_over(times[times < split]) + left_over(times[times >= split]))
    return (len(y) - 3 * (order + 2)) * np.log(ratio)


def season_share(innovations, frequency, split):
    """The share of the squares that a jump of a sinusoid explains, by least squares."""
    angles, later = 2 * np.pi * frequency * np.arange(len(innovations)), np.arange(len(innovations)) >= split
    steady, ones = [np.cos(angles), np.sin(angles)], np.ones(len(innovations))
    both = [*steady, *(wave * later for wave in steady)]
    return (squares(innovations, steady, ones, 0.0) - squares(innovations, both, ones, 0.0)) / np.sum(innovations**2)


def nearest_blocks(points, n_blocks, exclusion):
    """For the middle vector of each block, the blocks that are nearer than both their neighbours, nearest first."""
    vectors, ranked = points.T.astype(float).reshape(-1, n_blocks, len(points)), []
    for block, query in enumerate(vectors[len(vectors) // 2]):
        distance = np.square(vectors - query).sum(axis=2).min(axis=0)
        distance[max(block - exclusion, 0) : block + exclusion + 1] = np.inf
        padded = np.r_[np.inf, distance, np.inf]
        ranked.append([j for j in np.argsort(distance) if padded[j] > distance[j] <= padded[j + 2]])
    return ranked


def lacking_share(nearest, first, stop, n_neighbours, split):
    """The share of arcs that fails to cross a split, beside arcs of the same lengths in every place that they fit."""
    size, crossing, expected = stop - first, 0.0, 0.0
    for i in range(first, stop):
        for rank, j in enumerate([j for j in nearest[i] if first <= j < stop][:n_neighbours], 1):
            length = abs(i - j)
            crossing += (min(i, j) < first + split <= max(i, j)) / np.sqrt(rank)
            expected += np.mean([left < split <= left + length for left in range(size - length)]) / np.sqrt(rank)
    return (expected - crossing) / (expected + 1)
