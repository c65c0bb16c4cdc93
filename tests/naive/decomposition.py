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
