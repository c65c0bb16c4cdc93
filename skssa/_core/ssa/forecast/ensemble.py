"""A fitted forecast: a change of scale g, seasons, and a weighted mean of SSA models.

    forecast = g⁻¹(Σ weight · (model's continuation of g(y) - seasons, + seasons))

Values are ``(n_obs, n_channels)``, with NaN for a gap.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple, Self

import numpy as np

from ...linalg.solvers import leading_eigentriples
from ...stats.scale import level_and_scale
from ...stats.stabiliser import ShiftedLog
from ..finite_rank import rank_at_cliff
from ..gaps.exact import exact_fill
from ..gaps.iterative import iterate
from ..gaps.least_misfit import NO_STIFFNESS, nearest_fill
from ..gaps.structural import line_and_autoregression
from ..periodic import seasonal_log, seasons_of, usable_periods
from ..recurrence import has_recurrence
from .backtest import Backtest, past_origins
from .models import Design, Models, estimate, forecasts, residuals
from .selection import candidate_windows, choose, estimated_designs, projected_designs
from .weights import weights_by_step

#: Automatic models are chosen and estimated on this many of the latest rows, or four windows if that is more.
RECENT_ROWS = 6000
#: Seasons are cheap and may be long, so they look further back.
SEASON_ROWS = 60_000
_MAX_EXACT_WINDOW = 256
# A forecast goes beyond what was seen, where a steep logarithm would magnify its errors.
_STEEPEST = 10
# The tolerance and the most rounds with which a stated model fills its gaps.
_FILLING = 1e-9, 200


class Settings(NamedTuple):
    """What the user asked for. The window, the components and the periods are open by default."""

    window_length: int | None = None
    components: Sequence[int] = ()
    periods: list[float] | None = None
    method: str = "recurrent"
    standardize: bool = True
    differencing: tuple[bool, ...] = (False, True)
    n_models: int = 20

    @property
    def rank(self) -> int | None:
        """How many leading components hold the chosen ones."""
        return max(self.components) + 1 if self.components else None

    @property
    def is_stated(self) -> bool:
        """Whether there is one model, and nothing to choose."""
        return bool(self.window_length and self.components)

    @property
    def fewest_rows(self) -> int:
        """The shortest series on which the given window and periods can be tried."""
        return int(np.ceil(2 * max([self.window_length or 0, *(self.periods or [])]))) + 3

    def n_rows(self, n_obs: int) -> int:
        """Return on how many of the latest rows the models are estimated."""
        return n_obs if self.is_stated else min(n_obs, max(RECENT_ROWS, 4 * (self.window_length or 0)))


class Past(NamedTuple):
    """The latest rows of a scaled series, filled; its gaps; its seasons, also as held out; and the seasons ahead."""

    series: np.ndarray
    gaps: np.ndarray
    season: np.ndarray
    held_out: np.ndarray
    ahead: np.ndarray

    @classmethod
    def of(cls, series: np.ndarray, periods: list[float], n_rows: int, n_steps: int = 0) -> Self:
        """Take the last ``n_rows`` rows, and the seasons for ``n_steps`` more."""
        source = series[-max(n_rows, SEASON_ROWS, int(4 * max(periods, default=0))) :]
        values, held_out = seasons_of(source, periods, n_steps)
        season, ahead = np.split(values, [len(source)])
        gaps = np.isnan(source)
        filled = np.where(gaps, line_and_autoregression(source - season)[0] + season, source)
        return cls(filled[-n_rows:], gaps[-n_rows:], season[-n_rows:], held_out[-n_rows:], ahead)

    def for_forecast(self, adjusted: bool) -> np.ndarray:
        """Return what a model continues."""
        return self.series - adjusted * self.season

    def for_backtest(self, adjusted: bool) -> np.ndarray:
        """Return what it is tried on. A season that had seen the value to be forecast would flatter the model."""
        return self.series - adjusted * self.held_out


class Ensemble(NamedTuple):
    """All that a forecast needs but the series. Unless the models were ``tried``, they were stated or are exact.

    ``skipped`` has the eigenvectors that come before the last chosen one, and were not chosen. An ensemble
    that ``intervenes`` is for the series without its outliers and shifts.
    """

    level: np.ndarray
    scale: np.ndarray
    log: ShiftedLog | None
    periods: list[float]
    members: list[Models]
    weights: np.ndarray
    errors: np.ndarray
    tried: bool
    skipped: np.ndarray | None = None
    intervenes: bool = False

    def to_builtins(self) -> dict[str, Any]:
        """Return the fields in a form that pickles without naming a private class."""
        members = [models._asdict() for models in self.members]
        return self._asdict() | {"log": self.log and self.log._asdict(), "members": members}

    @classmethod
    def from_builtins(cls, fields: dict[str, Any]) -> Self:
        """Undo `to_builtins`."""
        members = [Models(**models) for models in fields["members"]]
        return cls(**fields)._replace(log=fields["log"] and ShiftedLog(**fields["log"]), members=members)

    @classmethod
    def plain_mean(cls, level: np.ndarray, scale: np.ndarray, members: list[Models]) -> Self:
        """Return models of the standardised series, with equal weights."""
        ones = np.ones(len(members))
        return cls(level, scale, None, [], members, ones[:, None, None] / len(members), ones, False)

    @property
    def longest(self) -> int:
        """The longest of the models' windows."""
        return max(models.basis.shape[1] for models in self.members)

    @property
    def fewest_rows(self) -> int:
        """The shortest series from which the models can start."""
        windows = [models.basis.shape[1] + models.differenced for models in self.members]
        return max(*windows, int(np.ceil(2 * max(self.periods, default=0))))

    def past(self, values: np.ndarray, n_steps: int, whole: bool = False) -> Past:
        """Return the rows that a forecast and its errors draw on, or the ``whole`` series."""
        n_rows = len(values) if whole else min(len(values), max(RECENT_ROWS, 4 * self.longest))
        past = Past.of(self.scaled(values), self.periods, n_rows, n_steps)
        model = self.members[0]
        if self.tried or model.differenced or not past.gaps.any():
            return past
        basis = model.basis if self.skipped is None else np.vstack([model.basis, self.skipped])
        known = past.season + model.level
        return past._replace(series=known + nearest_fill(past.series - known, past.gaps, basis, NO_STIFFNESS))

    def scaled(self, values: np.ndarray) -> np.ndarray:
        """Return values on the scale on which the models work."""
        series = (values - self.level) / self.scale
        return self.log.apply(series) if self.log else series

    def in_units(self, series: np.ndarray) -> np.ndarray:
        """Undo `scaled`. The result may overflow."""
        with np.errstate(all="ignore"):
            return (self.log.invert(series) if self.log else series) * self.scale + self.level

    def forecast(self, past: Past, method: str) -> np.ndarray:
        """Return the weighted mean of the models' forecasts, on their scale: ``(n_steps, n_channels)``."""
        n_steps, total = len(past.ahead), np.zeros(past.ahead.shape)
        with np.errstate(all="ignore"):
            for models, weights in zip(self.members, weights_by_step(self.weights, n_steps), strict=True):
                path = forecasts(past.for_forecast(models.adjusted), models, method, n_steps)[0]
                total += weights * (path + models.adjusted * past.ahead)
        return total

    def fitted(self, past: Past) -> np.ndarray:
        """Return the weighted mean of the reconstructions. A differenced model fits the first row exactly."""
        total = past.series.copy()
        for models, weights in zip(self.members, self.weights[:, 0], strict=True):
            total[int(models.differenced) :] -= weights * residuals(past.for_forecast(models.adjusted), models)
        return total


