"""SSA models of a series or of its differences: estimating them, forecasting with them, and trying them on the past.

A series is ``(n_obs, n_channels)``.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...linalg.solvers import leading_eigentriples
from ..finite_rank import NEGLIGIBLE
from ..reconstruction import reconstruct
from ..recurrence import METHODS


class Design(NamedTuple):
    """Models that share one decomposition, and differ only in how many of its components they keep."""

    window_length: int
    differenced: bool
    centred: bool
    ranks: np.ndarray


class Models(NamedTuple):
    """A design with its estimates. ``level`` is taken off each channel, after any differencing."""

    differenced: bool
    centred: bool
    ranks: np.ndarray
    level: np.ndarray
    basis: np.ndarray

    @property
    def design(self) -> Design:
        """What is needed to estimate the same models on other data."""
        return Design(self.basis.shape[1], self.differenced, self.centred, self.ranks)


def modelled(series: np.ndarray, differenced: bool) -> np.ndarray:
    """Return what is decomposed: the series or its steps."""
    return np.diff(series, axis=0) if differenced else series


def estimate(series: np.ndarray, design: Design) -> Models:
    """Decompose the series. Ranks beyond its own are lowered to that."""
    values = modelled(series, design.differenced)
    level = values.mean(axis=0) if design.centred else np.zeros(values.shape[1])
    n_vectors = values.shape[1] * (len(values) - design.window_length + 1)
    count = min(int(design.ranks.max()), n_vectors)
    basis = np.zeros((0, design.window_length))
    if count:
        strengths, basis = leading_eigentriples(values - level, design.window_length, count)
        basis = basis[strengths > NEGLIGIBLE * strengths[0]]
    return Models(design.differenced, design.centred, np.minimum(design.ranks, len(basis)), level, basis)


def forecasts(series: np.ndarray, models: Models, method: str, n_steps: int) -> np.ndarray:
    """Return ``(n_models, n_steps, n_channels)``. A model with no recurrence gives NaN, and one may overflow."""
    recent = modelled(series[-2 * models.basis.shape[1] :], models.differenced) - models.level
    with np.errstate(all="ignore"):
        paths = METHODS[method](recent, models.basis, models.ranks, n_steps) + models.level
        return series[-1] + paths.cumsum(axis=1) if models.differenced else paths


def mean_forecast(series: np.ndarray, ensemble: Sequence[Models], method: str, n_steps: int) -> np.ndarray:
    """Return the mean of all the models' forecasts: ``(n_steps, n_channels)``."""
    with np.errstate(all="ignore"):
        return np.concatenate([forecasts(series, models, method, n_steps) for models in ensemble]).mean(axis=0)


def residuals(series: np.ndarray, models: Models, rank: int) -> np.ndarray:
    """Return what the model of this rank leaves of the series, or of its steps."""
    values = modelled(series, models.differenced) - models.level
    return values - reconstruct(values, models.basis[:rank])


def mean_residuals(series: np.ndarray, ensemble: Sequence[Models]) -> np.ndarray:
    """Return the series less the mean of the models' fitted values. A differenced model fits the first row exactly."""
    total = np.zeros_like(series)
    for models in ensemble:
        for rank in models.ranks:
            total[int(models.differenced) :] += residuals(series, models, rank)
    return total / sum(len(models.ranks) for models in ensemble)


def past_origins(n_obs: int, window_length: int, count: int) -> np.ndarray:
    """Return up to ``count`` lengths at which to cut the series, spread over its last 40% or what the window leaves."""
    first = max(int(0.6 * n_obs), (n_obs + window_length + 1) // 2, window_length + 2)
    if first >= n_obs:
        return np.zeros(0, dtype=int)
    # Uneven steps, so that the origins do not all fall in the same season.
    spots = np.arange(count) + (np.arange(count) * (5**0.5 - 1) / 2) % 1
    return np.unique(first + (spots * (n_obs - first) / count).astype(int))


def past_errors(series: np.ndarray, design: Design, method: str, origins: np.ndarray, n_steps: int) -> np.ndarray:
    """Forecast from each origin with the data before it: errors ``(n_origins, n_models, n_steps, n_channels)``.

    Steps past the end of the series have error 0.
    """
    errors = np.zeros((len(origins), len(design.ranks), n_steps, series.shape[1]))
    # A long window's subspace is costly and changes slowly, so it serves several origins.
    reuse = 1 + design.window_length // 64
    for at, origin in enumerate(origins):
        if at % reuse == 0:
            models = estimate(series[:origin], design)
        truth = series[origin : origin + n_steps]
        errors[at, :, : len(truth)] = truth - forecasts(series[:origin], models, method, len(truth))
    return errors
