"""The default rule: the segmenter's changes, scored by -log10 of their p-values.

A change that passes its price by a margin has p = 1 - exp(-caution * exp(-(margin + offset) / scale)). With a caution
of 1 that is the segmenter's law, for a series that its model describes. `alpha` is to hold for the others too.
"""

import math

import numpy as np

from ..segmentation.description import Change
from ..segmentation.neighbours import auto_window
from ..segmentation.segment import Progress, Segmentation, Settings, score_curves, segment
from ..structure.tuning import TUNING as SEGMENTER
from .calibration import significance
from .tuning import TUNING


def search(
    values: np.ndarray, alpha: float, times: np.ndarray | None, periods: tuple[float, ...], progress: Progress = iter
) -> Segmentation:
    """Segment ``(n_obs, n_channels)`` at a threshold that lets in every change with a p-value below ``alpha``."""
    laws = map(SEGMENTER.p_law, (False, True))
    margin = min(scale * math.log(TUNING.caution / -math.log1p(-alpha)) - offset for offset, scale in laws)
    # No split is cheaper than that of the whole series into halves.
    least_price = SEGMENTER.change + SEGMENTER.shortness * math.log(4)
    threshold = float(np.clip(1 + margin / least_price, 0.25, 1))
    return segment(values, Settings(auto_window(len(values)), threshold=threshold), times, periods, progress=progress)


def _scores(ratios: np.ndarray, prices: np.ndarray, is_red: bool) -> np.ndarray:
    """Return -log10 of the p-values of gains that are ``ratios`` times their prices."""
    offset, scale = SEGMENTER.p_law(is_red)
    return significance(math.log(TUNING.caution) - ((ratios - 1) * prices + offset) / scale)


def scored_changes(found: Segmentation) -> list[Change]:
    """Return the changes, with -log10 of the p-value as their score."""
    if found.objective is None or found.answer is None:
        return []
    edges, ratios = found.answer.edges, np.array([change.score for change in found.changes])
    prices = found.objective.split_price(edges[:-2], edges[1:-1], edges[2:])
    scores = _scores(ratios, prices, any(found.objective.is_red(found.answer.fits)))
    return [change._replace(score=score) for change, score in zip(found.changes, scores.tolist(), strict=True)]


def row_scores(found: Segmentation, n_obs: int) -> np.ndarray:
    """Return the score of a change at each row, were it moved there from the nearest one, or the only one."""
    if found.objective is None or found.answer is None:
        return np.zeros(n_obs)
    edges, rows = found.answer.edges, np.arange(n_obs)
    nearest = np.searchsorted((edges[1:-2] + edges[2:-1]) // 2, rows, "right")
    prices = found.objective.split_price(edges[nearest], rows, edges.take(nearest + 2, mode="clip"))
    is_red = any(found.objective.is_red(found.answer.fits))
    scores = _scores(np.nan_to_num(np.fmax(*score_curves(found, n_obs))), prices, is_red)
    if changes := scored_changes(found):
        # The curves hold the noise model fixed, which flatters a change: each is brought to its change's own score.
        own, peaks = np.array([change.score for change in changes]), np.full(len(changes), 1e-300)
        np.maximum.at(peaks, nearest, scores)
        scores = scores / peaks[nearest] * np.nextafter(own, 0)[nearest]
        scores[[change.iloc for change in changes]] = own
    return scores
