"""Sequential SSA detection straight from the papers' formulas."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.linalg import subspace_angles


def samples(x, n, m, M, p, q, center):
    """The base and test vectors of step n as rows, channel after channel."""
    vectors = sliding_window_view(x.reshape(len(x), -1), M, axis=0)
    base, test = vectors[n : n + m - M + 1], vectors[n + p : n + q]
    if center:
        base, test = base - base.mean(axis=0), test - base.mean(axis=0)
    return base.reshape(-1, M), test.reshape(-1, M)


def subspace(vectors, rank):
    return np.linalg.svd(vectors, full_matrices=False)[2][:rank]


def steps(x, m, M, q):
    return range(len(x) - max(m, q + M - 1) + 1)


def distances(x, m, M, p, q, rank, center=False):
    """D over M (q - p), by one SVD a step."""
    result = []
    for n in steps(x, m, M, q):
        base, test = samples(x, n, m, M, p, q, center)
        basis = subspace(base, rank)
        result.append(np.mean((test - test @ basis.T @ basis) ** 2))
    return np.array(result)


def angles(x, m, M, p, q, rank, center=False):
    result = []
    for n in steps(x, m, M, q):
        base, test = samples(x, n, m, M, p, q, center)
        principal = subspace_angles(subspace(base, rank).T, subspace(test, rank).T)
        result.append(np.arcsin(np.sqrt(np.mean(np.sin(principal) ** 2))))
    return np.array(result)


def ratios(D, m, recent):
    """Equations 4 and 5 of Moskvina and Zhigljavsky."""
    result = np.full(len(D), np.nan)
    for n in range(m // 2 + 1, len(D)):
        result[n] = D[n] / D[max(n - 3 * m // 2, 0) if recent else 0 : n - m // 2].mean()
    return result


def cusum(x, m, M, p, q, rank):
    """Pepelyshev's W."""
    D = distances(x, m, M, p, q, rank)
    S = D / distances(x, m, M, 0, m - M, rank)[: len(D)]
    W = [0.0]
    for n in range(len(S) - 1):
        W.append(max(W[-1] + S[n + 1] - S[n] - 1 / (3 * M * (q - p)), 0))
    return np.array(W)


def quadratic_form(m, M, p, q, center):
    """The matrix B for which D = e'Be when no component is removed."""
    unit = np.eye(max(m, q + M - 1))
    rows = []
    for lag in range(M):
        mean = unit[lag : lag + m - M + 1].mean(axis=0) if center else 0
        rows += [unit[j + lag] - mean for j in range(p, q)]
    return np.array(rows).T @ np.array(rows)


def calibrated_ratios(x, m, M, p, q, rank, center):
    """D over the mean, for up to 2m steps, of the base samples' own distance."""
    D = distances(x, m, M, p, q, rank, center)
    own = distances(x, m, M, 0, m - M + 1, rank, center)
    return np.array([D[n] / own[max(n - 2 * m + 1, 0) : n + 1].mean() for n in range(len(D))])


def regression_cost(x, terms, max_order):
    """The least cost of a regression on ``terms`` and lags, by one least-squares fit an order."""
    costs, earlier = [], 0.0
    for order in range(max_order + 1):
        design = np.column_stack([terms[order : len(x)], *(x[order - lag : -lag] for lag in range(1, order + 1))])
        residual = x[order:] - design @ np.linalg.lstsq(design, x[order:])[0]
        freedom = len(design) - design.shape[1]
        variance = residual @ residual / freedom
        penalty = np.sum(np.log(np.e + np.diag(np.linalg.qr(design).R) ** 2 / variance) - 1) + np.log(freedom)
        costs.append(earlier + len(design) * np.log(variance) + penalty + 2 * order)
        earlier += np.log(variance)
    return min(costs)


def largest_rise(scores, skewness):
    """FOCuS's statistic after the last score, by trying every start."""
    counts = np.arange(1, len(scores) + 1)
    means = (np.cumsum(scores[::-1]) / counts).clip(0)
    tilts = skewness * means
    rates = ((1 + tilts) * np.log1p(tilts) - tilts) / skewness**2 if skewness else means**2 / 2
    return np.max(2 * counts * rates)


def recursive_residuals(x, terms, prior, noise):
    """Each value less its mean given the earlier ones, over its standard deviation, from the whole covariance."""
    seen = ~np.isnan(x)
    covariance = (terms * prior @ terms.T + noise)[np.ix_(seen, seen)]
    result = np.full(len(x), np.nan)
    result[seen] = np.linalg.solve(np.linalg.cholesky(covariance), x[seen])
    return result
