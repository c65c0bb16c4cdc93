"""SSA as the textbook has it, with every matrix formed. A series is (n_obs,) or (n_obs, n_channels)."""

import numpy as np


def channels(series):
    return np.reshape(series, (len(series), -1)).T


def trajectory(series, window):
    starts = range(len(series) - window + 1)
    return np.column_stack([channel[at : at + window] for channel in channels(series) for at in starts])


def diagonal_means(matrix):
    flipped = matrix[::-1]
    return np.array([flipped.diagonal(offset).mean() for offset in range(1 - len(matrix), matrix.shape[1])])


def eigentriples(series, window):
    left, values, _ = np.linalg.svd(trajectory(series, window), full_matrices=False)
    return values, left.T


def lag_covariance_matrix(series, window):
    n_obs = len(series)
    row = [sum(x[: n_obs - lag] @ x[lag:] for x in channels(series)) / (n_obs - lag) for lag in range(window)]
    return np.array([[row[abs(i - j)] for j in range(window)] for i in range(window)])


def toeplitz_eigentriples(series, window):
    basis = np.linalg.eigh(lag_covariance_matrix(series, window))[1].T
    norms = np.linalg.norm(basis @ trajectory(series, window), axis=1)
    order = np.argsort(-norms)
    return norms[order], basis[order]


def part(series, basis, gains=1.0):
    """The part of the series along the rows of the basis, in the shape of the series."""
    projector = (basis.T * gains) @ basis
    parts = [diagonal_means(projector @ trajectory(channel, basis.shape[1])) for channel in channels(series)]
    return np.column_stack(parts).reshape(np.shape(series))


def causal_part(series, basis):
    """The last entry of the projected window that ends at each point of one channel."""
    window = basis.shape[1]
    windows = [[series[max(0, at - lag)] for lag in reversed(range(window))] for at in range(len(series))]
    return np.array([(basis.T @ basis @ one)[-1] for one in windows])


def w_correlation(parts, window):
    flat = np.array([trajectory(one, window).ravel() for one in parts])
    flat /= np.linalg.norm(flat, axis=1, keepdims=True)
    return flat @ flat.T


def esprit_roots(basis):
    return np.linalg.eigvals(np.linalg.lstsq(basis.T[:-1], basis.T[1:])[0])


def image_windows(image, shape):
    """The slices of every window that holds no NaN."""
    corners = np.ndindex(image.shape[0] - shape[0] + 1, image.shape[1] - shape[1] + 1)
    places = [np.s_[row : row + shape[0], column : column + shape[1]] for row, column in corners]
    return [place for place in places if not np.isnan(image[place]).any()]


def image_eigentriples(image, shape):
    matrix = np.column_stack([image[place].ravel() for place in image_windows(image, shape)])
    left, values, _ = np.linalg.svd(matrix, full_matrices=False)
    return values, left.T


def image_part(image, shape, basis):
    total, counts = np.zeros(image.shape), np.zeros(image.shape)
    for place in image_windows(image, shape):
        total[place] += (basis.T @ (basis @ image[place].ravel())).reshape(shape)
        counts[place] += 1
    return total / np.where(counts > 0, counts, np.nan)


def stacked_parts(series, window, count):
    """Vertical MSSA: the singular values, and each component's series."""
    left, values, right = np.linalg.svd(np.vstack([trajectory(x, window) for x in channels(series)]))
    matrices = [values[at] * np.outer(left[:, at], right[at]) for at in range(count)]
    return values[:count], [_by_channel(np.vsplit(matrix, series.shape[1])) for matrix in matrices]


def _by_channel(blocks):
    return np.column_stack([diagonal_means(block) for block in blocks])


def complex_parts(series, window, count):
    left, values, right = np.linalg.svd(trajectory(series, window))
    matrices = [values[at] * np.outer(left[:, at], right[at]) for at in range(count)]
    return values[:count], [_by_channel(np.hsplit(matrix, series.shape[1])) for matrix in matrices]


