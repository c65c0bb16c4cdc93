"""The gain of a split in the means and covariances of the lagged vectors, at the best of several windows."""

import functools

import numpy as np

from .curve import Lead
from .window import Window

_GRID = 16
# The longest window that is tried in a stretch too brief to show a pattern.
_BRIEF_WINDOW = 8
# The price of one more lag, in -2 log likelihood, when windows are compared on a whole stretch.
_LAG_PRICE = 2.25
# Two laws of a window that is too short can gain just by making up for the missing lags. So this share of what the
# window loses to the best one, under a single law, is taken off its gain.
_DEFICIT = 0.75
# A split between the points of the grid scores at most about this many times the best point.
_GRID_SLACK = 1 / 0.85


class MomentGain:
    """The evidence in one row, for a window, its half, its quarter and so on down to 1."""

    def __init__(self, row: np.ndarray, floor: float, window_length: int, min_length: int, n_rows: int) -> None:
        lengths = [window_length >> halvings for halvings in range(window_length.bit_length())]
        self.windows = [Window(row, floor, length, min_length, n_rows) for length in lengths]

    def leads(
        self, spans: np.ndarray, needed: np.ndarray, brief: np.ndarray, grid: int = _GRID
    ) -> list[tuple[int, Lead]]:
        """Scan each stretch on a grid. Return, by stretch number, the windows that may give more than ``needed``."""
        scans, rival = [], np.full(len(spans), np.inf)
        for window in self.windows:
            steps = window.in_steps(spans)
            fits = steps[:, 1] - steps[:, 0] >= 2 * window.margin
            used = np.flatnonzero(fits if window.length <= _BRIEF_WINDOW else fits & ~brief)
            if not len(used):
                continue
            splits = window.grid(steps[used], grid)
            gains, wholes = window.scan(steps[used], splits)
            cost, count = wholes[:, 0], np.maximum(wholes[:, 1], 1)
            # The likelihood of block means cannot be compared with that of single values.
            if window.step == 1:
                rival[used] = np.fmin(rival[used], (cost + _LAG_PRICE * (window.lags - 1)) / count)
            scans.append((window, used, steps[used], splits, gains, cost, count))
        leads = []
        for window, used, steps, splits, gains, cost, count in scans:
            with np.errstate(invalid="ignore"):
                deficits = _DEFICIT * np.fmax(cost - count * rival[used], 0) * (window.step == 1)
            bounds = _GRID_SLACK * window.scores(gains[:, 0] - deficits[:, None], splits, steps).max(axis=1)
            for i in np.flatnonzero((bounds > needed[used]) & np.isfinite(gains[:, 0].max(axis=1))):
                follow = functools.partial(window.refine, steps[i : i + 1], splits[i], gains[i], deficits[i])
                leads.append((used[i], Lead(bounds[i], follow)))
        return leads
