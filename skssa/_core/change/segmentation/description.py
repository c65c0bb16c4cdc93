"""What changed at each change, in which channel, by how much in the user's units, when exactly, and how surely."""

import math
from typing import NamedTuple

import numpy as np

from ..structure.objective import Answer, Objective
from ..structure.partition import profiles
from ..structure.search import margins
from ..structure.tuning import Tuning
from .dates import Profile, bend_gains, pattern_profile, weighed_rows
from .kinds import Sides, leading_term, measures, periods
from .patterns import Pattern

# How far the model may misplace a new pattern. A period that is slightly new shows late, as a jump of phase.
_PATTERN_ERROR = 48
# In a stretch this short it is sought at every row.
_SHORT_STRETCH = 500
# An answer whose objective is this near the best may have the true date.
_RIVAL_MARGIN = 4.0


class Change(NamedTuple):
    """One row of ``describe``. ``channel`` is the number of a column."""

    iloc: int
    score: float
    kind: str
    channel: int
    before: float
    after: float
    size: float
    p_value: float
    lower_iloc: int
    upper_iloc: int


def p_value(gain: float, price: float, is_red: bool, tuning: Tuning) -> float:
    """Return the chance that a record without a change has a split with this ``gain`` against this ``price``.

    The highest of many gains has Gumbel's law: p = 1 - exp(-exp(-(gain - price + offset) / scale)). Its tail is longer
    in red noise, whose memory is itself uncertain.
    """
    offset, scale = tuning.p_law(is_red)
    return max(-math.expm1(-math.exp(min(-(gain - price + offset) / scale, 5))), 1e-300)


def _rival_dates(objective: Objective, answer: Answer, number: int, margin: float) -> list[int]:
    """Return a change's date in each answer with as many changes that is within ``margin`` of this one."""
    rivals = (other for other in objective.answers.values() if len(other.edges) == len(answer.edges))
    return [int(other.edges[number + 1]) for other in rivals if other.value < answer.value + margin]


def _describe(
    objective: Objective, answer: Answer, number: int, rows: np.ndarray, gains: np.ndarray, pattern: Pattern | None
) -> Change:
    """Describe one change, but for its evidence, from each channel's ``gains`` at the possible dates ``rows``."""
    start, row, stop = edges = answer.edges[number : number + 3]
    total = gains.sum(axis=0) - objective.split_price(start, rows, stop)
    profile, own = Profile(rows, total), gains[:, len(rows) // 2]
    each = [
        Sides(c, fit, number, c.rows.searchsorted(edges))
        for c, fit in zip(objective.channels, answer.fits, strict=True)
    ]
    is_mixture = np.array([sides.channel.is_mixture for sides in each])
    can_tell = np.array([np.diff(sides.at).all() for sides in each]) & ~is_mixture
    which = int(np.where(can_tell, own, -np.inf).argmax())
    sides, channel = each[which], objective.channels[which]
    if not can_tell.any() or own @ is_mixture > 2 * max(own @ ~is_mixture, 0):
        # The channels' correlation changed, or no channel is seen on both sides.
        row, *interval = profile.date(row, 1, 1.0)
        return Change(row, 0.0, "pattern", which, math.nan, math.nan, math.nan, 1.0, *interval)

    kind = "pattern" if own.sum() < objective.least_price < objective.credits[row] else leading_term(sides)
    if kind == "level" and sides.has_own_slope:
        joined, loss = bend_gains(sides, rows)
        if loss < objective.tuning.jump * channel.dispersion:
            kind, profile = "trend", Profile(rows, total - gains[which] + joined / objective.divisors[which])
    if kind in ("season", "pattern"):
        before, after = periods(sides)
        kind = "pattern" if abs(1 / before - 1 / after) > 1 / min(row - start, stop - row) else kind
    if kind == "pattern":
        reach = _SHORT_STRETCH if stop - start <= _SHORT_STRETCH else 2 * (pattern.error if pattern else _PATTERN_ERROR)
        near = np.arange(max(row - reach, rows[0]), min(row + reach, rows[-1]) + 1)
        sharper = pattern_profile(channel, start, near, stop)
        if sharper.gains.max() > objective.tuning.change:
            profile = sharper
        elif pattern:
            profile = Profile(rows, total - np.square(2 * (rows - row) / pattern.error))
    tuning = objective.tuning
    blur = channel.doubt * (tuning.p_scale_red / tuning.p_scale if objective.is_red(answer.fits)[which] else 1)
    row, *interval = profile.date(row, 1 + (kind == "season"), blur)
    if kind in ("level", "trend"):
        # A step and a bend can fit about equally well, at dates that lie far apart.
        dates = interval + _rival_dates(objective, answer, number, _RIVAL_MARGIN * blur**2)
        interval = [min(dates), max(dates)]
    if kind != "pattern":
        sides.at[1] = np.clip(channel.rows.searchsorted(row), sides.at[0] + 1, sides.at[2] - 1)
        before, after = measures(sides, kind)
    return Change(row, 0.0, kind, which, before, after, after - before, 1.0, *interval)


def describe_changes(objective: Objective, answer: Answer, patterns: dict[int, Pattern]) -> list[Change]:
    """Describe the changes of an answer. ``channel`` counts the objective's channels.

    The score of a change is the threshold at which it would just pay.
    """
    edges = answer.edges
    if len(edges) == 2:
        return []
    prices = objective.split_price(edges[:-2], edges[1:-1], edges[2:]) + objective.first_price(answer.fits) * (
        len(edges) == 3
    )
    scores = objective.threshold + margins(objective, answer) / prices
    rows = weighed_rows(edges, objective.lengths)
    gains = np.array([profiles(objective.channel_cost(i, fit), edges, rows) for i, fit in enumerate(answer.fits)])
    gains /= objective.divisors[:, None, None]
    changes: list[Change] = []
    is_red = objective.is_red(answer.fits)
    for number, (score, price) in enumerate(zip(scores.tolist(), prices, strict=True)):
        change = _describe(objective, answer, number, rows[number], gains[:, number], patterns.get(edges[number + 1]))
        # Each date has moved on its own, so two may have come too close.
        row = max(change.iloc, changes[-1].iloc + objective.lengths.inner) if changes else change.iloc
        gain = score * price / objective.channels[change.channel].doubt
        chance = p_value(gain, price, is_red[change.channel], objective.tuning)
        changes.append(
            change._replace(iloc=row, score=max(score, 0.0), p_value=chance, upper_iloc=max(change.upper_iloc, row))
        )
    return changes
