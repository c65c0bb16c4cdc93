"""The gain of a split in each of many windows: two autoregressions about lines against one about a smooth curve.

Windows come as ``(n_forms, n_windows, length)``, with NaN in gaps. A form is the series as it is, or without its
seasons; each regime takes the form that it fits best. Unlike in `..costs`, all orders are fitted to the same rows. That
gives up a few rows at each end, but one elimination then serves all orders and windows, several times faster.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import ndtri

from .tuning import TUNING

# Relative to the variance of the standardised series. Less than this is the error of having removed the seasons.
_MIN_VARIANCE = 1e-9


def window_gains(windows: np.ndarray, splits: range, order: int) -> np.ndarray:
    """Return by how much, in deviance, two regimes of up to ``order`` lags beat one, as ``(n_windows, n_splits)``."""
    length, seen = windows.shape[-1], ~np.isnan(windows[0])
    values = np.where(seen, windows, 0.0)
    values -= values.sum(axis=-1, keepdims=True) / seen.sum(axis=-1, keepdims=True).clip(1)
    used = seen[:, 2 * order :] if seen.all() else np.all(sliding_window_view(seen, 2 * order + 1, axis=1), axis=2)
    n_rows, n_terms = used.shape[1], TUNING.whole_degree + 1
    of_sides = np.r_[:2, n_terms : n_terms + order + 1]
    design = np.empty((*windows.shape[:2], n_terms + order + 1, n_rows))
    whole, sides = [], []
    # A stationary Gaussian process has the same likelihood read backwards, so the second regime is a prefix too.
    for way, first in (1, splits[0] - order), (-1, length - splits[-1] - order):
        lagged = sliding_window_view(values[..., ::way][..., : length - order], n_rows, axis=-1)
        design[:, :, :n_terms] = np.vander(np.linspace(-1, 1, n_rows), n_terms, increasing=True).T
        design[:, :, n_terms:-1], design[:, :, -1] = lagged[:, :, -2::-1], lagged[:, :, -1]
        design *= used[:, None, ::way]
        whole.append((design @ design.mT)[:, :, None])
        head, rest = np.split(design[:, :, of_sides, : first + splits[-1] - splits[0]], [first], axis=-1)
        blocks = rest.reshape(*head.shape[:-1], -1, splits.step).swapaxes(2, 3)
        sums = np.concatenate([(head @ head.mT)[:, :, None], blocks @ blocks.mT], axis=2).cumsum(axis=2)
        sides.append(sums[:, :, ::way])

    penalty = np.log(length)
    fit, freedom, n_weights = _fits(np.stack(whole, axis=1), order)
    # Residuals count by their degrees of freedom, as in Bartlett's test, so that a few rows cannot win by a lucky fit.
    # The variances then need a unit: that which the best single regime leaves.
    best = ((freedom + n_weights) * fit + penalty * n_weights).mean(axis=1, keepdims=True).argmin(axis=0)
    unit = np.take_along_axis(fit.mean(axis=1, keepdims=True), best[None], axis=0)
    with np.errstate(invalid="ignore"):
        one = (freedom * (fit - unit) + penalty * (n_weights - 1)).min(axis=0).mean(axis=0)
        fit, freedom, n_weights = _fits(np.stack(sides, axis=1), order)
        two = (freedom * (fit - unit) + penalty * (n_weights - 1)).min(axis=0).sum(axis=0)
        return np.fmax(one - two, 0.0)


def _fits(moments: np.ndarray, order: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the log residual variance of each model in its best form, its degrees of freedom and number of weights.

    ``moments`` has the forms first, and last the powers of time, the lags and the value. The results have the models
    in the place of the forms.
    """
    left = np.ascontiguousarray(np.moveaxis(moments, (-2, -1), (0, 1)))
    count = left[0, 0, 0]
    floor, by_degree = _MIN_VARIANCE * (count + 1), []
    while len(left) > order + 1:
        left = _eliminate(left, floor)
        by_degree.append(left[-order - 1 :, -order - 1 :])
    left = np.stack(by_degree, axis=2)
    squares = [left[-1, -1]]
    while len(left) > 1:
        left = _eliminate(left, floor)
        squares.append(left[-1, -1])
    n_weights = np.add.outer(np.arange(order + 1), 1 + np.arange(len(by_degree))).reshape(-1, 1, 1, 1)
    freedom = np.maximum(count - n_weights, 1)
    fit = np.log(np.maximum(np.concatenate(squares).min(axis=1) / freedom, _MIN_VARIANCE))
    return np.where(count >= TUNING.rows_per_weight * n_weights, fit, np.inf), freedom, n_weights


def _eliminate(moments: np.ndarray, floor: np.ndarray) -> np.ndarray:
    """Return the moments of what the first variable leaves unexplained of the others."""
    left = moments[1:, :1] * (moments[:1, 1:] / -np.maximum(moments[0, 0], floor))
    left += moments[1:, 1:]
    return left


def limit_by_ranks(windows: np.ndarray, splits: range, order: int) -> np.ndarray:
    """Return the gains of the normal scores, which skewed or heavy-tailed noise does not inflate.

    Ranks cannot show how large a step is, so there is no limit where the two sides lie apart, as no such noise would.
    """
    scores = (normal_scores(_without_steep_trend(form)) for form in windows)
    gains = np.max([window_gains(form[None], splits, order) for form in scores], axis=0)
    return np.where(_lie_apart(windows, np.array(splits)).any(axis=0), np.inf, gains)


def normal_scores(windows: np.ndarray) -> np.ndarray:
    """Replace each value by the normal quantile of its rank in its row. Gaps stay gaps.

    Ties are broken in a fixed, shuffled order: left tied, a few dry days in a row would be a regime without variance.
    """
    shuffled, seen = np.random.default_rng(0).permutation(windows.shape[1]), ~np.isnan(windows)
    ranks, ranked = np.empty(windows.shape), shuffled[np.argsort(windows[:, shuffled], axis=1, kind="stable")]
    np.put_along_axis(ranks, ranked, np.arange(windows.shape[1]) + 0.5, axis=1)
    return np.where(seen, ndtri(ranks / seen.sum(axis=1, keepdims=True).clip(1)), np.nan)


def _without_steep_trend(windows: np.ndarray) -> np.ndarray:
    """Subtract the usual slope where most values rise, or most fall: there a step would hardly change the ranks."""
    lag = max(1, windows.shape[1] // 8)
    rises = np.nan_to_num(windows[:, lag:] - windows[:, :-lag])
    is_steep = np.abs(np.sign(rises).mean(axis=1)) > TUNING.steep_share
    return windows - np.outer(is_steep * np.median(rises, axis=1) / lag, np.arange(windows.shape[1]))


def _lie_apart(windows: np.ndarray, splits: np.ndarray) -> np.ndarray:
    """Return whether the means of the two sides differ by several standard deviations of the more variable one."""
    seen = ~np.isnan(windows)
    values = np.where(seen, windows - np.fmin.reduce(windows, axis=-1, keepdims=True), 0.0)
    sums = np.cumsum([seen, values, values**2], axis=-1)
    counts, totals, squares = np.stack([sums[..., splits - 1], sums[..., -1:] - sums[..., splits - 1]], axis=1)
    means = totals / counts.clip(1)
    variance = ((squares - totals * means) / (counts - 1).clip(1)).max(axis=0)
    distance = np.where(counts.min(axis=0) < TUNING.short_side, TUNING.far_apart, TUNING.apart)
    return (means[1] - means[0]) ** 2 > distance**2 * variance
