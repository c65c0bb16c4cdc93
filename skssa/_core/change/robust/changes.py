"""From the evidence to change points: which peaks count, where each change lies, and which component it moved."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d
from scipy.signal import find_peaks

from .curves import Settings, d_curves
from .evidence import CONTEXTS, Evidence, candidate_splits
from .split import split_gains

# The distance beyond which a change no longer raises the evidence.
_ECHO = 3 * max(CONTEXTS)
# The best split of a hundred values of noise gains less than this about 19 times in 20.
_MIN_GAIN = 9.0


class Change(NamedTuple):
    """A change, with -log10 of its p-value and the z-score of the curves near it."""

    position: int
    surprise: float
    curve_z: float
    channel: int
    context: int


def locate(series: np.ndarray, near: int, context: int) -> tuple[int, float]:
    """Return the best split near a row and its gain, judged on the values themselves in a stretch centred there."""
    start = max(0, near - 3 * context // 2)
    stretch = series[start : near + 3 * context // 2]
    splits = candidate_splits(stretch, near - start - context // 2, near - start + context // 2)
    gains = split_gains(stretch, splits) if len(splits) else np.empty(0)
    return (start + int(splits[gains.argmax()]), float(gains.max())) if np.isfinite(gains).any() else (near, -np.inf)


def _clear_changes(evidence: Evidence, start: int, stop: int, alpha: float) -> list[Change]:
    """Return the significant peaks of a stretch that are too far from any stronger evidence to be its echo."""
    weights = evidence.weigh(start, stop)
    height = np.maximum(maximum_filter1d(weights.surprise, 2 * _ECHO + 1), -np.log10(alpha))
    changes = []
    for peak in find_peaks(weights.surprise, height=height, distance=_ECHO)[0]:
        surprise, z, channel, context = (column[peak].item() for column in weights)
        position = start + locate(evidence.values[start:stop, channel], peak, context)[0]
        changes.append(Change(position, surprise, z, channel, context))
    return changes


def find_changes(evidence: Evidence, alpha: float) -> list[Change]:
    """Take the clearest changes, then search between them afresh, without the windows that straddle them."""
    changes, stretches = [], [(0, len(evidence.values))]
    while stretches:
        start, stop = stretches.pop()
        if found := _clear_changes(evidence, start, stop, alpha):
            changes += found
            stretches += pairwise([start, *(change.position for change in found), stop])
    return _reviewed(evidence, sorted(changes)) if len(changes) > 1 else changes


def _reviewed(evidence: Evidence, changes: list[Change]) -> list[Change]:
    """Place each change again between its neighbours, and drop it if they leave nothing for it to explain.

    The first changes were found with others in view, and may lie beside a change rather than on it.
    """
    kept: list[Change] = []
    for change, following in zip(changes, [*(one.position for one in changes[1:]), len(evidence.values)], strict=True):
        reach = 3 * change.context // 2
        start = max(kept[-1].position if kept else 0, change.position - reach)
        series = evidence.values[start : min(following, change.position + reach), change.channel]
        position, gain = locate(series, change.position - start, change.context)
        if gain > _MIN_GAIN:
            kept.append(change._replace(position=start + position))
    return kept


def most_moved_component(series: np.ndarray, position: int, settings: Settings) -> int:
    """Return the component whose term of equation 13 differs most between before, across and after the change."""
    m = settings.base_length
    start = max(0, position - 2 * m + 1)
    curves, _ = d_curves(series[start : position + 2 * m - 1], settings)
    terms = np.diff((curves / (np.fmax.reduce(curves[:, -1], initial=0.0) or 1.0)) ** 2, axis=1, prepend=0.0)
    blocks = np.split(terms, [max(0, position - m + 1 - start), position - start])
    means = [np.nanmean(block, axis=0) for block in blocks if not np.isnan(block).all()]
    return int(np.ptp(means, axis=0).argmax()) if means else 0
