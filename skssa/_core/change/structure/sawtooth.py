"""Whether a slow season is one. A line and a sawtooth are the same curve as an even staircase."""

from collections.abc import Sequence

import numpy as np

from .channel import Channel, prepare_channel
from .objective import Lengths, Objective
from .search import first_answer
from .tuning import DISCOUNT, Tuning

# A season with no more cycles than this may be as many steps.
_FEW_CYCLES = 12


def cheapest_channel(
    series: np.ndarray, record: np.ndarray, periods: Sequence[float], lengths: Lengths, tuning: Tuning
) -> Channel:
    """Prepare a channel, without its slow seasons if they lie on a slope and steps at half price cost less."""
    channel, longest = prepare_channel(series, record, periods, tuning), (record[-1] - record[0]) / _FEW_CYCLES
    if not any(season.period > longest and season.period not in periods for season in channel.seasons):
        return channel
    seasonal = Objective([channel], len(series), lengths, 1.0, tuning)
    if not seasonal.unchanged.fits[0].weights[0, 1]:
        return channel
    plain = Objective([prepare_channel(series, record, periods, tuning, longest)], len(series), lengths, 1.0, tuning)

    def value(objective: Objective) -> float:
        (one,) = objective.channels
        minor = len(one.harmonics[0]) - len(one.frequencies)
        first = first_answer(objective)
        # Where both tell the record equally well, steps are the plainer reading.
        discount = DISCOUNT * objective.penalty(first.edges[1:-1], first.edges[2:]).sum()
        return min(first.value - discount * (objective is plain), objective.unchanged.value) + tuning.wave * minor

    # Each period was also picked from all there are.
    return channel if value(seasonal) + np.log(len(series)) < value(plain) else plain.channels[0]
