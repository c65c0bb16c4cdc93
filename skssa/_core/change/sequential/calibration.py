"""Limits that the distance of a series without changes crosses at a given rate.

Rare crossings would take a million steps to count, so the mean and the variance of D are measured on some hundreds of
simulated steps, and the rest is theory. D and the mean that it is divided by are sums of squares, so their ratio is
nearly a multiple of F, with the degrees of freedom that match those moments (Satterthwaite). By Rice's formula, a
moving sum with weights w passes a high limit as often as independent values that each last 0.7 |w| / |diff(w)| steps.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import fdtri, ndtri

from .fixed_base import fit_fixed_base, vector_distances
from .geometry import Geometry
from .scan import scan
from .tuning import TUNING

_LEAST_ANGLE = 1e-4


class NullModel(NamedTuple):
    """What the distance would see without changes: the signal of each stretch, and white ``shocks`` to add to it.

    Sums of their squares vary ``clustering`` times as much as independence would have it.
    """

    signals: list[np.ndarray]
    shocks: np.ndarray
    clustering: float

    def draw(self, n_runs: int, n_obs: int, rng: np.random.Generator) -> np.ndarray:
        """Return runs, one after another. A stretch has a say by its length, and whole rows of shocks are resampled."""
        lengths = np.array([len(signal) for signal in self.signals])
        which = rng.choice(len(lengths), n_runs, p=lengths / lengths.sum())
        starts = (lengths.cumsum() - lengths)[which] + rng.integers(lengths[which] - n_obs + 1)
        signal = np.concatenate(self.signals)[(starts[:, None] + np.arange(n_obs)).ravel()]
        return signal + self.shocks[rng.integers(len(self.shocks), size=len(signal))]


def calibrate(
    null: NullModel, g: Geometry, angle: bool, n_fixed: int, expected: float, n_steps: int, rng: np.random.Generator
) -> np.ndarray | float:
    """Return the limits that are crossed ``expected`` times in ``n_steps``. A fixed base has ``n_fixed`` rows."""
    size, n_channels = g.window_length, null.shocks.shape[1]
    holds = TUNING.persistence * size * g.n_test / np.sqrt(2 * min(size, g.n_test) * np.hypot(size, g.n_test))
    chance = min(expected / (1 + n_steps / max(holds, 1)), 0.4)
    n_draws = int(np.clip(TUNING.draw_work // (n_channels * g.span * size**2), TUNING.fewest_draws, TUNING.most_draws))
    runs = null.draw(n_draws, g.span, rng)
    if n_fixed:
        mean, basis, own, least = fit_fixed_base(null.draw(1, min(n_fixed, len(null.signals[0])), rng), g)
        tests = np.array([vector_distances(run, mean, basis).mean() for run in np.split(runs, n_draws)])
        bases, floor, n_rows = np.array([[own], [least], [n_fixed]])
    else:
        tests, bases, _, floor, angles = scan(runs, g, angle, stride=g.span)
        # The rows that the rule's mean is worth, by the number of steps in it.
        n_rows = np.sqrt(size**2 + g.n_base**2 + np.arange(2 * g.base_length) ** 2)
    if angle:
        # On this scale the angle is nearly normal. It moves about three times as fast as a moving sum.
        logs = np.log(np.tan(angles.clip(_LEAST_ANGLE / 100, np.pi / 2 - _LEAST_ANGLE)))
        return max(float(np.arctan(np.exp(min(logs.mean() - ndtri(chance / 3) * logs.std(), 500)))), _LEAST_ANGLE)

    tests, bases = (np.maximum(one, np.maximum(floor, 1e-12)) for one in (tests, bases))
    spreads = [max(one.var() / (one.mean() ** 2 or 1), 1e-4) for one in (tests, np.mean(null.shocks**2, axis=1))]
    of_test, of_row = 2 / (null.clustering * np.array(spreads))
    lower = fdtri(of_test, of_row * n_rows, TUNING.lower_share * chance)
    upper = 1 / fdtri(of_row * n_rows, of_test, (1 - TUNING.lower_share) * chance)
    return tests.mean() / bases.mean() * np.column_stack([lower, upper])
