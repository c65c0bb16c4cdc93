"""Which of a series' seasons a decomposition keeps apart from the trend, and the column that each root goes to."""

from collections.abc import Sequence

import numpy as np

from ...stats.seasons import Season, frequencies

# A bare sine with fewer cycles than this, beside a faster season, is a swing and not shown to recur.
_FEW_CYCLES = 4
# Such periods are seasons even so: a week of hours and a year.
_RECURRING = (12, 24, 168, 365.25 / 7, 365.25, 8766)
# Lines this near, as a share of the frequency, are one line whose amplitude changes.
_SIDEBAND = 0.02
# A slow swing makes about two cycles or more, and its sine leaves at most this share of the trend's wandering.
_FEWEST_SWINGS, _UNEXPLAINED = 1.7, 0.1


def without_swings(seasons: Sequence[Season], n_obs: int) -> list[Season]:
    """Return the seasons, shortest first, less the slow swings."""
    ordered = sorted(seasons, key=lambda season: season.period)
    return ordered[:1] + [
        season
        for season in ordered[1:]
        if season.period in _RECURRING or len(season.harmonics) > 1 or n_obs >= _FEW_CYCLES * season.period
    ]


def lines_of(seasons: Sequence[Season]) -> np.ndarray:
    """Return the frequencies of the seasons, lowest first, with each one's first harmonic however weak it is."""
    return np.union1d(frequencies(seasons), [1 / season.period for season in seasons])


def _name(season: Season) -> str:
    return f"seasonal_{round(season.period, 2):g}"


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
            return _name(season)
    return _name(seasons[int(np.argmin(misses))])


def column_order(seasons: list[Season]) -> list[str]:
    """Return every column that there may be, in order."""
    return ["trend", *map(_name, seasons), "cycle"]
