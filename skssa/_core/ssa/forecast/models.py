"""SSA models of a series or of its differences: a subspace of lagged vectors, and the forecast that stays in it.

A series is ``(n_obs, n_channels)``.
"""

from typing import NamedTuple, Self

import numpy as np

from ...linalg.solvers import leading_eigentriples
from ..finite_rank import NEGLIGIBLE
from ..reconstruction import reconstruct
from ..recurrence import METHODS

# Up to this many entries, the SVD of the trajectory matrix itself is the quickest.
_SMALL = 2500
# The most steps for which a model is run to see whether it explodes.
_MAX_CHECKED = 12_000


class Design(NamedTuple):
    """Models that share one decomposition, and differ only in how many of its components they keep.

    A ``projected`` design is SSA with projection: its one component is no estimate, but the powers of ``decay``. It may
    go with a ``drift``, the share of the mean step that is taken out first and carried on afterwards. An ``adjusted``
    design is for the series less its seasons.
    """

    window_length: int
    differenced: bool
    centred: bool
    ranks: np.ndarray
    projected: bool = False
    drift: float = 0.0
    adjusted: bool = False
    decay: float = 1.0


class Models(NamedTuple):
    """A design with its estimates. ``level`` is taken off each channel, after any differencing."""

    differenced: bool
    centred: bool
    ranks: np.ndarray
    level: np.ndarray
    basis: np.ndarray
    projected: bool = False
    drift: float = 0.0
    adjusted: bool = False
    decay: float = 1.0

    @property
    def design(self) -> Design:
        """What is needed to estimate the same models on other data."""
        return Design(self.basis.shape[1], *self[:3], self.projected, self.drift, self.adjusted, self.decay)

    def of_rank(self, rank: int) -> Self:
        """Return the one model with the first ``rank`` components, or as many as there are."""
        return self._replace(ranks=np.array([min(rank, len(self.basis))]), basis=self.basis[:rank])


def modelled(series: np.ndarray, differenced: bool) -> np.ndarray:
    """Return what is decomposed: the series or its steps."""
    return np.diff(series, axis=0) if differenced else series


def estimate(series: np.ndarray, design: Design) -> Models:
    """Decompose the series. Ranks beyond its own are lowered to that."""
    values = modelled(series, design.differenced)
    level = values.mean(axis=0) if design.centred else np.zeros(values.shape[1])
    n_vectors = values.shape[1] * (len(values) - design.window_length + 1)
    count = min(int(design.ranks.max()), n_vectors)
    powers = design.decay ** np.arange(design.window_length)
    basis = (powers / np.linalg.norm(powers))[None][:count]
    if count and not design.projected:
        solver = "dense" if n_vectors * design.window_length <= _SMALL else "auto"
        strengths, basis = leading_eigentriples(values - level, design.window_length, count, solver)
        basis = basis[strengths > NEGLIGIBLE * strengths[0]]
    ranks = np.minimum(design.ranks, len(basis))
    return Models(design.differenced, design.centred, ranks, level, basis, *design[4:])


def _drifts(series: np.ndarray, models: Models, origins: np.ndarray) -> np.ndarray:
    """Return the drift at each origin, from the mean step between the first window and the latest."""
    if not models.drift:
        return np.zeros((len(origins), series.shape[1]))
    widths = np.minimum(1 if models.differenced else models.basis.shape[1], origins // 2)
    totals = np.concatenate([np.zeros_like(series[:1]), series.cumsum(axis=0)])
    rises = totals[origins] - totals[origins - widths] - totals[widths]
    return models.drift * rises / (widths * (origins - widths))[:, None]


def forecasts_from(series: np.ndarray, models: Models, method: str, n_steps: int, origins: np.ndarray) -> np.ndarray:
    """Forecast from the rows before each of the rising ``origins``: ``(n_models, n_steps, n_origins, n_channels)``.

    A model with no recurrence gives NaN, and one may overflow.
    """
    lags = np.arange(-min(2 * models.basis.shape[1], origins[0]), 0)
    line = (1 + np.r_[lags, :n_steps])[:, None, None] * _drifts(series, models, origins)
    recent = series[lags[:, None] + origins] - line[: len(lags)]
    # Each origin is continued as if it were one more channel.
    starts = (modelled(recent, models.differenced) - models.level).reshape(-1, recent[0].size)
    with np.errstate(all="ignore"):
        paths = METHODS[method](starts, models.basis, models.ranks, n_steps).reshape(-1, n_steps, *recent.shape[1:])
        paths = paths + models.level
        return (recent[-1] + paths.cumsum(axis=1) if models.differenced else paths) + line[len(lags) :]


def forecasts(series: np.ndarray, models: Models, method: str, n_steps: int) -> np.ndarray:
    """As `forecasts_from` the end of the series: ``(n_models, n_steps, n_channels)``."""
    return forecasts_from(series, models, method, n_steps, np.array([len(series)]))[:, :, 0]


def residuals(series: np.ndarray, models: Models) -> np.ndarray:
    """Return what one model leaves of the series, or of its steps."""
    line = np.arange(len(series))[:, None] * _drifts(series, models, np.array([len(series)]))
    values = modelled(series - line, models.differenced) - models.level
    return values - reconstruct(values, models.basis)


def stays_bounded(series: np.ndarray, models: Models, method: str) -> bool:
    """Whether one model, run for twice the length of the series, grows no faster than the series itself did."""
    level, spread = series.mean(axis=0), np.ptp(series, axis=0).max()
    early = np.ptp(series[: len(series) // 2 + 1], axis=0).max()
    # How many times the range grew over the second half. Stretches with no variation would make that infinite.
    growth = spread / early if early > 1e-9 * spread else 1.0
    lengths = np.arange(1, min(2 * len(series), _MAX_CHECKED) + 1) / len(series)
    limit = spread * (1 + lengths) * growth ** (2 * lengths)
    return bool((np.abs(forecasts(series, models, method, len(limit))[0] - level).max(axis=1) <= limit).all())
