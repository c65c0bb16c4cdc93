"""Intervention analysis (Box and Tiao): a series' past as it would have been under its present regime.

SSA takes every value as part of a pattern that goes on, so one spike or step echoes through all that it forecasts. The
model of the series tells the three kinds of event that do not go on (Chen and Liu; Kaiser and Maravall):

- an additive outlier becomes a gap;
- a level shift is added to the rows before it, so that g(adjusted) = g(y) + later shifts;
- at a seasonal shift, the series starts afresh.
"""

from functools import lru_cache

import numpy as np

from ...ssa.forecast.prediction import History
from ...stats.interpolation import interpolate
from .model import Model, fit_model

# In standard deviations of the noise: the least level shift, and the least root mean square change of season.
_LEVEL_SHIFT, _SEASONAL_SHIFT = 2.0, 1.0
# Outliers are the noise's own tail, as in rain, unless they lie so many times as far out as the rest, and are so rare.
_APART = 2.0
_RARE = 0.02
# A new season must have come round this often. It takes once more to show a period that the series did not have.
_FEWEST_CYCLES = 3
_LAGS_TRIED = 12
# A fresh start must leave two cycles of each season, as of the week in hourly data. A season so many times as long as
# the shortest may go, since a forecast follows it as a level.
_SLOW = 20


def _recurs(events: np.ndarray, period: float) -> np.ndarray:
    """Return whether each of the rows ``events`` has another one a period later."""
    return np.isin(events + int(period), events) | np.isin(events + int(np.ceil(period)), events)


def _start_of_repeats(events: np.ndarray, periods: list[float], gaps: np.ndarray) -> int | None:
    """Return the row from which events have come round regularly up to the end, or None. Those are a season."""
    n_obs = len(gaps)
    for lag in events[-1:] - events[-_LAGS_TRIED:-1][::-1]:
        phase = np.arange(events[-1], -1, -lag)
        is_event = np.isin(phase, events)
        chain = phase[is_event & np.logical_and.accumulate(is_event | gaps[phase])]
        earlier = events[(events >= chain[-1]) & (events + lag < n_obs)]
        repeats = np.isin(earlier + lag, events) | gaps[earlier + lag]
        is_current = lag > 1 and gaps[events[-1] + lag :: lag].all()
        if is_current and len(chain) >= _FEWEST_CYCLES + (lag not in periods) and repeats.mean() > 0.75:
            return int(events[events > chain[-1] - lag][0])
    return None


def _start_of_season(model: Model) -> int:
    """Return the first row after the last segment whose season differs clearly from the present one.

    What the harmonics miss of a new season shows as more noise, and counts too.
    """
    if not model.seasons:
        return 0
    squares = [(model.season - model.last_season) ** 2, model.spread**2]
    differences, variances = np.add.reduceat(squares, model.edges[:-1], axis=1) / np.diff(model.edges)
    differences += (np.sqrt(variances[-1]) - np.sqrt(variances)).clip(0) ** 2
    start = int(model.edges[1:][differences > _SEASONAL_SHIFT**2 * variances].max(initial=0))
    shortest = min(season.period for season in model.seasons)
    return start if len(model.season) - start >= _FEWEST_CYCLES * shortest else 0


def _level_shifts(model: Model) -> tuple[np.ndarray, np.ndarray]:
    """Return the rows at which the trend clearly jumps, and by how much."""
    rows, steps = model.edges[1:-1], np.pad(np.diff(model.trend), 1)
    slopes = np.where(np.isin(np.arange(len(steps)), rows), 0, steps)
    sizes = steps[rows] - (slopes[rows - 1] + slopes[rows + 1]) / 2
    is_clear = np.abs(sizes) > _LEVEL_SHIFT * np.minimum(model.spread[rows - 1], model.spread[rows])
    return rows[is_clear], sizes[is_clear]


def _lone_outliers(outliers: np.ndarray, periods: list[float]) -> np.ndarray:
    """Return the rows ``outliers`` less those that recur, as a holiday does."""
    for period in periods:
        recurring = outliers[_recurs(outliers, period)]
        outliers = np.setdiff1d(outliers, recurring[:, None] + [0, int(period), int(np.ceil(period))])
    return outliers


def _end_of_tail(misses: np.ndarray, is_outlier: np.ndarray) -> float:
    """Return the largest miss that the ordinary ones lead up to, with no leap of more than `_APART` times."""
    end = np.nanmax(misses[~is_outlier])
    for miss in np.sort(misses[is_outlier]):
        if end < miss <= _APART * end:
            end = miss
    return float(end)


# A forecaster asks at its fit and at every forecast.
@lru_cache(maxsize=32)
def _of_channel(data: bytes) -> History:
    values = np.frombuffer(data).copy()
    model = fit_model(values)
    periods = [season.period for season in model.seasons]
    misses = np.abs(model.stabiliser.apply(values) - model.trend - model.season) / (model.spread + 1e-300)
    outliers, rows = np.flatnonzero(model.is_outlier), _level_shifts(model)[0]
    repeating = _start_of_repeats(np.union1d(outliers, rows), periods, np.isnan(values))
    outliers = _lone_outliers(outliers[outliers < (len(values) if repeating is None else repeating)], periods)
    outliers = outliers[misses[outliers] > _end_of_tail(misses, model.is_outlier)]
    if 0 < len(outliers) <= 2 + _RARE * len(values):
        values[outliers] = np.nan
        # They stretched the range, by which the scale of the shifts was set.
        model = fit_model(values) if len(rows) else model

    (rows, sizes), jumps = _level_shifts(model), np.zeros(len(values))
    if repeating is None and not any(_recurs(rows, period).any() for period in periods):
        jumps[rows] = sizes
    later = jumps[::-1].cumsum()[::-1] - jumps
    stable, in_units = interpolate(model.stabiliser.apply(values)), model.stabiliser.invert
    shifts, jumps = in_units(stable + later) - in_units(stable), in_units(stable) - in_units(stable - jumps)
    start = max(repeating or 0, _start_of_season(model))
    needed = 2 * max((period for period in periods if period < _SLOW * min(periods)), default=0)
    return History(values + shifts, shifts, jumps, start if len(values) - start >= needed else 0)


def present_regime(values: np.ndarray, n_rows: int) -> History:
    """Return ``(n_obs, n_channels)``, with NaN for its gaps, without the interventions in its last ``n_rows``."""
    early, late = values[:-n_rows], values[-n_rows:]
    *columns, starts = zip(*(_of_channel(channel.tobytes()) for channel in late.T), strict=True)
    adjusted, shifts, jumps = map(np.column_stack, columns)
    before = ((len(early), 0), (0, 0))
    return History(
        values=np.vstack([early + shifts[0], adjusted]),
        shifts=np.pad(shifts, before, "edge"),
        jumps=np.pad(jumps, before),
        start=max(starts) and len(early) + max(starts),
    )
