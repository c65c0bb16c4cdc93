"""A series without its changes of level: all that comes before each step is moved to the level after it."""

import numpy as np

from ...stats.autoregression import lag_one, variance_factor
from .segment import Segmentation
from .segments import SegmentModel

# Where a change is of another kind or in another channel, its step counts if it is so many standard errors.
_CLEAR = 4.0


def _level_variance(model: SegmentModel, values: np.ndarray) -> float:
    """Return the variance of a segment's trend at its ends, in AR(1) noise. A line's is four times a level's."""
    left = (values - model.fitted)[~np.isnan(values)]
    if len(left) < 2:
        return np.inf
    return model.std**2 * variance_factor(np.clip(lag_one(left), 0, 0.99)) * (4 if model.slope else 1) / len(left)


def without_steps(values: np.ndarray, found: Segmentation, models: list[list[SegmentModel]]) -> np.ndarray:
    """Return ``values`` at the level of the last segment. ``models`` has a list for each column.

    A channel of amounts whose spread grows with its level is multiplied, so that none of it turns negative.
    """
    adjusted, edges = values.copy(), np.cumsum([len(model.trend) for model in models[0][:-1]], dtype=int)
    for column, channel in zip(found.columns, found.objective.channels if found.objective else [], strict=False):
        own, pieces = models[column], np.split(values[:, column], edges)
        variances = [_level_variance(model, piece) for model, piece in zip(own, pieces, strict=True)]
        is_amount = not channel.stabiliser.is_line and np.nanmin(values[:, column]) >= 0
        for number, change in enumerate(found.changes):
            before, after = own[number].trend[-1] + own[number].slope, own[number + 1].trend[0]
            if change.kind == "level" and change.channel == column and np.isfinite(change.size):
                before, after = change.before, change.after
            elif not (after - before) ** 2 > _CLEAR**2 * sum(variances[number : number + 2]):
                continue
            if is_amount and min(before, after) > 0:
                adjusted[: edges[number], column] *= after / before
            else:
                adjusted[: edges[number], column] += after - before
    return adjusted
