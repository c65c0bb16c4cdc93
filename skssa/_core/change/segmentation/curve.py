"""What either gain reports about one stretch."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np


class Curve(NamedTuple):
    """The evidence for a change at some positions of a stretch, on a scale where 1 is just enough.

    ``best`` indexes the position that fits best. The true change is taken to lie within ``radius`` of it.
    """

    positions: np.ndarray
    gains: np.ndarray
    best: int
    radius: int

    @property
    def gain(self) -> float:
        return float(self.gains[self.best])

    @property
    def position(self) -> int:
        return int(self.positions[self.best])


class Lead(NamedTuple):
    """A curve that is not worked out yet: the most evidence that it can have, and the call that gives it."""

    bound: float
    follow: Callable[[], Curve]


def best_curve(leads: list[Lead], needed: float) -> Curve | None:
    """Return the curve with the most evidence, if that is above ``needed``, and follow only leads that could win."""
    best = None
    for lead in sorted(leads, key=lambda lead: -lead.bound):
        if lead.bound > needed and (curve := lead.follow()).gain > needed:
            best, needed = curve, curve.gain
    return best
