"""From the evidence to change points: which peaks count, where each change lies, and which component it moved."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.signal import find_peaks

from .curves import Settings, d_curves
from .evidence import Evidence, candidate_splits
from .split import split_gains


class Change(NamedTuple):
    """A change, with -log10 of its p-value and the z-score of the curves near it."""

    position: int
    surprise: float
    curve_z: float
    channel: int


def locate(series: np.ndarray, peak: int, context: int) -> int:
    """Return the best split near the peak, judged on the values themselves and in a stretch centred on it."""
    start = max(0, peak - 3 * context // 2)
    stretch = series[start : peak + 3 * context // 2]
    splits = candidate_splits(stretch, peak - start - context // 2, peak - start + context // 2)
    return start + int(splits[split_gains(stretch, splits).argmax()])


def _clear_changes(evidence: Evidence, start: int, stop: int, alpha: float) -> list[Change]:
    """Return the significant peaks of a stretch that are too far from any stronger one to be its echo."""
    surprises, z = evidence.weigh(start, stop)
    best, changes = surprises.max(axis=0), []
    for peak in find_peaks(best, height=-np.log10(alpha), distance=evidence.echo)[0]:
        channel = int(surprises[:, peak].argmax())
        position = start + locate(evidence.values[start:stop, channel], peak, evidence.context)
        changes.append(Change(position, float(best[peak]), float(z[channel, peak]), channel))
    return changes


def find_changes(evidence: Evidence, alpha: float) -> list[Change]:
    """Take the clearest changes, then search between them afresh, without the windows that straddle them."""
    changes, stretches = [], [(0, len(evidence.values))]
    while stretches:
        start, stop = stretches.pop()
        if found := _clear_changes(evidence, start, stop, alpha):
            changes += found
            stretches += pairwise([start, *(change.position for change in found), stop])
    return sorted(changes)


def most_moved_component(series: np.ndarray, position: int, settings: Settings) -> int:
    """Return the component whose term of equation 13 differs most between before, across and after the change."""
    m = settings.base_length
    start = max(0, position - 2 * m + 1)
    curves, _ = d_curves(series[start : position + 2 * m - 1], settings)
    terms = np.diff((curves / (np.fmax.reduce(curves[:, -1], initial=0.0) or 1.0)) ** 2, axis=1, prepend=0.0)
    blocks = np.split(terms, [max(0, position - m + 1 - start), position - start])
    means = [np.nanmean(block, axis=0) for block in blocks if not np.isnan(block).all()]
    return int(np.ptp(means, axis=0).argmax()) if means else 0
