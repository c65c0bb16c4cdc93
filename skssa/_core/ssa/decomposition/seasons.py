"""From the lines of a spectrum to seasons, each a period with its harmonics, and from a root to its column."""

from dataclasses import dataclass, field

import numpy as np

from ...stats.seasonal_lines import seasonal_frequencies
from ...stats.spectrum import Spectrum, spectrum
from ..selection import standardised

# Rows in a year or a week of the usual series, and in a day of hourly to one-minute data.
_BASIC = (4, 7, 12, 24, 365.25 / 7, 365.25)
_DAYS = (24, 48, 96, 144, 288, 1440)
_WEEKS = tuple(7 * day for day in _DAYS)
_CALENDAR = (*_BASIC, *_DAYS, *_WEEKS, *(365.25 * day for day in _DAYS))
# A bare sine with fewer cycles than this, beside a faster season, is a swing and not shown to recur.
_FEW_CYCLES = 4
# Lines this near, as a share of the frequency, are one line whose amplitude changes.
_SIDEBAND = 0.02
# A line is clear at this many times the noise around it.
_CLEAR = 5.0
# A slow swing makes about two cycles or more, and its sine leaves at most this share of the trend's wandering.
_FEWEST_SWINGS, _UNEXPLAINED = 1.7, 0.1


@dataclass
class Season:
    """A period, and the power of each of its harmonics that was found, by number."""

    period: float
    harmonics: dict[int, float] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return f"seasonal_{round(self.period, 2):g}"

    def harmonic(self, line: float, n_obs: int) -> int:
        """Return which harmonic the line is, or 0. The period's own error counts once for each."""
        number = round(line * self.period)
        return number * (abs(line - number / self.period) <= min((0.6 + 0.15 * number) / n_obs, 0.25 / self.period))

    def gives_up(self, number: int, period: float, power: float) -> bool:
        """Whether a line at this harmonic is rather a season of its own, as the day is within the week."""
        top = max(self.harmonics)
        if period < 5 or number < 3:
            return False
        if (period in _CALENDAR and number in (7, 52, 365)) or (top == 1 and period in _BASIC):
            return True
        is_remote = number > 3 * top + 1 and self.period not in _WEEKS and self.harmonics[1] > 0
        return is_remote or (number >= 5 and power > max(self.harmonics.values()) > 0)


def _rounded(line: float, n_obs: int) -> float:
    """Return the line's period: a calendar's or a whole number if the series cannot tell it from that."""
    period = 1 / line
    nearest = min(_CALENDAR, key=lambda known: abs(np.log(known * line)))
    for simple, slips in ((nearest, 0.35), (round(period), 0.2)):
        if abs(1 / simple - line) <= min(slips / n_obs, 0.05 * line):
            return simple
    return float(period)


def _gathered(lines: dict[float, float], clear: set[float], n_obs: int) -> list[Season]:
    """Give each line, with its power, to the shortest season of which it is a harmonic, or to a new one."""
    seasons: list[Season] = []
    for line, power in sorted(lines.items()):
        period = _rounded(line, n_obs)
        parent = next((season for season in reversed(seasons) if season.harmonic(line, n_obs)), None)
        # A harmonic is listed on slight evidence once its season is proved, so only a clear one tells anything more.
        if parent is not None and line not in clear and period not in _CALENDAR:
            continue
        if parent is None or parent.gives_up(parent.harmonic(line, n_obs), period, power):
            seasons.append(Season(period, {1: power}))
        else:
            parent.harmonics[parent.harmonic(line, n_obs)] = power
    return seasons


