"""Forecasts, gap filling and Cadzow's iterations as the textbook has them. A series is (n_obs, n_channels)."""

import numpy as np
from scipy.linalg import toeplitz
from scipy.signal import lfilter

from .decomposition import diagonal_means, eigentriples, part, trajectory


def smoothed(series, window, rank):
    return part(series, eigentriples(series, window)[1][:rank])


def recurrence(basis):
    """The shortest coefficients that give the newest entry of every basis vector from its others."""
    return np.linalg.lstsq(basis[:, :-1], basis[:, -1])[0]


def recurrent_forecast(series, basis, n_steps):
    coefficients, rows = recurrence(basis), list(part(series, basis))
    for _ in range(n_steps):
        rows.append(coefficients @ rows[-len(coefficients) :])
    return np.array(rows[len(series) :])


def vector_forecast(series, basis, n_steps):
    window, forecasts = basis.shape[1], []
    for channel in series.T:
        vectors = list((basis.T @ basis @ trajectory(channel, window)).T)
        for _ in range(n_steps + window - 1):
            vectors.append(basis.T @ np.linalg.lstsq(basis.T[:-1], vectors[-1][1:])[0])
        forecasts.append(diagonal_means(np.column_stack(vectors))[len(series) : len(series) + n_steps])
    return np.column_stack(forecasts)


def drifting_level(series, window, drift, method, n_steps):
    """Take out a share of the slope between the first window and the last, and continue the constant component."""
    slope = drift * (series[-window:].mean(axis=0) - series[:window].mean(axis=0)) / (len(series) - window)
    line = np.arange(len(series) + n_steps)[:, None] * slope
    forecast = recurrent_forecast if method == "recurrent" else vector_forecast
    return forecast(series - line[:-n_steps], np.full((1, window), window**-0.5), n_steps) + line[-n_steps:]


def season_by_projection(series, period, n_cycles):
    """SSA of one channel with a window of whole cycles, whose basis is the vectors that have this period."""
    return part(series, np.tile(np.eye(period), n_cycles) / np.sqrt(n_cycles))


def cadzow(series, window, rank, n_rounds):
    for _ in range(n_rounds):
        series = smoothed(series, window, rank)
    return series


def filled(series, window, rank, n_rounds):
    """Start from the mean, and copy the reconstruction into the gaps again and again."""
    gaps = np.isnan(series)
    series = np.where(gaps, np.nanmean(series, axis=0), series)
    for _ in range(n_rounds):
        series = np.where(gaps, smoothed(series, window, rank), series)
    return series


def nearest_fill(series, basis):
    """The fill whose lagged vectors have the least squared distance from the subspace."""
    window, gaps = basis.shape[1], np.isnan(series)

    def outside(values):
        return ((np.eye(window) - basis.T @ basis) @ trajectory(values, window)).ravel()

    units = np.eye(series.size)[gaps.ravel()].reshape(-1, *series.shape)
    result = np.nan_to_num(series)
    result[gaps] = np.linalg.lstsq(np.column_stack([outside(unit) for unit in units]), -outside(result))[0]
    return result


def ar1_expectation(values, gaps, phi):
    """The mean of a Gaussian AR(1) process in the gaps, given its other values."""
    time = np.arange(len(values))
    covariance = phi ** np.abs(time[:, None] - time)
    return covariance[np.ix_(gaps, ~gaps)] @ np.linalg.solve(covariance[np.ix_(~gaps, ~gaps)], values[~gaps])


def gaussian_fill(values, whitening):
    """The mean and the standard deviation in the gaps of the process that the filter turns into white noise."""
    response = lfilter([1], whitening, np.eye(1, 2000)[0])
    covariance = toeplitz([response[lag:] @ response[: len(response) - lag] for lag in range(len(values))])
    gaps = np.isnan(values)
    slopes = covariance[np.ix_(gaps, ~gaps)] @ np.linalg.inv(covariance[np.ix_(~gaps, ~gaps)])
    variances = (covariance[np.ix_(gaps, gaps)] - slopes @ covariance[np.ix_(~gaps, gaps)]).diagonal()
    return slopes @ values[~gaps], np.sqrt(variances)


def subspace_fill(series, window, rank):
    """The nearest fill to the leading subspace of the lagged vectors that have no gap."""
    vectors = trajectory(series, window)
    return nearest_fill(series, np.linalg.svd(vectors[:, ~np.isnan(vectors).any(axis=0)])[0].T[:rank])
