"""Silva and Freitas's curves in plain NumPy. NaN marks a gap."""

import numpy as np


def trajectory(series, n_rows, center):
    matrix = np.array([series[i : len(series) - n_rows + 1 + i] for i in range(n_rows)])
    return matrix - np.nanmean(matrix, axis=0) if center else matrix


def least_squares_slope(y, x):
    return x @ y / (x @ x)


def least_absolute_slope(y, x):
    """The median of the ratios, weighted by the size of the predictor."""
    ratios, weights = y[x != 0] / x[x != 0], np.abs(x[x != 0])
    order = np.argsort(ratios)
    return ratios[order][np.searchsorted(np.cumsum(weights[order]), weights.sum() / 2)]


def regress(matrix, predictor, slope):
    return np.array([slope(row[seen], predictor[seen]) for row, seen in zip(matrix, ~np.isnan(matrix), strict=True)])


def rank_one(matrix, robust, max_iter, tol):
    """Alternate regressions from the ordinary singular pair until the loss stops falling."""
    lefts = np.linalg.svd(np.nan_to_num(matrix))[0]
    # The sign is that of a start from the first column, or where that is empty, from a fixed vector.
    start = np.nan_to_num(matrix[:, 0]) + 1e-10 * np.sqrt(np.arange(len(matrix)) + 2)
    left = np.sign(lefts[:, 0] @ start) * lefts[:, 0]
    squares, previous = np.nansum(matrix**2), np.inf
    slope = least_absolute_slope if robust else least_squares_slope
    for _ in range(max_iter):
        right = regress(matrix.T, left, slope)
        left = regress(matrix, right, slope)
        errors = matrix - np.outer(left, right)
        loss = np.nansum(np.abs(errors)) / np.sqrt(squares * matrix.size) if robust else np.nansum(errors**2) / squares
        if previous - loss <= tol:
            break
        previous = loss
    return left, right


def scores(matrix, n_components, robust, max_iter=500, tol=1e-4):
    """One column a component, scaled to go with a unit loading. Each row judges that by what it has observed."""
    columns = []
    for _ in range(n_components):
        left, right = rank_one(matrix, robust, max_iter, tol)
        mean_squares = np.nanmean(np.where(np.isnan(matrix), np.nan, right**2), axis=1)
        columns.append(left * np.sqrt(mean_squares * len(right)))
        matrix = matrix - np.outer(left, right)
    return np.column_stack(columns)


def d_curves(series, m, n_components, center=True, n_rows=None, align=True):
    """Equation 12, one row a window."""
    rows = []
    for h in range(len(series) - m + 1):
        matrix = trajectory(series[h : h + m], n_rows or (m + 1) // 2, center)
        if np.isnan(matrix).any():
            ordinary = scores(matrix, n_components, robust=False)
        else:
            left, values, right = np.linalg.svd(matrix, full_matrices=False)
            ordinary = (left * values * np.sign(right[:, 0]))[:, :n_components]
        robust = scores(matrix, n_components, robust=True)
        robust *= np.where(align & ((ordinary * robust).sum(axis=0) < 0), -1, 1)
        rows.append(np.sqrt(np.cumsum(((ordinary - robust) ** 2).sum(axis=0))))
    return np.array(rows)
