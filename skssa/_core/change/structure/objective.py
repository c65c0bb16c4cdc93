"""The one objective. Over channels c and segments of lengths L, in a record of n rows:

    sum_c (deviance_c + prices of terms) / dispersion_c + threshold * sum_L (change + shortness * ln(n / L)) - credits

The last sum is the multiscale penalty of Verzelen, Fromont, Lerasle and Reynaud-Bouret, "Optimal change-point detection
and localization". A short segment has more places to hide in, and pays more.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .channel import Channel
from .cost import segment_costs
from .fit import Fit, Noise, fit_channel, local_noise
from .partition import Cost, scan, seeds, split_gains, strongest_splits, union
from .tuning import DISCOUNT, Tuning

# Dearer than any answer, and still finite, so that some chain of segments always exists.
_FORBIDDEN = 1e15
# The dates that cut the record into so many equal parts are always candidates.
_GRID = 16
_MANY_ROWS = 500

#: The noise model of each channel.
Models = Sequence[Fit | Noise]


class Lengths(NamedTuple):
    """The fewest rows between two changes, and between a change and an end of the series."""

    inner: int = 5
    outer: int = 3


class Answer(NamedTuple):
    """A partition, the best model of each channel for it, and the objective's value."""

    value: float
    edges: np.ndarray
    fits: list[Fit]


