"""The seasons of a series: their periods, and the harmonics of each that count.

Seasons are taken out one after another. The calendar, the periodogram and the autocorrelation propose periods, and
`line_test` gives each harmonic h its evidence e_h = -ln p. A period is a season if, for some number H of harmonics,

    e_1 + ... + e_H - cost (H - 1) > -ln(chance)

where the chance is that allowed to a period known by name, or a share of that for the search over all periods.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import fft

from .autoregression import lag_one
from .jumps import find_jumps, jumps_recur, steps_fit_better, without_jumps
from .line_test import MAX_HARMONICS, RESOLUTION, Lines, distances, harmonic_lines
from .scale import level_and_scale
from .sinusoids import fit_sinusoids, sinusoids

# The chance that noise is given a period: months, quarters and days of the week; then working weeks, years of 16 days,
# weeks, days and hours, and days and weeks of hours and down to minutes.
_USUAL = {12: 0.01, 4: 0.003, 7: 0.001} | dict.fromkeys(
    [5, 23, 365.25 / 7, 365.25, 8766, *(days * rows for days in (1, 7) for rows in (24, 48, 96, 144, 288, 1440))],
    0.0003,
)
# The same for a period known from the dates, and for all unnamed periods together.
_DATED_CHANCE = 0.01
_SEARCH_CHANCE = 0.005
# Noise gives a harmonic the evidence 1 on average.
_HARMONIC_COST = 2.5
# With no more cycles than this, a season may be a few steps.
_FEW_CYCLES = 12
_FEWEST_VALUES = 8
_MAX_ROUNDS = 12
_MAX_CHANNELS = 16


class Season(NamedTuple):
    """A period, and the whole multiples of ``1 / period`` that count. No two seasons share a frequency."""

    period: float
    harmonics: np.ndarray


class _Fitted(NamedTuple):
    season: Season
    wave: np.ndarray


class _Trial(NamedTuple):
    """A period, its evidence beyond what it needs, its harmonics, and the series that showed them."""

    margin: float
    season: Season
    series: np.ndarray


def frequencies(seasons: Iterable[Season]) -> np.ndarray:
    """Return the frequencies of all harmonics, season by season."""
    return np.concatenate([np.empty(0), *(season.harmonics / season.period for season in seasons)])


def find_seasons(values: np.ndarray, times: np.ndarray | None = None, periods: Sequence[float] = ()) -> list[Season]:
    """Return the seasons of ``(n_obs,)`` or ``(n_obs, n_channels)``, strongest first. NaN marks a gap.

    ``times`` increase, in units of a typical step. ``periods`` are those that the calendar suggests.
    """
    series, times = _observed(values, times)
    if len(series) < _FEWEST_VALUES or not series.size:
        return []
    named = _USUAL | dict.fromkeys(periods, _DATED_CHANCE)
    found: list[_Fitted] = []
    rest = series
    for _ in range(_MAX_ROUNDS):
        new = _next_season(rest, times, named, [old.season for old in found])
        if new is None:
            break
        rest = rest - new.wave
        for at in reversed(range(len(found))):
            if joined := _joined(found[at].season, new.season, named, times[-1]):
                new = _Fitted(joined, new.wave + found.pop(at).wave)
        found.append(new)
    found.sort(key=lambda one: -np.square(one.wave).sum())
    if len(found) > 1 and any(one.season.period not in named for one in found):
        # Each period was fitted with the weaker seasons still in the noise.
        rest = without_jumps(rest, find_jumps(rest)[1])
        found = [
            one if one.season.period in named else _refined(rest + one.wave, times, one.season, named) for one in found
        ]
    return [one.season for one in found]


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
    levels = (
        np.column_stack([np.bincount(stretches, channel) for channel in series.T]) / np.bincount(stretches)[:, None]
    )
    amplitudes = fit_sinusoids(series - levels[stretches], times, lines)
    rest = _on_grid(series - sinusoids(times, lines, amplitudes), times)
    return rest + (1 - absent) * sinusoids(np.arange(len(grid)), lines, amplitudes)


def _next_season(
    rest: np.ndarray, times: np.ndarray, named: dict[float, float], seasons: list[Season]
) -> _Fitted | None:
    """Return the season with the most evidence in what ``seasons`` leave, and its values."""
    known, (jumps, limits) = frequencies(seasons), find_jumps(rest)
    views = [without_jumps(rest, limits), rest] if jumps.any() else [rest]
    if np.count_nonzero(jumps) > 2:
        # Jumps may be a season's edges. Then only those that dwarf the others are taken out.
        views[1] = without_jumps(rest, np.maximum(limits, 3 * np.median(np.abs(jumps[jumps != 0]))))
        jumps = _on_grid_jumps(jumps, times)
    else:
        del views[1:]
    chances = named | {season.period: _SEARCH_CHANCE / 5 for season in seasons if season.period not in named}
    trials = []
    for view in views:
        grid = _on_grid(view, times)
        for period in _proposals(grid, chances, known):
            if view is views[0] or jumps_recur(jumps, period):
                lines = harmonic_lines(_across_holes(grid, view, times, period), period, known)
                trials.append(_judge(lines, period, named, chances.get(period), len(grid), view))
    for margin, season, view in sorted(trials, key=lambda trial: -trial.margin):
        if margin <= 0:
            break
        is_found = any(season.period == other.period for other in seasons)
        season, wave = _refined(view, times, season, named, is_found)
        is_few = times[-1] < _FEW_CYCLES * season.period / season.harmonics[0]
        if is_found or not is_few or not steps_fit_better(view, wave, len(season.harmonics)):
            return _Fitted(season, wave)
    return None


def _on_grid_jumps(jumps: np.ndarray, times: np.ndarray) -> np.ndarray:
    grid = np.zeros((int(times[-1]) + 1, jumps.shape[1]))
    grid[times[1:].astype(int)] = jumps
    return grid


def _excess(evidence: np.ndarray, cost: float = _HARMONIC_COST) -> np.ndarray:
    """Return the evidence of the first H harmonics beyond their cost, for each H. Those without any are left out."""
    counts = np.cumsum(evidence > 0).clip(1)
    return np.cumsum(evidence) - cost * (counts - 1) - np.log(counts)


def _proposals(grid: np.ndarray, named: dict[float, float], known: np.ndarray) -> list[float]:
    """Return the periods worth a test: the highest peaks of the spectrum and the autocorrelation, and likely names."""
    n_obs = len(grid)
    if n_obs < _FEWEST_VALUES:
        return []
    level = _without_line(grid)
    white = level[1:] - lag_one(level).clip(0) * level[:-1]
    white /= np.sqrt(np.square(white).mean(axis=0)) + 1e-9
    size = 2 * fft.next_fast_len(n_obs if n_obs > 10**4 else 2 * n_obs, real=True)
    power = np.square(np.abs(fft.rfft(white.T, size))).sum(axis=0) + 1e-9
    width = min(int(30 * size / n_obs), len(power))
    blocks = np.partition(power[: len(power) // width * width].reshape(-1, width), width // 2, axis=1)
    centres = width * (np.arange(len(blocks)) + 0.5)
    ratio = power / np.interp(np.arange(len(power)), centres, blocks[:, width // 2] / np.log(2))

    def promise(period: float) -> float:
        harmonics = np.arange(1, min(int(period / 2), MAX_HARMONICS) + 1)
        heights = ratio[np.rint(harmonics * size / period).astype(int).clip(max=size // 2)]
        return _excess(heights * (distances(harmonics / period, known) * n_obs > RESOLUTION)).max()

    peaks = 1 + np.flatnonzero((power[1:] > power[:-1]) & np.append(power[1:-1] >= power[2:], True))
    peaks = peaks[(peaks * n_obs > 1.7 * size) & (ratio[peaks] > 3)]
    peaks = peaks[distances(peaks / size, known) * n_obs > RESOLUTION]
    free = set()
    for peak in {peaks[curve[peaks].argmax()] for curve in (power, ratio)} if len(peaks) else ():
        left, top, right = np.log(power[[peak - 1, peak, min(peak + 1, size - peak - 1)]])
        free.add(min(size / (peak + (left - right) / (2 * (left - 2 * top + right))), n_obs / 2))
    sums = fft.irfft(np.minimum(ratio, 10 * _HARMONIC_COST))[: n_obs // 2 + 1]
    free.add(float(2 + sums[2:].argmax()))
    # With few cycles the harmonics crowd the spectrum, and raise the median that they are measured against.
    likely = [period for period in named if 2 <= period <= (n_obs + 0.5) / 2]
    likely = [period for period in likely if n_obs < 6 * period or promise(period) > 3]
    free = {period for period in free if n_obs < 6 * period or promise(period) > 0.7 * np.log(n_obs) + 3}
    return likely + sorted(free - set(likely))


def _without_line(series: np.ndarray) -> np.ndarray:
    time = np.arange(len(series)) - (len(series) - 1) / 2
    return series - series.mean(axis=0) - np.outer(time, time @ series / (time @ time))


def _judge(
    lines: Lines, period: float, named: Iterable[float], chance: float | None, n_obs: int, series: np.ndarray
) -> _Trial:
    """Weigh a period's evidence, and choose its harmonics. Without a ``chance`` it came from the search."""
    evidence, n_cycles = lines.evidence, n_obs / period
    # The search gives each octave the same share.
    needed = -np.log(chance or _SEARCH_CHANCE / (n_cycles * np.log(n_obs)))
    # With few cycles, many harmonics share one estimate of the noise, and its error.
    cost = _HARMONIC_COST + 3 / n_cycles
    margin, orders = _excess(evidence, cost).max() - needed, np.arange(1, len(evidence) + 1)
    if margin <= 0:
        return _Trial(margin, Season(period, orders), series)
    last = _excess(evidence).argmax() + 1
    harmonics = orders[evidence > np.where(orders <= last, _HARMONIC_COST, np.log(len(orders) / _SEARCH_CHANCE))]
    # A multiple of a season has all its harmonics. The season comes first, and the multiple must prove itself after.
    shares = np.column_stack([evidence, lines.power])[harmonics - 1]
    divisors = np.arange(harmonics[shares.argmax(axis=0)].max(), 0, -1)
    holds_most = ((harmonics % divisors[:, None] == 0) @ shares > 0.6 * shares.sum(axis=0)).any(axis=1)
    divisor = divisors[holds_most.argmax()]
    is_proved = _excess(evidence * (orders % divisor > 0), cost).max() > needed
    if is_proved and _is_part(period / divisor, period, named):
        divisor = 1
    return _Trial(margin, Season(period / divisor, harmonics[harmonics % divisor == 0] // divisor), series)


def _is_part(short: float, long: float, named: Iterable[float]) -> bool:
    """Return whether a divisor is only a harmonic, as a quarter is of a year, and no season as a day is in a week."""
    return long < 4.5 * short or (long in named and (long <= 24 or short not in named))


def _refined(
    series: np.ndarray, times: np.ndarray, season: Season, named: Iterable[float], is_fixed: bool = False
) -> _Fitted:
    """Return the season with its least-squares period, or a named or whole one that does as well; and its values."""
    centred, span = times - times.mean(), times[-1] + 1
    harmonics, frequency = season.harmonics, 1 / season.period

    def fit(frequency: float, wave: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        line = np.outer(centred, centred @ (series - wave) / (centred @ centred)) + (series - wave).mean(axis=0)
        amplitudes = fit_sinusoids(series - line, times, harmonics * frequency)
        wave = sinusoids(times, harmonics * frequency, amplitudes)
        return amplitudes, wave, series - line - wave

    amplitudes, wave, rest = fit(frequency, np.zeros(1))
    if is_fixed or season.period * (1 - 2 / span) < 2:
        return _Fitted(Season(season.period if is_fixed else 2.0, harmonics), wave)
    for _ in range(10):
        # A step of Gauss and Newton in AR(1) noise: a wrong frequency shows as a phase that drifts.
        slope = sinusoids(times, harmonics * frequency, 2j * np.pi * harmonics[:, None] * amplitudes) * centred[:, None]
        phi = lag_one(rest).clip(0)
        slope, white = slope[1:] - phi * slope[:-1], rest[1:] - phi * rest[:-1]
        weights = 1 / (np.square(white).mean(axis=0) + 1e-18)
        information = np.square(slope).sum(axis=0) @ weights + 1e-300
        step = np.clip((slope * white).sum(axis=0) @ weights / information, -0.3 / span, 0.3 / span)
        if step**2 * information < 0.1:
            break
        frequency += step
        amplitudes, wave, rest = fit(frequency, wave)
    error = information**-0.5
    main = np.square(np.abs(amplitudes)).sum(axis=1).argmax()
    # A change of phase or amplitude pulls at the frequency, and shows in the side lobes that it leaves.
    lobes = harmonics[main] * frequency + np.array([-2.5, -1.5, 1.5, 2.5]) / span
    lobe_power = np.square(np.abs(fit_sinusoids(rest, times, lobes))).mean(axis=0).sum()
    pull = 0.4 * np.sqrt(lobe_power / (np.square(np.abs(amplitudes[main])).sum() + 1e-300)) / span / harmonics[main]
    is_pulled = pull > 2 * error
    name = min(named, key=lambda period: abs(1 / period - frequency))
    if abs(1 / name - frequency) < min(12 * pull if is_pulled else 3.5 * error, 1 / span, 0.06 * frequency) + 1e-12:
        period = float(name)
    elif abs(1 / round(1 / frequency) - frequency) < min(3 * pull if is_pulled else 3 * error, 0.5 / span) + 1e-12:
        period = float(round(1 / frequency))
    else:
        period = 1 / frequency
    return _Fitted(Season(period, harmonics), wave if period == 1 / frequency else fit(1 / period, wave)[1])


def _joined(old: Season, new: Season, named: Iterable[float], span: float) -> Season | None:
    """Return two seasons as one, if one period divides the other and is no season in its own right, as a day is."""
    short, long = sorted((old, new), key=lambda season: season.period)
    ratio = round(long.period / short.period)
    if abs(ratio / long.period - 1 / short.period) * span > 0.25 or not _is_part(short.period, long.period, named):
        return None
    period = long.period if long.period in named or long is old else short.period * ratio
    return Season(period, np.union1d(long.harmonics, ratio * short.harmonics))
