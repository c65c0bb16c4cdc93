"""The seasons of a series: their periods, and the harmonics of each that count.

Seasons are taken out one after another. The calendar, the periodogram and the autocorrelation propose periods, and
`line_test` gives each harmonic h its evidence e_h = -ln p. A period is a season if, for some number H of harmonics,

    e_1 + ... + e_H - cost (H - 1) - ln H > -ln(chance)

where the chance is that allowed to a period known by name, or a share of that for the search over all periods.
"""

from collections.abc import Iterable, Sequence
from functools import partial
from math import log
from typing import NamedTuple

import numpy as np

from .jumps import find_jumps, jumps_recur, steps_fit_better, without_jumps
from .line_test import HARMONIC_COST, Lines, distances, excess_evidence, harmonic_lines
from .period_search import proposals, refined_period, zoomed_period
from .scale import level_and_scale
from .sinusoids import fit_sinusoids, fitted_wave, sinusoids, without_line

_DAYS = (24, 48, 96, 144, 288, 1440)
# Working weeks; years of 16 days, weeks and hours; days and weeks of hours and down to minutes.
_RARER = [5, 23, 365.25 / 7, 8766, *_DAYS, *(7 * day for day in _DAYS)]
_YEARS = (365.25, 8766)
#: The periods that are tried by name, each with the chance that noise is given it.
USUAL_PERIODS: dict[float, float] = {12: 0.01, 4: 0.003, 365.25: 0.003, 7: 0.001} | dict.fromkeys(_RARER, 0.0003)
# A week of days speaks for a year, and a day for a week, as well as dates would.
_IMPLIED: dict[float, float] = {7: 365.25} | {day: 7 * day for day in _DAYS}
# The chance for a period known from the dates, and for all unnamed periods together.
_DATED_CHANCE = 0.015
_SEARCH_CHANCE = 0.005
# With no more cycles than this, a season may be a few steps.
_FEW_CYCLES = 12
_FEWEST_VALUES = 8
_MAX_ROUNDS = 12
_MAX_CHANNELS = 16
# A long record is searched in its last rows for seasons with so many cycles there, and in block means for slower ones.
_EXCERPT, _EXCERPT_CYCLES, _BLOCKS = 2**16, 6, 2**13


class Season(NamedTuple):
    """A period, and the whole multiples of ``1 / period`` that count. No two seasons share a frequency."""

    period: float
    harmonics: np.ndarray


class _Fitted(NamedTuple):
    season: Season
    wave: np.ndarray


def frequencies(seasons: Iterable[Season]) -> np.ndarray:
    """Return the frequencies of all harmonics, season by season."""
    return np.concatenate([np.empty(0), *(season.harmonics / season.period for season in seasons)])


def find_seasons(
    values: np.ndarray, times: np.ndarray | None = None, periods: Sequence[float] = (), rarity: float = 1.0
) -> list[Season]:
    """Return the seasons of ``(n_obs,)`` or ``(n_obs, n_channels)``, strongest first. NaN marks a gap.

    ``times`` increase, in units of a typical step. ``periods`` are those that the calendar suggests. About 3% of series
    without a season are given one; a ``rarity`` divides that chance.
    """
    rest, times = _observed(values, times)
    if not rest.size or min(len(times), times[-1] + 1) < _FEWEST_VALUES:
        return []
    named = USUAL_PERIODS | dict.fromkeys(periods, _DATED_CHANCE)
    if times[-1] > 2 * _EXCERPT:
        return _of_long_record(_on_grid(rest, times), named, periods, rarity)
    found: list[_Fitted] = []
    for _ in range(_MAX_ROUNDS):
        new = _next_season(rest, times, named, [old.season for old in found], rarity)
        if new is None:
            break
        rest -= new.wave
        for at in reversed(range(len(found))):
            if joined := _joined(found[at].season, new.season, named, times[-1]):
                new = _Fitted(joined, new.wave + found.pop(at).wave)
        found.append(new)
        if new.season.period in _IMPLIED:
            named[_IMPLIED[new.season.period]] = _DATED_CHANCE
    for at, ((period, harmonics), wave) in enumerate(found[:-1]):
        if period not in named:
            # It was fitted with the later seasons still in the noise.
            exact = refined_period(_views(rest, times)[-1][0] + wave, times, period, harmonics, named)[0]
            found[at] = _Fitted(Season(exact, harmonics), wave)
    return [one.season for one in sorted(found, key=lambda one: -np.square(one.wave).sum())]


