"""Monte Carlo SSA, causality and heterogeneity from explicit matrices, one step at a time."""

import numpy as np
from scipy.linalg import toeplitz


def lag_covariance(series, window_length):
    centred = series - series.mean()
    return toeplitz([centred[: len(series) - lag] @ centred[lag:] / len(series) for lag in range(window_length)])


def sine_variances(series, window_length):
    orders = np.arange(1, window_length + 1)
    sines = np.sin(np.pi * np.outer(orders, orders) / (window_length + 1))
    return [sine @ lag_covariance(series, window_length) @ sine / (sine @ sine) for sine in sines]


def forecast(known, latest, rank):
    """Regress the last entry on the others, in the covariance whose eigenvalues past ``rank`` are levelled."""
    values, vectors = np.linalg.eigh(np.cov(known.T, bias=True))
    values[: len(values) - rank] = values[: len(values) - rank].mean()
    model, mean = vectors @ np.diag(values) @ vectors.T, known.mean(axis=0)
    return mean[-1] + (latest - mean[:-1]) @ np.linalg.solve(model[:-1, :-1], model[:-1, -1])


def forecast_error(effect, predictors, window_length, rank, horizon):
    """The mean squared error over the last 60% of the origins, with a new fit for each quarter of them."""
    origins = np.arange(window_length - 2, len(effect) - horizon)
    rows = np.array(
        [[*np.ravel([one[t - window_length + 2 : t + 1] for one in predictors]), effect[t + horizon]] for t in origins]
    )
    edges, errors = np.linspace(0.4 * len(rows), len(rows), 5).astype(int), []
    for at in range(edges[0], len(rows)):
        known = rows[origins + horizon <= origins[edges[edges <= at].max()]]
        errors.append(rows[at, -1] - forecast(known, rows[at, :-1], rank))
    return np.mean(np.square(errors))


def heterogeneity(series, base_length, test_length, window_length, rank, step=1):
    def trajectories(length):
        for start in range(0, len(series) - length + 1, step):
            ends = range(start + window_length, start + length + 1)
            yield np.hstack([series[end - window_length : end] for end in ends])

    bases = [np.linalg.svd(base, full_matrices=False)[0][:, :rank] for base in trajectories(base_length)]
    tests = list(trajectories(test_length))
    return [[np.sum((test - U @ (U.T @ test)) ** 2) / np.sum(test**2) for test in tests] for U in bases]
