"""Silva and Freitas's curves, and the gain of a split, in plain NumPy. NaN marks a gap."""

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
    left = np.linalg.svd(np.nan_to_num(matrix))[0][:, 0]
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


def d_curves(series, m, n_components, center=True):
    """Equation 12, one row a window."""
    rows = []
    for h in range(len(series) - m + 1):
        matrix = trajectory(series[h : h + m], (m + 1) // 2, center)
        if np.isnan(matrix).any():
            ordinary = scores(matrix, n_components, robust=False)
        else:
            left, values, _ = np.linalg.svd(matrix, full_matrices=False)
            ordinary = (left * values)[:, :n_components]
        robust = scores(matrix, n_components, robust=True)
        robust *= np.where((ordinary * robust).sum(axis=0) < 0, -1, 1)
        rows.append(np.sqrt(np.cumsum(((ordinary - robust) ** 2).sum(axis=0))))
    return np.array(rows)


def regime_cost(values, max_degree, penalty):
    """The penalised deviance of the best trend plus autoregression, each lag credited on the rows that have it."""
    best = np.inf
    for degree in range(max_degree + 1):
        deviance = 0.0
        for order in range(7):
            rows = [t for t in range(order, len(values)) if not np.isnan(values[t - order : t + 1]).any()]
            if len(rows) < 3 * (degree + order + 1):
                break
            times = np.array(rows)
            design = np.vander(times / len(values) - 0.5, degree + 1)
            design = np.column_stack([design, *(values[times - lag] for lag in range(1, order + 1))])
            before = _residual_variance(design[:, :-1], values[times]) if order else 1.0
            deviance += len(rows) * np.log(_residual_variance(design, values[times]) / before)
            best = min(best, deviance + penalty * (degree + order))
    return best


def _residual_variance(design, y):
    errors = y - design @ np.linalg.lstsq(design, y)[0]
    return errors @ errors / (len(y) - design.shape[1])


def split_gain(values, split):
    values, penalty = values / np.nanstd(values), np.log((~np.isnan(values)).sum())
    whole = (regime_cost(values, 6, penalty) + regime_cost(values[::-1], 6, penalty)) / 2
    return whole - regime_cost(values[:split], 1, penalty) - regime_cost(values[split:][::-1], 1, penalty)