def projected_parts(series, window, count, n_rows, n_columns):
    """SSA with projection: the norms and the series of the polynomials' components, then of the rest."""

    def polynomials(length, number):
        return np.linalg.qr(np.vander(np.linspace(-1, 1, length), number, increasing=True))[0].T

    rest, n_channels = trajectory(series, window), series.shape[1]
    matrices = [
        rest @ np.kron(np.eye(n_channels), np.outer(q, q)) for q in polynomials(len(series) - window + 1, n_rows)
    ]
    matrices += [np.outer(p, p) @ (rest - sum(matrices)) for p in polynomials(window, n_columns)]
    left, values, right = np.linalg.svd(rest - sum(matrices))
    matrices += [values[at] * np.outer(left[:, at], right[at]) for at in range(count - len(matrices))]
    return [np.linalg.norm(one) for one in matrices], [_by_channel(np.hsplit(one, n_channels)) for one in matrices]


def _leading_matrix(series, window, rank):
    left, values, right = np.linalg.svd(trajectory(series, window), full_matrices=False)
    return left[:, :rank], values[:rank], right[:rank].T


def derivative_parts(series, window, rank):
    """DerivSSA with normalised singular values and a large weight on the differences, slowest first."""
    left, values, right = _leading_matrix(series, window, rank)
    normalised = left @ right.T
    vectors = np.linalg.svd(np.hstack([normalised, 1e3 * np.diff(normalised)]))[0][:, :rank]
    scores = normalised.T @ vectors[:, ::-1]
    return [diagonal_means((left * values) @ right.T @ np.outer(one, one)) for one in scores.T]


def iterative_parts(series, window, ranks, n_iter):
    """Iterative O-SSA of two groups, with sigma-correction 2."""
    left, values, right = _leading_matrix(series, window, sum(ranks))
    whole, places = (left * values) @ right.T, np.split(np.arange(sum(ranks)), [ranks[0]])
    parts = [diagonal_means((left * values)[:, at] @ right[:, at].T) for at in places]
    for _ in range(n_iter):
        (u1, s1, v1), (u2, s2, v2) = (_leading_matrix(x, window, len(at)) for x, at in zip(parts, places, strict=True))
        factor = np.sqrt(max(1, 2 * s2[0] / s1[-1]))
        columns, rows = left @ left.T @ np.hstack([u1, factor * u2]), right @ right.T @ np.hstack([v1, factor * v2])
        a, sizes, b = np.linalg.svd(np.linalg.pinv(columns) @ whole @ np.linalg.pinv(rows).T)
        parts = [diagonal_means((columns @ a * sizes)[:, at] @ (rows @ b.T)[:, at].T) for at in places]
    return parts


def average_linkage(correlations, n_groups):
    groups = [[at] for at in range(len(correlations))]
    while len(groups) > n_groups:
        pairs = [(one, other) for one in groups for other in groups if one < other]
        one, other = max(pairs, key=lambda pair: np.abs(correlations[np.ix_(*pair)]).mean())
        groups = sorted([*(group for group in groups if group not in (one, other)), sorted(one + other)])
    return groups


def least_misfit(series, basis, gaps, breaks, stiffness):
    """One channel with its gaps moved and its steps and ramps taken out, by least squares on its trajectory matrix."""
    window, time = basis.shape[1], np.arange(len(series))
    shapes = [*np.eye(len(series))[gaps], *(time >= at for at in breaks), *((time - at).clip(0) for at in breaks)]

    def left_over(x):
        return ((np.eye(window) - basis.T @ basis) @ trajectory(x, window)).ravel()

    held = np.diag(
        [np.sqrt(stiffness * trajectory(x, window).sum()) * (at < gaps.sum()) for at, x in enumerate(shapes)]
    )
    design = np.vstack([np.column_stack([left_over(x) for x in shapes]), held])
    return series + np.linalg.lstsq(design, np.r_[-left_over(series), np.zeros(len(held))])[0] @ shapes
