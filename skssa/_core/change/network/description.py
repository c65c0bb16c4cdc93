"""What is reported of each break: its date and interval, its size in the station's units, and how sure it is."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from ..location import date_interval
from .breaks import Network, step_gains


class Break(NamedTuple):
    """``witnesses`` are the neighbours that overlap the station on both sides of the break."""

    iloc: int
    score: float
    channel: int
    before: float
    after: float
    size: float
    p_value: float
    lower_iloc: int
    upper_iloc: int
    known: bool
    witnesses: np.ndarray


def searched_p_value(gain: float, n_obs: int) -> float:
    """Return the chance that the best of all splits of ``n_obs`` values gains so much, if none is a change.

    With z² the gain, it is 2 (1 - Φ(z)) + 2 z φ(z) ln(n), the tail of a standardised Brownian bridge (Siegmund,
    "Boundary crossing probabilities and statistical applications"). For whole rows it errs on the high side.
    """
    z = math.sqrt(max(gain, 1.0))
    return min(special.erfc(z / math.sqrt(2)) + z * math.exp(-(z**2) / 2) * math.sqrt(2 / math.pi) * math.log(n_obs), 1)


def describe_breaks(network: Network, station: int, usual: float) -> list[Break]:
    """Describe a station's breaks. ``usual`` is the mean of its values, were they all at the level of the last."""
    edges, block, levels = network.edges[station], network.block, network.levels[station]
    difference, variance = network.difference(station, block), network.variances[station] / network.block
    seen, columns = np.flatnonzero(~np.isnan(difference)), network.neighbours[station].columns
    own = np.flatnonzero(~np.isnan(network.values[station]))
    overlaps = np.logical_or.reduceat(~np.isnan(network.values[columns] + network.values[station]), edges[:-1], axis=1)
    sides = network.without(usual, levels[-1] - levels[edges[:-1]])
    breaks = []
    for number, (start, at, stop) in enumerate(zip(edges, edges[1:], edges[2:], strict=False)):
        first, split, last = seen.searchsorted(network.in_blocks(np.array([start, at, stop])))
        is_known, gain, lower, upper = at in network.known[station], 0.0, at, at
        if first < split < last:
            gains = step_gains(difference[seen[first:last]]) / variance
            gain = gains[split - first - 1]
            if not is_known:
                lower, upper = date_interval(np.arange(first + 1, last), gains, split)
                # The break may lie anywhere in a gap of the reference, or within a block.
                lower, upper = seen[lower - 1] * block + 1, (seen[upper] + 1) * block - 1
        p_value = special.chdtrc(1, gain) if is_known else searched_p_value(gain, len(seen))
        lower, at, upper = own[own.searchsorted([min(lower, at), at, max(upper, at)]).clip(max=len(own) - 1)]
        before, after = sides[number : number + 2]
        witnesses = columns[overlaps[:, number] & overlaps[:, number + 1]]
        score = math.sqrt(gain)
        breaks.append(
            Break(at, score, station, before, after, after - before, p_value, lower, upper, is_known, witnesses)
        )
    return breaks
