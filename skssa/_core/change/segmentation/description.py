"""What changed at one change, in which channel, by how much in the user's units, when exactly, and how surely."""

import math
from typing import NamedTuple

import numpy as np

from ..location import date_interval
from .evidence import Evidence
from .models import fit_segment
from .patterns import date_pattern, side_periods
from .prepare import Channel
from .regression import BEND, ONSET, RECURRENCE, SEASON, STEP_AND_BEND, VARIANCE
from .scores import GAIN, PEAK
from .search import Split
from .tuning import Tuning

KINDS = ("level", "trend", "season", "variance", "pattern")
#: The least p-value that simulation has checked.
LEAST_P_VALUE = 1e-3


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


def p_value(gain: float, tuning: Tuning) -> float:
    """Return the chance that a record without a change has a split with this gain. NaN stays NaN."""
    return float(np.clip(math.exp(min((tuning.p_offset - gain) / tuning.p_scale, 0)), LEAST_P_VALUE, 1))


def _family(model: int) -> int:
    return max(model - SEASON + 1, 0)


def _channel_and_model(evidence: Evidence, n_channels: int, split: Split) -> tuple[int, int]:
    """Return the channel that changed most, and the model that says how: RECURRENCE for any change of pattern."""
    results = evidence.results(split.start, split.stop)[0][:n_channels]
    if split.signal < 0:
        return int((results[:, :, PEAK].max(axis=1) / evidence.misfits[:n_channels]).argmax()), RECURRENCE
    gains = results[:, _family(split.model), GAIN]
    channel = split.signal if split.signal < n_channels else int(gains.argmax())
    # The innovations also change in size with the recurrence, and a component with the correlation of the channels.
    is_own = split.signal < n_channels or gains[channel] > evidence.tuning.step / 2
    has_recurrence = results[channel, _family(RECURRENCE), GAIN] > max(evidence.penalties[channel], gains[channel] / 2)
    return channel, RECURRENCE if split.model == VARIANCE and (has_recurrence or not is_own) else split.model


def _trend_sides(channel: Channel, start: int, at: int, stop: int, split: Split) -> tuple[str, float, float]:
    """Return the level or the slope on each side, by generalised least squares in the AR(1) noise of the split."""
    values = channel.signal.values[start:stop]
    rows = np.flatnonzero(~np.isnan(values))
    values, time, model, rho = values[rows], rows - (at - start - 0.5), split.model, split.detail
    terms = np.array([time**0, time, time > 0, time * (time > 0)])
    terms *= np.array([1, model > 0, model not in (BEND, ONSET), model >= BEND])[:, None]
    both = np.vstack([terms, values])
    white = both * np.append(math.sqrt(1 - rho**2), np.ones(len(time) - 1))
    white[:, 1:] -= rho * both[:, :-1]
    weights = np.linalg.lstsq(white[:-1].T, white[-1], rcond=1e-12)[0]
    _, slope, step, bend = weights
    left = values - weights[1:] @ terms[1:]
    # Undoing a power gives a median. Averaging over the season and the noise makes it the mean (Duan's smearing).
    around = left if channel.power == 1 else left + channel.season[start + rows]

    def level(shift: float) -> float:
        return float(channel.in_units(around + shift).mean())

    shorter = min(at - start, stop - at)
    if model in (BEND, ONSET) or (model == STEP_AND_BEND and abs(bend) * shorter > 4 * abs(step)):
        return (
            "trend",
            level(slope / 2) - level(-slope / 2),
            level(step + (slope + bend) / 2) - level(step - (slope + bend) / 2),
        )
    return "level", level(0), level(step)


def _interval(evidence: Evidence, split: Split, at: int) -> tuple[int, int]:
    if split.by_explained_variance:
        gains = evidence.penalty * evidence.explained(split.start, split.stop, split.signal)
    else:
        gains = evidence.profiles(split.start, split.stop, split.signal)[_family(split.model)]
    return date_interval(np.arange(split.start, split.stop), gains, at, n_parameters=1 + (split.model == SEASON))


def describe_change(channels: list[Channel], evidence: Evidence, start: int, at: int, stop: int) -> Change:
    """Describe the change at row ``at`` of the stretch between its neighbours. A pattern may get another date."""
    split = evidence.best(start, stop)
    number, model = _channel_and_model(evidence, len(channels), split)
    channel = channels[number]
    if model >= SEASON:
        before, after, is_new_period = side_periods(channel, start, at, stop)
        model = RECURRENCE if is_new_period else model
    # A change of correlation between channels has no waves or recurrence to be dated by.
    if model == RECURRENCE and not (split.model == VARIANCE and split.signal >= len(channels)):
        at, interval, _ = date_pattern(channel, evidence, start, at, stop)
    else:
        interval = _interval(evidence, split, at)
    if model < SEASON:
        kind, before, after = _trend_sides(channel, start, at, stop, split)
    elif model == RECURRENCE:
        kind = "pattern"
    else:
        kind = "season" if model == SEASON else "variance"
        sides = fit_segment(channel, start, at), fit_segment(channel, at, stop)
        before, after = (side.amplitude if model == SEASON else side.std for side in sides)
    significance = p_value(split.gain, evidence.tuning)
    return Change(
        at, max(split.score, 0.0), kind, channel.column, before, after, after - before, significance, *interval
    )