def _with_weeks(lines: np.ndarray, series: np.ndarray) -> np.ndarray:
    """Add the week of the daily means. A few weeks make no clear peak, but can pass the test of a period of 7."""
    day = next((round(period) for line in lines if (period := _rounded(line, len(series))) in _DAYS), 0)
    if not day or len(series) < 14 * day:
        return lines
    means = standardised(series[: len(series) // day * day].reshape(-1, day, series.shape[1]).mean(axis=1))
    slower = seasonal_frequencies(means, spectrum(means))
    slower = slower[[Season(7).harmonic(line, len(means)) > 0 for line in slower]] / day
    return np.sort([*lines, *slower[(np.abs(slower[:, None] - lines) > 1.5 / len(series)).all(axis=1)]])


def find_seasons(series: np.ndarray, found: Spectrum, window_length: int) -> tuple[list[Season], np.ndarray]:
    """Return a standardised series' seasons, shortest first, and their lines, lowest first. Swings are in neither."""
    lines, n_obs = _with_weeks(seasonal_frequencies(series, found), series), len(series)
    powers, background = (np.interp(lines, found.frequencies, curve) for curve in (found.power, found.background))
    clear = set(lines[powers > _CLEAR * background])
    near = np.abs(lines[:, None] - lines) < np.maximum(0.7 / window_length, _SIDEBAND * lines)
    main = {line: power for line, power, close in zip(lines, powers, near, strict=True) if power == powers[close].max()}
    seasons = _gathered(main, clear, n_obs)
    # A season's first harmonic may be too weak to be seen, and its others then look like seasons themselves.
    for period in (7, 12, 24, *(7 * season.period for season in seasons if season.period in _DAYS)):
        numbers = [Season(period).harmonic(1 / season.period, n_obs) for season in seasons]
        if 2 * period <= n_obs and 1 not in numbers and sum(1 < number != 7 for number in numbers) >= 2:
            main[1 / period] = 0.0
            seasons = _gathered(main, clear, n_obs)
    kept = [season for season in seasons if season is seasons[-1] or not _is_swing(season, n_obs)]
    if not kept:
        return [], lines
    unseen = [line for line, power in main.items() if not power]
    return kept[::-1], np.sort([*lines[lines * kept[0].period > 0.8], *unseen])


def _is_swing(season: Season, n_obs: int) -> bool:
    is_known = season.period in _CALENDAR and season.period not in _DAYS[1:]
    return not is_known and len(season.harmonics) == 1 and n_obs < _FEW_CYCLES * season.period


def likely_lines(seasons: list[Season], lines: np.ndarray) -> np.ndarray:
    """Return the lines, then the other harmonics of any week. Weekends have sharp edges, so these are many and weak."""
    weeks = [np.arange(1, season.period // 2) / season.period for season in seasons if season.period in _WEEKS]
    return np.concatenate([lines, *(week[np.abs(week[:, None] - lines).min(axis=1) > week[0] / 2] for week in weeks)])


def slow_column(root: complex, slow: np.ndarray) -> str:
    """Return "cycle" for a root whose steady sine is nearly all that the slow part, one channel a row, swings by."""
    n_obs = slow.shape[1]
    cycles = abs(np.angle(root)) * n_obs / (2 * np.pi)
    if cycles < _FEWEST_SWINGS:
        return "trend"
    rows = np.arange(0, n_obs, max(1, int(n_obs / (20 * cycles))))
    # Over two cycles, a cubic is much like the sine itself.
    curve = np.polynomial.legendre.legvander(2 * rows / n_obs - 1, 2 if cycles < 3 else 3)
    sine = np.exp(1j * np.angle(root) * rows)[:, None].view(float)
    before, after = (np.linalg.lstsq(terms, slow.T[rows])[1].sum() for terms in (curve, np.hstack([curve, sine])))
    return "cycle" if after < _UNEXPLAINED * before else "trend"


def fast_column(root: complex, seasons: list[Season], window_length: int) -> str:
    """Return the name of the shortest season that has a harmonic at the root, or else of the one with the nearest."""
    line = abs(np.angle(root)) / (2 * np.pi)
    if not seasons or line * seasons[-1].period < 0.8:
        return "cycle"
    misses = [abs(line - max(1, round(line * season.period)) / season.period) for season in seasons]
    for season, miss in zip(seasons, misses, strict=True):
        if miss <= max(0.7 / window_length, _SIDEBAND / season.period):
            return season.name
    return seasons[int(np.argmin(misses))].name


def column_order(seasons: list[Season]) -> list[str]:
    """Return every column that there may be, in order."""
    return ["trend", *(season.name for season in seasons), "cycle"]
