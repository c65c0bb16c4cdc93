"""From the evidence to change points: which peaks count, where each change lies, and which component it moved."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d
from scipy.signal import find_peaks

from ..location import locate
from ..search import binary_segmentation
from .curves import Settings, d_curves
from .evidence import Evidence, candidate_splits
from .gain import trend_gains
from .tuning import TUNING


class Change(NamedTuple):
    """A change, with -log10 of its p-value and the z-score of the curves near it."""

    position: int
    significance: float
    curve_z: float
    channel: int
    context: int


def find_changes(evidence: Evidence, alpha: float) -> list[Change]:
    """Take the clearest changes, then search between them afresh, without the windows that straddle them."""
    found: dict[int, Change] = {}

    def split(start: int, stop: int) -> list[int]:
        changes = {change.position: change for change in _significant_peaks(evidence, start, stop, alpha)}
        found.update(changes)
        return list(changes)

    changes = [found[position] for position in binary_segmentation(len(evidence.values), split)]
    return _pruned(evidence, changes) if len(changes) > 1 else changes


def _significant_peaks(evidence: Evidence, start: int, stop: int, alpha: float) -> Iterator[Change]:
    """Yield the significant peaks of a stretch that are too far from any stronger evidence to be caused by it."""
    rows = evidence.score_rows(start, stop)
    height = np.maximum(maximum_filter1d(rows.significance, 2 * TUNING.reach + 1), -np.log10(alpha))
    for peak in find_peaks(rows.significance, height=height, distance=TUNING.reach)[0]:
        significance, z, channel, context = (column[peak].item() for column in rows)
        position = start + best_split_near(evidence.values[start:stop, channel], peak, context)[0]
        yield Change(position, significance, z, channel, context)


def best_split_near(series: np.ndarray, near: int, context: int) -> tuple[int, float]:
    """Return the best split near a row and its gain, judged on the values themselves in a stretch centred there."""
    start = max(0, near - 3 * context // 2)
    stretch = series[start : near + 3 * context // 2]
    splits = candidate_splits(stretch, near - start - context // 2, near - start + context // 2)
    gains = trend_gains(stretch, splits)
    return locate(start + splits, gains, default=near), float(gains.max(initial=-np.inf))


def _pruned(evidence: Evidence, changes: list[Change]) -> list[Change]:
    """Place each change again between its neighbours, and drop it if they leave nothing for it to explain.

    The first changes were found with others in view, and may lie beside a change rather than on it.
    """
    kept: list[Change] = []
    for change, following in zip(changes, [*(one.position for one in changes[1:]), len(evidence.values)], strict=True):
        reach = 3 * change.context // 2
        start = max(kept[-1].position if kept else 0, change.position - reach)
        series = evidence.values[start : min(following, change.position + reach), change.channel]
        position, gain = best_split_near(series, change.position - start, change.context)
        if gain > TUNING.min_gain:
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
