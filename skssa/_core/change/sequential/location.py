"""Where a stretch is best split in two regimes, each an autoregression around a line and sinusoids."""

from functools import partial
from typing import NamedTuple

import numpy as np

from ..costs import autoregression_costs, wave_costs
from ..gain import split_gains
from ..location import date_interval, locate
from .tuning import TUNING


class Dating(NamedTuple):
    """The most likely first row of the new regime, its 95% interval, and the highest gain of a split."""

    iloc: int
    lower: int
    upper: int
    gain: float


def _regime_costs(values: np.ndarray, lengths: np.ndarray, prefix: int) -> np.ndarray:
    return np.minimum(autoregression_costs(values, lengths, TUNING.regime_order), wave_costs(values, lengths, prefix))


def date_change(values: np.ndarray, splits: np.ndarray, residuals: np.ndarray | None = None) -> Dating:
    """Date a change by the median of its posterior; or at the last split, where nothing can be fitted.

    A plain shift of the model's ``residuals`` competes for the date, since a few rows cannot pay for a regime.
    """
    # An alarm at the last row shows that the new regime is the shorter, so its sinusoids are sought in fewer rows.
    old, new = (partial(_regime_costs, prefix=rows) for rows in (splits[len(splits) // 2], len(splits) // 3))
    gains = split_gains(values, splits, old, later_cost=new)
    gain = float(gains.max())
    if residuals is not None:
        counts = np.cumsum(~np.isnan(residuals[::-1]), axis=0)[::-1][splits].clip(1)
        sums = np.nancumsum(residuals[::-1], axis=0)[::-1][splits]
        gains = np.maximum(gains, np.max(sums**2 / counts - np.log(counts), axis=1) - 2 * TUNING.changed_parameters)
        # A gap or an outlier fits either regime, and is left to the old one.
        gains[np.isnan(values[splits]).all(axis=1)] = -np.inf
    if not np.isfinite(gains).any():
        return Dating(int(splits[-1]), int(splits[0]), int(splits[-1]), -np.inf)
    iloc = locate(splits, gains, median=True)
    return Dating(iloc, *date_interval(splits, gains, iloc, n_parameters=TUNING.changed_parameters), gain)
