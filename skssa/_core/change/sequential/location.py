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


def _regime_costs(values: np.ndarray, lengths: np.ndarray, prefixes: list[int]) -> np.ndarray:
    """Return what `costs.harmonic_costs` does, with sinusoids sought in these few prefixes, not at every scale."""
    waves = [wave_costs(values, lengths, prefix) for prefix in prefixes]
    return np.min([autoregression_costs(values, lengths, TUNING.regime_order), *waves], axis=0)


def regime_gains(values: np.ndarray, splits: np.ndarray) -> np.ndarray:
    """Return the gain of each split of a stretch that may have a change anywhere, or none."""
    return split_gains(
        values, splits, lambda way, lengths: _regime_costs(way, lengths, [len(way), len(way) * 3 // 5, len(way) // 3])
    )


def alarm_gains(values: np.ndarray, splits: np.ndarray) -> np.ndarray:
    """Return the same, for half the work, where an alarm at the last row shows that the new regime is the shorter."""
    old, new = (partial(_regime_costs, prefixes=[rows]) for rows in (splits[len(splits) // 2], len(splits) // 3))
    return split_gains(values, splits, old, later_cost=new)


def date_change(splits: np.ndarray, gains: np.ndarray) -> Dating:
    """Date a change by the median of its posterior; or at the last split, where nothing can be fitted."""
    if not np.isfinite(gains).any():
        return Dating(int(splits[-1]), int(splits[0]), int(splits[-1]), -np.inf)
    iloc = locate(splits, gains, median=True)
    return Dating(iloc, *date_interval(splits, gains, iloc, n_parameters=TUNING.changed_parameters), float(gains.max()))
