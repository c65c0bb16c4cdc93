"""The variance that one break in the trend explains, which shows a change where the noise is too persistent to model.

The regression takes a fall that lasts ten rows for ten innovations of a random walk, and sees nothing. This ratio has
the same law in a random walk of any length, and is smaller still in any noise with less memory.
"""

import math

import numpy as np

from ...runtime.jit import run
from .prepare import Signal
from .regression import SEASON, STEP_AND_BEND, trend_squares
from .tuning import Tuning

_FEWEST_VALUES = 12
# Each side holds at least one part in this many.
_PARTS = 12


def explained_scores(signal: Signal, span: np.ndarray, n_tests: float, tuning: Tuning) -> np.ndarray:
    """Return the score of two lines against one line or a parabola at each row of ``span``; -inf where there is none.

    ``span`` has a start, a stop, and the first and the last position allowed.
    """
    start, stop, first, last = span
    rows = np.flatnonzero(~np.isnan(signal.values[start:stop]))
    y, count, scores = signal.values[start + rows], len(rows), np.full(stop - start, -np.inf)
    if count < _FEWEST_VALUES:
        return scores
    table, margin, floor = np.empty((SEASON, count)), max(count // _PARTS, 4), count * signal.floor
    run(trend_squares, 10 * count, y, rows, np.ones(count), 0.0, table)
    basis = np.linalg.qr(np.vander(rows / (stop - start), 3, increasing=True))[0]
    parts = y @ basis
    parabola = np.square(y - basis @ parts).sum()
    null = min(parabola + parts[2] ** 2, tuning.parabola * parabola) + floor
    # Four more parameters explain about 8 / count by chance.
    needed = math.log(tuning.explained) + tuning.explained_tests * math.log(n_tests) + 8 / count
    splits = slice(margin, count - margin + 1)
    scores[rows[splits]] = np.log(null / (table[STEP_AND_BEND, splits].clip(min=0) + floor)) / needed
    scores[: first - start] = scores[last - start + 1 :] = -np.inf
    return scores