def _of_long_record(
    grid: np.ndarray, named: dict[float, float], periods: Sequence[float], rarity: float
) -> list[Season]:
    """Return the seasons of an excerpt and of the block means, with their periods measured on all rows."""
    size, longest = len(grid) // _BLOCKS, _EXCERPT / _EXCERPT_CYCLES
    seasons = [one for one in find_seasons(grid[-_EXCERPT:], None, periods, rarity) if one.period <= longest]
    means = grid[: size * _BLOCKS].reshape(_BLOCKS, size, -1).mean(axis=1)
    for period, harmonics in find_seasons(means, None, [one / size for one in named if one > longest], 10 * rarity):
        if harmonics[0] > 2:
            continue
        harmonics = harmonics[distances(harmonics / (period * size), frequencies(seasons)) * _EXCERPT > 0.25]
        if period * size > longest and len(harmonics):
            seasons.append(Season(period * size, harmonics))
    level, found = without_line(grid, np.arange(len(grid))), []
    for period, harmonics in seasons:
        exact, power = zoomed_period(
            level, period, harmonics, 0.5 / (_EXCERPT if period <= longest else len(grid)), named
        )
        found.append((power, Season(exact, harmonics)))
    # What the block means show may be an alias of a fast harmonic, and then the rows themselves do not.
    return [season for power, season in sorted(found, key=lambda pair: -pair[0]) if power]


