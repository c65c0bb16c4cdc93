"""The search and the location of the default rule: seeded binary segmentation (Kovács, Li, Bühlmann and Munk)."""

from bisect import bisect, insort
from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d

from ..location import date_interval, locate
from .gain import window_gains
from .scan import Scan, order_and_splits


class Change(NamedTuple):
    """A change, with -log10 of its p-value, the channel that shows it, and the interval of its date."""

    iloc: int
    score: float
    channel: int
    lower_iloc: int
    upper_iloc: int


def find_changes(scans: list[Scan], alpha: float) -> list[Change]:
    """Take the significant windows of all channels, clearest first. Each that holds no change yet gets one."""
    candidates = []
    for channel, scan in enumerate(scans):
        for scale in scan.scales:
            scores = scale.scores(scale.gains.max(axis=1))
            candidates += [
                (scores[at], channel, scale, scale.starts[at]) for at in np.flatnonzero(scores > -np.log10(alpha))
            ]
    edges, changes = [scans[0].forms.shape[1]], []
    for score, channel, scale, start in sorted(candidates, key=lambda candidate: -candidate[0]):
        if edges[bisect(edges, start)] >= start + scale.length:
            iloc, lower, upper = _date(scans[channel], start, start + scale.length, scale.inflation)
            changes.append(Change(iloc, score, channel, lower, upper))
            insort(edges, iloc)
    return sorted(changes)


def _date(scan: Scan, start: int, stop: int, inflation: float) -> tuple[int, int, int]:
    """Return the date of the one change in a window, and its interval, from the gain of every split."""
    order, splits = order_and_splits(stop - start, scan.max_order)
    gains, rows = window_gains(scan.forms[:, None, start:stop], splits, order)[0], start + np.array(splits)
    iloc = locate(rows, gains, median=True)
    return iloc, *date_interval(rows, gains / inflation, iloc)


def row_scores(scans: list[Scan]) -> np.ndarray:
    """Return -log10 of the p-value of a change at each row: the highest of any channel, scale and window."""
    scores = np.zeros(scans[0].forms.shape[1])
    for scale in (scale for scan in scans for scale in scan.scales):
        gains = np.zeros(len(scores))
        np.maximum.at(gains, np.add.outer(scale.starts, scale.splits), scale.gains)
        np.maximum(scores, scale.scores(maximum_filter1d(gains, scale.splits.step)), out=scores)
    return scores
