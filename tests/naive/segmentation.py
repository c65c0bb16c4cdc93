"""Slow, obvious versions of the segmenter's kernels."""

import itertools

import numpy as np


def innovations(data, start, stop):
    """The whitened columns of one segment, row by row. The last holds the values less the shared model."""
    rows = []
    for t in range(start, stop):
        lags = [data.residuals[max(t - 1, 0)], *(data.moves[max(t - lag, 0)] for lag in range(1, data.n_lags + 1))]
        now, before = (np.r_[data.curves[row], np.zeros(len(lags)), data.values[row]] for row in (t, t - 1))
        row = now * data.restart[t]
        if t > start:
            row = (now - data.carry[t] * before + np.r_[0 * data.curves[t], lags, 0]) * data.scale[t]
        rows.append(np.r_[row[:-1], (row[-1] - row[:-1] @ data.shared) / data.sigma])
    return np.array(rows)


def squares(design, target):
    return float(np.sum((target - design @ np.linalg.lstsq(design, target)[0]) ** 2))


def segment_cost(data, terms, start, stop):
    """Take each term in turn if it pays, by a new least-squares fit each time."""
    rows, count = innovations(data, start, stop), stop - start

    def deviance(columns):
        left, freedom = squares(rows[:, columns], rows[:, -1]), count - len(columns)
        ratio = max(left / max(freedom, 1), terms.least_ratio)
        own = left / ratio + (count if ratio > 1 else freedom) * np.log(ratio) + terms.variance_price
        return min(left, own) if freedom >= 2 else left

    columns, paid = [0], 0.0
    for first, last, price, fewest in zip(terms.starts, terms.starts[1:], terms.prices, terms.fewest, strict=False):
        more = [*columns, *range(first, last)]
        if count > max(2 * len(more), fewest) and deviance(more) + price < deviance(columns):
            columns, paid = more, paid + price
    return deviance(columns) + paid + 2 * np.log(data.scale[start] / data.restart[start])


def joined_squares(data, start, split, stop):
    """The misfit of two lines that meet halfway between the rows around ``split``."""
    left, right = innovations(data, start, split), innovations(data, split, stop)
    meeting = data.curves[split - 1 : split + 1, 1].mean()
    slopes = [side[:, 1] - meeting * side[:, 0] for side in (left, right)]
    design = np.c_[np.r_[left[:, 0], right[:, 0]], np.r_[slopes[0], 0 * slopes[1]], np.r_[0 * slopes[0], slopes[1]]]
    return squares(design, np.r_[left[:, -1], right[:, -1]])


def best_partition(table, n_changes=None):
    """Try every set of changes. ``table[i, j]`` is the cost of the segment from edge i to edge j."""
    last = len(table) - 1
    counts = range(last) if n_changes is None else [n_changes]
    options = ([0, *changes, last] for count in counts for changes in itertools.combinations(range(1, last), count))
    return min(options, key=lambda edges: table[edges[:-1], edges[1:]].sum())


def ar1_deviance(residuals, starts, phi):
    """Minus twice the profile log likelihood, from the covariance matrix of each segment."""
    quadratic = determinant = 0.0
    for part in np.split(residuals, starts[1:]):
        covariance = phi ** np.abs(np.subtract.outer(*[np.arange(len(part))] * 2)) / (1 - phi**2)
        quadratic += part @ np.linalg.solve(covariance, part)
        determinant += np.linalg.slogdet(covariance)[1]
    return len(residuals) * np.log(quadratic) + determinant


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