class Objective:
    """Judges the partitions of one record, and remembers the ``answers`` that it has judged."""

    def __init__(self, channels: list[Channel], n_obs: int, lengths: Lengths, threshold: float, tuning: Tuning) -> None:
        self.channels, self.n_obs, self.lengths = channels, n_obs, lengths
        self.threshold, self.tuning = threshold, tuning
        # The best of a long record's many dates gains a little more by chance.
        self.least_price = tuning.change + max(math.log(n_obs / _MANY_ROWS), 0)
        self.answers: dict[bytes, Answer] = {}
        self.credits = np.zeros(n_obs + 1)
        self.local = [local_noise(channel, tuning) for channel in channels]
        overlap = _overlap(channels, n_obs)
        self.divisors = overlap * np.array([channel.dispersion for channel in channels])
        # Each further channel adds a chi-squared variable to every gain.
        count = max(len(channels) / overlap, 1.0)
        self.allowance = count - 1 + tuning.channels * (math.sqrt(count) - 1)
        # The mean of a few skewed values has a longer tail than a normal one (Cramér's correction).
        self.skew_price = tuning.skew * np.max([channel.skewness for channel in channels] / self.divisors)
        ends = np.clip([lengths.outer, n_obs - lengths.outer], 0, n_obs)
        self.candidates = union(
            ends, np.arange(n_obs + 1) if n_obs <= 4 * _GRID else np.arange(_GRID + 1) * n_obs // _GRID
        )
        self.proposers: list[Models] = []
        self.is_solved = False

    @property
    def unchanged(self) -> Answer:
        return self.answer(np.array([0, self.n_obs]))

    def propose(self, fits: Models) -> None:
        """Add the splits of the seeded stretches that gain most under this noise model to the candidates."""
        if any(fits is known for known in self.proposers):
            return
        self.proposers.append(fits)
        stretches = seeds(self.n_obs)
        found = scan(stretches, split_gains(self.misfit(fits, DISCOUNT), *stretches))
        least = DISCOUNT * self.threshold * self.tuning.change + self.allowance / 2
        self.candidates = union(self.candidates, np.array(strongest_splits(found, least)))

    def credit(self, rows: np.ndarray, amounts: np.ndarray) -> None:
        """Lower the price of a change at these rows, for evidence from outside the model."""
        self.credits[rows], self.is_solved = amounts, False
        for key, answer in self.answers.items():
            self.answers[key] = answer._replace(value=answer.value - self.credits[answer.edges].sum())
        self.candidates = union(self.candidates, rows)

    def channel_cost(self, number: int, fit: Fit | Noise, discount: float = 1.0) -> Cost:
        terms, observed = fit.terms.at(discount), self.channels[number].rows
        return lambda rows, firsts, lasts: segment_costs(fit.data, terms, observed.searchsorted(rows), firsts, lasts)

    def misfit(self, fits: Models, discount: float = 1.0) -> Cost:
        """Return the first sum of the objective, at a fixed noise model."""
        costs = [self.channel_cost(i, fit, discount) for i, fit in enumerate(fits)]
        return lambda *segments: 1 / self.divisors @ np.array([cost(*segments) for cost in costs])

    def segment_price(self, lengths: np.ndarray) -> np.ndarray:
        return self.least_price + self.tuning.shortness * np.log(self.n_obs / np.maximum(lengths, 1))

    def split_price(self, starts: np.ndarray, splits: np.ndarray, stops: np.ndarray) -> np.ndarray:
        """Return what one more change adds to the penalty, at a threshold of 1."""
        parts = self.segment_price(splits - starts) + self.segment_price(stops - splits)
        return parts - self.segment_price(stops - starts)

    def penalty(self, starts: np.ndarray, stops: np.ndarray, discount: float = 1.0) -> np.ndarray:
        least = np.where((starts == 0) | (stops == self.n_obs), self.lengths.outer, self.lengths.inner)
        price = discount * self.threshold * self.segment_price(stops - starts) + self.allowance
        price += self.skew_price / np.sqrt(np.maximum(stops - starts, 1))
        return price - self.credits[starts] + _FORBIDDEN * (stops - starts < least)

    def cost(self, fits: Models, discount: float = 1.0) -> Cost:
        """Return the objective of segments at a fixed noise model, with all prices times ``discount``."""
        misfit = self.misfit(fits, discount)

        def total(rows: np.ndarray, firsts: np.ndarray, lasts: np.ndarray) -> np.ndarray:
            return misfit(rows, firsts, lasts) + self.penalty(rows[firsts], rows[lasts], discount)

        return total

    def is_red(self, fits: list[Fit]) -> list[bool]:
        """Return whether each channel's noise has memory, which leaves every gain in some doubt."""
        return [fit.phi > 0 or channel.dispersion > 1 for channel, fit in zip(self.channels, fits, strict=True)]

    def first_price(self, fits: list[Fit]) -> float:
        return self.tuning.first * any(self.is_red(fits))

    def _judge(self, edges: np.ndarray, fits: list[Fit]) -> Answer:
        value = np.sum([fit.cost for fit in fits] / self.divisors) + self.penalty(edges[:-1], edges[1:]).sum()
        value += self.threshold * self.first_price(fits) * (len(edges) > 2)
        return self.answers.setdefault(edges.tobytes(), Answer(float(value), edges, fits))

    def knows(self, edges: np.ndarray) -> bool:
        return edges.tobytes() in self.answers

    def answer(self, edges: np.ndarray) -> Answer:
        """Return the partition with the noise model that is best for it."""
        if self.knows(edges):
            return self.answers[edges.tobytes()]
        return self._judge(edges, [fit_channel(channel, edges, self.tuning) for channel in self.channels])

    def best(self, n_changes: int | None = None) -> Answer:
        """Return the best answer so far, among those with ``n_changes`` if that is given."""
        answers = [answer for answer in self.answers.values() if n_changes in (None, len(answer.edges) - 2)]
        return min(answers, key=lambda answer: answer.value)


def _overlap(channels: list[Channel], n_obs: int) -> float:
    """Return how many times the channels repeat each other: tr(R²) / C for their correlations R (Satterthwaite)."""
    if len(channels) == 1:
        return 1.0
    rows = np.zeros((len(channels), n_obs))
    for row, channel in zip(rows, channels, strict=True):
        steps = np.diff(channel.noise())
        row[channel.rows[1:]] = (steps - steps.mean()).clip(-3 * steps.std(), 3 * steps.std())
    rows /= np.linalg.norm(rows, axis=1, keepdims=True) + 1e-300
    squares = np.square(rows @ rows.T)
    # Chance alone gives each pair 1 / n.
    return max(float((squares - (1 - squares) * 1.5 / n_obs).sum()) / len(channels), 1.0)
