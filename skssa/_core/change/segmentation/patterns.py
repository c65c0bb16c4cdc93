"""A change of pattern, seen closely: where the damped waves and the recurrence of one side give way to the other's.

This cost is too slow for the search, which places a new pattern only roughly.
"""

from functools import partial

import numpy as np

from ...stats.periods import dominant_period
from ..costs import harmonic_costs
from ..gain import split_gains
from ..location import date_interval, locate
from .evidence import Evidence
from .prepare import Channel
from .regression import RECURRENCE, SEASON
from .search import prune

# A pattern is dated within this many rows of the first estimate, from this many further rows on each side.
_RADIUS, _HISTORY = 48, 240
_WHOLE_STRETCH = 2 * (_RADIUS + _HISTORY)
_MAX_ORDER = 8
_PERIOD_ROWS = 8192
# Each side's waves are fitted with the rows near the date, which makes the gain too sharp by about this factor.
_OVERFIT = 1.5


def side_periods(channel: Channel, start: int, at: int, stop: int) -> tuple[float, float, bool]:
    """Return the dominant period on each side, NaN if there is none, and whether they clearly differ."""
    sides = channel.standard[max(start, at - _PERIOD_ROWS) : at], channel.standard[at : min(stop, at + _PERIOD_ROWS)]
    before, after = (dominant_period(side[:, None], len(side) / 3) for side in sides)
    return before, after, abs(1 / before - 1 / after) > 1 / min(map(len, sides))


def date_pattern(
    channel: Channel, evidence: Evidence, start: int, at: int, stop: int, radius: int = 0
) -> tuple[int, tuple[int, int], float]:
    """Return the date of the change that was placed at row ``at``, its interval, and its gain (NaN if it has none)."""
    split, (_, _, low, high) = evidence.best(start, stop), evidence.bounded(start, stop)[0]
    if not radius and split.signal < 0:
        radius = max(3 * evidence.graph.block, int(split.detail))
    # A period that is slightly new shows as a jump of phase, which may lie far from where it began.
    radius = radius or (3 * _RADIUS if split.model == SEASON else max(_RADIUS, (stop - start) // 64))
    splits = np.arange(max(at - radius, low), min(at + radius, high) + 1)
    if len(splits):
        first, last = max(splits[0] - _HISTORY, start), min(splits[-1] + _HISTORY, stop)
        gains = split_gains(channel.standard[first:last], splits - first, partial(harmonic_costs, max_order=_MAX_ORDER))
        if np.isfinite(gains).any():
            at = locate(splits, gains, at, median=True)
            return at, date_interval(splits, gains / _OVERFIT, at), gains.max()
    return at, (max(at - radius, start), min(at + radius, stop - 1)), np.nan


def confirm_patterns(channels: list[Channel], evidence: Evidence, edges: list[int]) -> None:
    """Move or remove the ``edges`` at which the regression sees a new recurrence in a short stretch.

    The regression knows only steady waves, so to it a wave that dies away looks like a change.
    """
    i, earlier = 1, list(edges)
    while i < len(edges) - 1:
        start, at, stop = edges[i - 1 : i + 2]
        split = evidence.best(start, stop)
        if stop - start <= _WHOLE_STRETCH and 0 <= split.signal < len(channels) and split.model >= SEASON:
            channel = channels[split.signal]
            is_pattern = split.model == RECURRENCE or side_periods(channel, start, at, stop)[2]
            if is_pattern and len(channel.frequencies):
                edges[i], _, gain = date_pattern(channel, evidence, start, at, stop, stop - start)
                if gain < 0:
                    del edges[i]
                    continue
        i += 1
    if edges != earlier:
        prune(edges, evidence.best, evidence.threshold)
