"""What either gain reports about one stretch."""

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