def _observed(values: np.ndarray, times: np.ndarray | None) -> tuple[np.ndarray, np.ndarray]:
    """Return the standardised channels that vary, at the rows that hold a value, and those rows' times from 0."""
    series = np.asarray(values, float).reshape(len(values), -1 if len(values) else 1)
    times = np.arange(len(series), dtype=float) if times is None else np.asarray(times, float)
    if len(series):
        series = series[:, np.fmax.reduce(series) > np.fmin.reduce(series)]
    if not series.size:
        return series, times
    series = series[:, :: -(-series.shape[1] // _MAX_CHANNELS)]
    level, scale = level_and_scale(series)
    series = (series - level) / scale
    gaps = np.isnan(series)
    if gaps.any():
        for channel, absent in zip(series.T, gaps.T, strict=True):
            channel[absent] = np.interp(times[absent], times[~absent], channel[~absent])
        series, times = series[~gaps.all(axis=1)], times[~gaps.all(axis=1)]
    if times[-1] - times[0] > (longest := 20 * len(times)):
        # A record that is nearly all holes is searched where it is densest.
        stops = np.searchsorted(times, times + longest)
        start = int(np.argmax(stops - np.arange(len(times))))
        series, times = series[start : stops[start]], times[start : stops[start]]
    return series, times - times[0]


def _on_grid(series: np.ndarray, times: np.ndarray) -> np.ndarray:
    grid = np.arange(int(times[-1]) + 1.0)
    if np.array_equal(grid, times):
        return series
    return np.column_stack([np.interp(grid, times, channel) for channel in series.T])


def _across_holes(grid: np.ndarray, series: np.ndarray, times: np.ndarray, period: float) -> np.ndarray:
    """Return the grid with the period's wave spread evenly over long holes, which would give it side lobes."""
    if len(grid) < 1.2 * len(times):
        return grid
    steps = np.diff(times)
    absent = steps[steps > period].sum() / len(grid)
    if absent < 0.2:
        return grid
    lines = np.arange(1, min(period / 2, 1 + len(times) / 12, 4)) / period
    # Each stretch between holes has a level of its own.
    stretches = np.append(0, np.cumsum(steps > period))
    sums = np.column_stack([np.bincount(stretches, channel) for channel in series.T])
    amplitudes = fit_sinusoids(series - (sums / np.bincount(stretches)[:, None])[stretches], times, lines)
    rest = _on_grid(series - sinusoids(times, lines, amplitudes), times)
    # In red noise, the ends of the stretches double the variance of the amplitudes.
    return rest + (1 - absent) / np.sqrt(2) * sinusoids(np.arange(len(grid)), lines, amplitudes)


def _next_season(
    rest: np.ndarray, times: np.ndarray, named: dict[float, float], seasons: list[Season], rarity: float
) -> _Fitted | None:
    """Return a season in what ``seasons`` leave, or more harmonics of one of those."""
    known, old = frequencies(seasons), [season.period for season in seasons]
    needs = {period: -log(chance) for period, chance in (dict.fromkeys(old, 0.001) | named).items()}
    for view, edges in _views(rest, times):
        grid = _on_grid(view, times)
        proposed = proposals(grid, needs, known)
        periods = (one for one in proposed if edges is None or jumps_recur(edges, one, 2 if one in named else 3))
        tests: Iterable[tuple[float, Lines]] = (
            (period, harmonic_lines(_across_holes(grid, view, times, period), period, known)) for period in periods
        )
        if np.diff(times).max() > len(grid) / 5:
            # A long hole gives a line side lobes as high as itself, so the spectrum cannot put the periods in order.
            tests = sorted(tests, key=partial(_left_by_strongest, view, times))
        for period, lines in tests:
            n_cycles = len(grid) / period
            # The search gives each octave of periods the same chance.
            needed = needs.get(period, log(n_cycles * log(len(grid)) / _SEARCH_CHANCE)) + log(rarity)
            if seasons and period not in old and named.get(period) != _DATED_CHANCE:
                # The first season has used most of the chance of a false one, and its harmonics took noise with them.
                needed += log(4) + 20 * len(known) / len(rest)
            if (season := _judged(lines, period, named, needed, n_cycles)) is None:
                continue
            if season.period in old:
                return _Fitted(season, fitted_wave(view, times, frequencies([season])))
            exact, wave = refined_period(view, times, *season, named)
            is_few = len(grid) * season.harmonics[0] < _FEW_CYCLES * exact
            # Steps up and down that keep to a named period are no accident.
            is_timed = edges is not None and exact in named and abs(edges.sum()) < np.abs(edges).sum() / 2
            if is_timed or not (is_few and steps_fit_better(view, wave, len(season.harmonics))):
                return _Fitted(Season(exact, season.harmonics), wave)
    return None


def _left_by_strongest(series: np.ndarray, times: np.ndarray, test: tuple[float, Lines]) -> float:
    """Return the sum of squares that a line and the period's strongest harmonic leave in the observed rows."""
    period, lines = test
    wave = fitted_wave(series, times, np.array([1 + lines.power.argmax()]) / period)
    return float(np.square(without_line(series - wave, times)).sum())


def _views(series: np.ndarray, times: np.ndarray) -> list[tuple[np.ndarray, np.ndarray | None]]:
    """Return the series with the jumps that may be a season's edges, and those on the grid; then without any."""
    jumps, limits = find_jumps(series)
    smooth = without_jumps(series, limits) if jumps.any() else series
    if np.count_nonzero(jumps) <= 2:
        return [(smooth, None)]
    edges = np.zeros((int(times[-1]) + 1, jumps.shape[1]))
    edges[times[1:].astype(int)] = jumps
    dwarfing = np.maximum(limits, 3 * np.median(np.abs(jumps[jumps != 0])))
    return [(without_jumps(series, dwarfing), edges), (smooth, None)]


def _judged(lines: Lines, period: float, named: dict[float, float], needed: float, n_cycles: float) -> Season | None:
    """Return the season that the evidence proves, at this period or a divisor, with the harmonics that count."""
    evidence, orders = lines.evidence, np.arange(1, len(lines.evidence) + 1)
    # With few cycles, many harmonics share one estimate of the noise, and its error.
    cost, needed = HARMONIC_COST + 3 / n_cycles, needed + 2 / n_cycles
    if excess_evidence(evidence, cost).max() <= needed:
        return None
    last = excess_evidence(evidence).argmax() + 1
    harmonics = orders[evidence > np.where(orders <= last, HARMONIC_COST, log(len(orders) / _SEARCH_CHANCE))]
    if not len(harmonics):
        return None
    divisor = _leading_divisor(harmonics, np.column_stack([evidence, lines.power])[harmonics - 1])
    # A multiple of a season has all its harmonics. The season comes first, and the multiple must prove itself after.
    is_proved = excess_evidence(evidence * (orders % divisor > 0), cost).max() > needed
    is_dated = named.get(period) == _DATED_CHANCE
    if (is_proved or is_dated) and _is_part(period / divisor, period, named, leads=True):
        divisor = 1
    for order in harmonics[(harmonics > 2) & (evidence[harmonics - 1] > needed)] if divisor == 1 else ():
        stands_apart = period in named or not (harmonics[harmonics >= order - 1] % order).any()
        if stands_apart and not _is_part(period / order, period, named):
            divisor = order
            break
    return Season(float(period / divisor), harmonics[harmonics % divisor == 0] // divisor)


def _leading_divisor(harmonics: np.ndarray, weights: np.ndarray) -> int:
    """Return the largest number whose multiples among the harmonics hold most of any one column of ``weights``."""
    divisors = np.arange(harmonics[weights.argmax(axis=0)].max(), 0, -1)
    held = (harmonics % divisors[:, None] == 0) @ weights
    return int(divisors[(held > 0.6 * weights.sum(axis=0)).any(axis=1).argmax()])


def _is_part(short: float, long: float, named: dict[float, float], leads: bool = False) -> bool:
    """Return whether a divisor is only a harmonic, as a quarter is of a year, and no season as a day is in a week.

    One that ``leads``, being the stronger, is also a season if it is the more usual: 12 months within 48.
    """
    ratio = round(long / short)
    if short not in named:
        return long in named or ratio <= 4
    if long not in named or (leads and named[short] > named[long]):
        return ratio <= 2
    return ratio != 7 and long not in _YEARS


def _joined(old: Season, new: Season, named: dict[float, float], span: float) -> Season | None:
    """Return two seasons as one, if one period is part of the other, or both are of twelve months."""
    if {old.period, new.period} in ({4, 6}, {3, 4}):
        return Season(12.0, np.union1d(*(round(12 / period) * harmonics for period, harmonics in (old, new))))
    short, long = sorted((old, new), key=lambda season: season.period)
    ratio = round(long.period / short.period)
    if abs(ratio / long.period - 1 / short.period) * span > 0.25:
        return None
    is_late_harmonic = long is old and len(old.harmonics) > 2 and not (short.period in named and short.period > 5)
    if not (is_late_harmonic or _is_part(short.period, long.period, named, leads=short is old)):
        return None
    period = long.period if long.period in named or long is old else short.period * ratio
    return Season(period, np.union1d(long.harmonics, ratio * short.harmonics))
