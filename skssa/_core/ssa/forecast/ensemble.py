"""A fitted forecast: a change of scale, seasons, and a weighted mean of SSA models.

Values are ``(n_obs, n_channels)``.
"""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple, Self

import numpy as np

from ...stats.scale import level_and_scale
from ...stats.shifted_log import ShiftedLog, fit_shifted_log, shifted_log
from ..periodic.profile import Season, seasons_of, surprises
from ..periodic.search import find_periods
from .models import Design, Models, estimate, forecasts, residuals
from .selection import (
    Choice,
    candidate_designs,
    candidate_windows,
    choose,
    exact_design,
    single,
    stable_models,
    try_designs,
)
from .weights import Trials, Tuning, weights_by_step

# Automatic models are chosen and estimated on this many of the latest rows, or four windows if that is more.
_RECENT_ROWS = 6000
# Seasons are cheap and may be long, so they look further back.
_SEASON_ROWS = 60_000


class Settings(NamedTuple):
    """What the user asked for. None leaves the window, the rank or the periods open."""

    window_length: int | None = None
    rank: int | None = None
    periods: list[float] | None = None
    method: str = "recurrent"
    standardize: bool = True
    differencing: tuple[bool, ...] = (False, True)
    n_models: int = 20

    def n_rows(self, n_obs: int) -> int:
        """Return on how many of the latest rows the models are estimated."""
        stated = self.window_length and self.rank
        return n_obs if stated else min(n_obs, max(_RECENT_ROWS, 4 * (self.window_length or 0)))


class Ensemble(NamedTuple):
    """All that a forecast needs but the series. Unless the models were ``tried``, they were stated or are exact."""

    level: np.ndarray
    scale: np.ndarray
    log: ShiftedLog | None
    periods: list[float]
    members: list[Models]
    weights: np.ndarray
    errors: np.ndarray
    tried: bool

    def to_builtins(self) -> dict[str, Any]:
        """Return the fields in a form that pickles without naming a private class."""
        members = [models._asdict() for models in self.members]
        return self._asdict() | {"log": self.log and self.log._asdict(), "members": members}

    @classmethod
    def from_builtins(cls, fields: dict[str, Any]) -> Self:
        """Undo `to_builtins`."""
        members = [Models(**models) for models in fields["members"]]
        return cls(**fields)._replace(log=fields["log"] and ShiftedLog(**fields["log"]), members=members)

    @property
    def longest(self) -> int:
        """The longest of the models' windows."""
        return max(models.basis.shape[1] for models in self.members)

    @property
    def fewest_rows(self) -> int:
        """The shortest series from which the models can start."""
        windows = [models.basis.shape[1] + models.differenced for models in self.members]
        return max(*windows, int(np.ceil(2 * max(self.periods, default=0))))

    def n_rows(self, n_obs: int) -> int:
        """Return how many of the latest rows a forecast and its errors draw on."""
        return min(n_obs, max(_RECENT_ROWS, 4 * self.longest))

    def scaled(self, values: np.ndarray) -> np.ndarray:
        """Return values on the scale on which the models work."""
        series = (values - self.level) / self.scale
        return self.log.apply(series) if self.log else series

    def in_units(self, series: np.ndarray) -> np.ndarray:
        """Undo `scaled`. The result may overflow."""
        with np.errstate(all="ignore"):
            return (self.log.invert(series) if self.log else series) * self.scale + self.level


def _for_seasons(series: np.ndarray, periods: list[float]) -> np.ndarray:
    return series[-max(_SEASON_ROWS, int(4 * max(periods, default=0))) :]


def recent_season(series: np.ndarray, periods: list[float], n_rows: int, n_steps: int = 0) -> Season:
    """Return the seasons at the last ``n_rows`` rows, and ``n_steps`` beyond."""
    source = max(_for_seasons(series, periods), series[-n_rows:], key=len)
    season = seasons_of(source, periods, n_steps)
    return Season(season.values[-n_rows - n_steps :], season.held_out[-n_rows:])


