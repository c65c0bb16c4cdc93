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


def date_change(values: np.ndarray, splits: np.ndarray) -> Dating:
    """Date a change by the median of its posterior; or at the last split, where nothing can be fitted."""
    # An alarm at the last row shows that the new regime is the shorter, so its sinusoids are sought in fewer rows.
    old, new = (partial(_regime_costs, prefix=rows) for rows in (splits[len(splits) // 2], len(splits) // 3))
    gains = split_gains(values, splits, old, later_cost=new)
    if not np.isfinite(gains).any():
        return Dating(int(splits[-1]), int(splits[0]), int(splits[-1]), -np.inf)
    iloc = locate(splits, gains, median=True)
    return Dating(iloc, *date_interval(splits, gains, iloc, n_parameters=TUNING.changed_parameters), float(gains.max()))
