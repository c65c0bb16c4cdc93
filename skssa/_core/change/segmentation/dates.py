"""The date of a change: the median of its posterior, exp(gain / 2), between its neighbours."""

from functools import partial
from typing import NamedTuple

import numpy as np

from ..costs import harmonic_costs
from ..gain import split_gains
from ..location import date_interval, locate
from ..structure.bends import bend_costs
from ..structure.channel import Channel
from ..structure.objective import Lengths
from .kinds import Sides

# A date is weighed at every row this near, and at twice as many more on either side.
_NEAR = 48
# A pattern is dated from so many rows on each side of the dates tried, by recurrences of up to this order.
_HISTORY, _MAX_ORDER = 240, 8
# Each side's waves are fitted with the rows near the date, which makes the gain too sharp by about this factor.
_OVERFIT = 1.5


class Profile(NamedTuple):
    """The gain of a change at each of some rows, which do not fall."""

    rows: np.ndarray
    gains: np.ndarray

    def date(self, default: int, n_parameters: int, blur: float) -> tuple[int, int, int]:
        """Return the median, and the ends of the 95% interval if gains may be ``blur`` times too large."""
        is_new = np.append(True, np.diff(self.rows) > 0)
        rows, gains = self.rows[is_new], self.gains[is_new]
        widths = np.gradient(rows) if len(rows) > 1 else np.ones(1)
        at = locate(rows, gains + 2 * np.log(widths), default, median=True)
        return at, *date_interval(rows, gains / blur, at, n_parameters=n_parameters)


def weighed_rows(edges: np.ndarray, lengths: Lengths) -> np.ndarray:
    """Return, for each change, the rows that might be its date: each near one, then ever fewer. It is in the middle."""
    starts, stops = edges[:-2] + lengths.inner, edges[2:] - lengths.inner
    starts[0], stops[-1] = lengths.outer, edges[-1] - lengths.outer
    room = np.array([edges[1:-1] - starts, stops - edges[1:-1]])[..., None].clip(0)
    distant = _NEAR * (np.maximum(room, _NEAR) / _NEAR) ** np.linspace(0, 1, 2 * _NEAR)
    near = np.broadcast_to(np.arange(_NEAR), (*room.shape[:2], _NEAR))
    earlier, later = np.minimum(np.concatenate([near, distant], axis=2), room)
    return edges[1:-1, None] + np.rint(np.hstack([-earlier[:, ::-1], later])).astype(np.int64)


def bend_gains(sides: Sides, rows: np.ndarray) -> tuple[np.ndarray, float]:
    """Return the gain of the two trends joined at each of ``rows``, and what they lose at best by being joined."""
    channel, fit, _, (start, at, stop) = sides
    inside = channel.rows.searchsorted(rows).clip(min(start + 2, at), max(stop - 2, at))
    apart, joined = bend_costs(fit.data, fit.own[sides.both], fit.ratios[sides.both], np.r_[start, inside, stop])
    return -joined, joined.min() - apart.min()


def pattern_profile(channel: Channel, start: int, rows: np.ndarray, stop: int) -> Profile:
    """Return the gains by the damped waves and the recurrence of each side, found afresh in the values near ``rows``.

    That is too slow for the search, which places a new pattern only roughly.
    """
    first, last = max(rows[0] - _HISTORY, start), min(rows[-1] + _HISTORY, stop)
    values, inside = np.full(last - first, np.nan), slice(*channel.rows.searchsorted([first, last]))
    values[channel.rows[inside] - first] = channel.standard[inside]
    return Profile(rows, split_gains(values, rows - first, partial(harmonic_costs, max_order=_MAX_ORDER)) / _OVERFIT)