def prepare(values: np.ndarray, settings: Settings) -> Ensemble:
    """Return an ensemble that has its scale and its periods, and no models yet."""
    level, scale = level_and_scale(values[-settings.n_rows(len(values)) :], settings.standardize)
    series, periods, log = (values - level) / scale, settings.periods, None
    if periods is None:
        sample = _for_seasons(series, [])
        periods = find_periods(shifted_log(sample, 1.0).apply(sample))
    if settings.standardize and not settings.rank:
        log = fit_shifted_log(_for_seasons(series, periods), lambda logs: surprises(logs, periods))
    return Ensemble(level, scale, log, periods, [], np.ones((0, 1, 1)), np.ones(0), False)


def run_trials(
    series: np.ndarray,
    season: Season,
    periods: list[float],
    settings: Settings,
    progress: Callable[..., Iterable[Design]],
) -> Trials:
    """Try every candidate on the past of the recent, scaled ``series``."""
    windows = candidate_windows(len(series), settings.window_length, settings.rank)
    designs = candidate_designs(windows, settings.rank, list(settings.differencing), settings.standardize, periods)
    return try_designs(series, season, progress(designs), windows[-1], settings.method)


def with_choice(prepared: Ensemble, choice: Choice, tried: bool) -> Ensemble:
    """Return the ensemble with its models."""
    return prepared._replace(members=choice.ensemble, weights=choice.weights, errors=choice.errors, tried=tried)


def equal_ensemble(level: np.ndarray, scale: np.ndarray, groups: list[Models]) -> Ensemble:
    """Return the plain mean of models of the standardised series. Each of the ``groups`` may have several ranks."""
    members = [one._replace(ranks=np.array([rank]), basis=one.basis[:rank]) for one in groups for rank in one.ranks]
    weights = np.full((len(members), 1, 1), 1 / len(members))
    return Ensemble(level, scale, None, [], members, weights, np.ones(len(members)), False)


def exact_ensemble(values: np.ndarray, settings: Settings) -> Ensemble | None:
    """Return what continues a noise-free series of finite rank, or None for any other series."""
    values = values[-settings.n_rows(len(values)) :]
    level, scale = level_and_scale(values, settings.standardize)
    series = (values - level) / scale
    design = exact_design(series, settings.window_length, settings.standardize)
    return design and equal_ensemble(level, scale, [estimate(series, design)])


def fit_ensemble(values: np.ndarray, settings: Settings, progress: Callable[..., Iterable[Design]]) -> Ensemble | None:
    """Fit the stated model, or choose models. Return None if all would explode. ``progress`` wraps the candidates."""
    prepared, n_rows = prepare(values, settings), settings.n_rows(len(values))
    series = prepared.scaled(values)
    series, season = series[-n_rows:], recent_season(series, prepared.periods, n_rows)
    if settings.window_length and settings.rank:
        ranks = np.array([settings.rank])
        design = Design(settings.window_length, settings.differencing[0], settings.standardize, ranks, adjusted=True)
        return with_choice(prepared, single(estimate(series - season.values, design)), False)
    trials = run_trials(series, season, prepared.periods, settings, progress)
    stable = stable_models(series, season, trials, settings.method, settings.n_models, Tuning())
    return with_choice(prepared, choose(trials, stable, settings.n_models, Tuning()), True) if stable else None


def mean_forecast(series: np.ndarray, ensemble: Ensemble, method: str, n_steps: int) -> np.ndarray:
    """Return the weighted mean of the models' forecasts of the scaled series: ``(n_steps, n_channels)``."""
    n_rows = ensemble.n_rows(len(series))
    past, future = np.split(recent_season(series, ensemble.periods, n_rows, n_steps).values, [n_rows])
    total = np.zeros(future.shape)
    with np.errstate(all="ignore"):
        for models, weights in zip(ensemble.members, weights_by_step(ensemble.weights, n_steps), strict=True):
            path = forecasts(series[-n_rows:] - models.adjusted * past, models, method, n_steps)[0]
            total += weights * (path + models.adjusted * future)
    return total


def mean_residuals(series: np.ndarray, ensemble: Ensemble) -> np.ndarray:
    """Return the scaled series less the mean of the fitted values. A differenced model fits the first row exactly."""
    season, total = recent_season(series, ensemble.periods, len(series)).values, np.zeros_like(series)
    for models, weights in zip(ensemble.members, ensemble.weights[:, 0], strict=True):
        total[int(models.differenced) :] += weights * residuals(
            series - models.adjusted * season, models, models.ranks[0]
        )
    return total