def exact_ensemble(values: np.ndarray, settings: Settings) -> Ensemble | None:
    """Return what continues a noise-free series of finite rank, or None for any other series."""
    values = values[-settings.n_rows(len(values)) :]
    level, scale = level_and_scale(values, settings.standardize)
    series = (values - level) / scale
    window_length = settings.window_length or min((len(series) + 1) // 2, _MAX_EXACT_WINDOW)
    if np.isnan(series).any():
        if (filled := exact_fill(series, window_length, window_length)) is None:
            return None
        series = filled
    side = min(window_length, len(series) - window_length + 1, _MAX_EXACT_WINDOW)
    strengths, basis = leading_eigentriples(series, window_length, side)
    rank = rank_at_cliff(strengths)
    # Noise after a quiet start also has finite rank, yet no recurrence. Other models may serve it, unless all that
    # departs from a constant is the very last value.
    if rank is None or (not has_recurrence(basis[:rank]) and np.ptp(series[:-1], axis=0).any()):
        return None
    design = Design(window_length, False, False, np.array([rank]))
    return Ensemble.plain_mean(level, scale, [estimate(series, design)])


def stated_ensemble(values: np.ndarray, settings: Settings) -> Ensemble:
    """Return the one model with the given window and components. It fills any gaps itself, by iteration."""
    assert settings.window_length and settings.rank
    level, scale = level_and_scale(values, settings.standardize)
    periods = settings.periods or []
    past = Past.of((values - level) / scale, periods, len(values))
    series, differenced = past.for_forecast(True), settings.differencing[0]
    if past.gaps.any() and not differenced:
        series = iterate(series, past.gaps, settings.window_length, settings.rank, *_FILLING)[0]
    design = Design(settings.window_length, differenced, settings.standardize, np.array([settings.rank]), adjusted=True)
    models = estimate(series, design)
    is_chosen = np.isin(np.arange(len(models.basis)), np.array(settings.components))
    chosen = models._replace(basis=models.basis[is_chosen]).of_rank(settings.rank)
    skipped = None if is_chosen.all() else models.basis[~is_chosen]
    return Ensemble.plain_mean(level, scale, [chosen])._replace(periods=periods, skipped=skipped)


def tried_ensemble(
    values: np.ndarray, settings: Settings, progress: Callable[..., Iterable[Design]]
) -> Ensemble | None:
    """Return the models that forecast the series' past best, or None if all explode. ``progress`` wraps them."""
    n_rows, rank, periods = settings.n_rows(len(values)), settings.rank, settings.periods
    level, scale = level_and_scale(values, settings.standardize)
    series = (values - level) / scale
    if periods is None:
        periods = usable_periods(series[-SEASON_ROWS:])
    log = seasonal_log(series[-SEASON_ROWS:], periods, _STEEPEST) if settings.standardize and not rank else None
    past = Past.of(log.apply(series) if log else series, periods, n_rows)

    windows = candidate_windows(n_rows, settings.window_length, rank)
    if rank:
        forms = [(window, differenced) for differenced in settings.differencing for window in windows]
        designs = [Design(*form, settings.standardize, np.array([rank]), adjusted=True) for form in forms]
    else:
        designs = projected_designs(windows, settings.differencing, n_rows)
        designs += estimated_designs(windows, settings.differencing, settings.standardize, periods)

    backtest = Backtest.of(past.gaps, past_origins(past.series.shape, windows[-1]))
    errors = (backtest.errors(past.for_backtest(one.adjusted), one, settings.method) for one in progress(designs))
    losses = np.concatenate([backtest.losses(one) for one in errors])
    inputs = {adjusted: past.for_forecast(adjusted) for adjusted in (False, True)}
    choice = choose(inputs, designs, losses, backtest, settings.method, settings.n_models)
    return choice and Ensemble(level, scale, log, periods, *choice, tried=True, intervenes=not rank)
