"""Folding, the reductions and the mean-shift statistics, from their definitions and one value at a time."""

import numpy as np
from scipy import integrate


def fold(series, start_month):
    """Map (year, "MM-DD") to the value of that date."""
    return {
        (date.year + (1 < start_month <= date.month), f"{date.month:02}-{date.day:02}"): value
        for date, value in series.items()
        if (date.month, date.day) != (2, 29)
    }


def fourier_fit(cycle, n_harmonics):
    angle = 2 * np.pi * np.arange(1, len(cycle) + 1) / len(cycle)
    waves = [wave(k * angle) for k in range(1, n_harmonics + 1) for wave in (np.cos, np.sin)]
    seen = ~np.isnan(cycle)
    return np.linalg.lstsq(np.column_stack([np.ones(len(cycle)), *waves])[seen], cycle[seen])[0]


def shrunk_covariance(X, weight):
    """The covariance mixed with a diagonal: the median variance, kept within 1/9 to 1 of each column's."""
    variances = X.var(axis=0, ddof=1)
    target = np.clip(np.median(variances), variances / 9, variances)
    largest = np.linalg.eigvalsh(np.cov((X / np.sqrt(target)).T))[-1]
    return (1 - weight) * np.cov(X.T) + weight * largest * np.diag(target)


def curves(X, covariance=None):
    """The weighted and the unweighted curve, from the two sample means of each split."""
    n = len(X)
    precision = np.linalg.pinv(np.atleast_2d(np.cov(X.T)) if covariance is None else covariance, rcond=1e-10)
    weighted, unweighted = [], []
    for k in range(1, n):
        gap = X[:k].mean(axis=0) - X[k:].mean(axis=0)
        weighted.append(k * (n - k) / n * gap @ precision @ gap)
        unweighted.append(k * (n - k) / n**2 * weighted[-1])
    return np.array(weighted), np.array(unweighted)


def statistics(X, trim=0.1):
    """TNS, TN, MNS and MN."""
    n = len(X)
    weighted, unweighted = curves(X)
    trimmed = [weighted[k - 1] for k in range(1, n) if trim <= min(k, n - k) / n]
    return np.array([max(trimmed), max(unweighted), sum(weighted) / n, sum(unweighted) / n])


def weighted_chi_square_tail(value, weights, rank, total):
    """Imhof's integral for a sum of chi-squares. ``total`` sums all weights, and those left out count by their mean."""
    value -= rank * (total - weights.sum())

    def integrand(u):
        angle = (rank * np.arctan(weights * u).sum() - value * u) / 2
        return np.sin(angle) / u * np.exp(-rank * np.log1p((weights * u) ** 2).sum() / 4)

    return 0.5 + integrate.quad(integrand, 0, 100 / weights[0], limit=1000)[0] / np.pi
