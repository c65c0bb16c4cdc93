"""From the forecaster's arguments to the core's settings, and from the core's models to a table."""

from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from .._base.parameters import check_int, check_option, check_real
from .._base.ssa_arguments import check_window_and_rank, resolve_switch, unless_auto
from .._base.table import require_rows
from .._core.ssa.forecast.ensemble import Ensemble, Settings
from .._core.ssa.recurrence import METHODS
from ..transformers._decomposer import SSADecomposer


def _read_periods(periods: Any, rank: int | None, n_obs: int) -> list[float] | None:
    if isinstance(periods, str) and periods == "auto":
        return [] if rank else None
    listed = [] if periods is None else np.ravel(periods).tolist()
    for period in listed:
        check_real("periods", period, 2, also=("auto", None), allow_low=True)
        if period is None or isinstance(period, str):
            raise ValueError(f"periods={periods!r} is not valid. Pass numbers of at least 2, or 'auto' or None alone.")
        require_rows(n_obs, int(np.ceil(2 * period)), f"periods={periods!r}", "A season needs two whole cycles.")
    return sorted(set(listed))


def _read_components(n_components: Any) -> list[int] | None:
    """Return the numbers of the components in a list, or None for anything else."""
    if isinstance(n_components, str) or not np.iterable(n_components):
        return None
    listed = list(n_components)
    is_whole = [isinstance(one, Integral) and not isinstance(one, bool) and int(one) >= 0 for one in listed]
    if not listed or not all(is_whole) or len(set(listed)) < len(listed):
        raise ValueError(
            f"n_components={n_components!r} is not valid. Pass a count, 'auto', or a list of different components, "
            "which are numbered from 0."
        )
    return [int(one) for one in listed]


def read_settings(forecaster: Any, values: np.ndarray) -> Settings:
    """Check the forecaster's arguments against the series."""
    check_option("method", forecaster.method, METHODS)
    check_int("n_models", forecaster.n_models)
    check_int("n_resamples", forecaster.n_resamples, 10)
    n_obs, window, listed = len(values), forecaster.window_length, _read_components(forecaster.n_components)
    count = max(listed) + 1 if listed else forecaster.n_components
    if listed and window == "auto":
        # A component's number means something only with one window: the decomposer's.
        check_window_and_rank(window, 1, *values.shape)
        window = SSADecomposer(n_components=1, groups="signal").fit(values).window_length_
    check_window_and_rank(window, count, *values.shape)
    window, rank = unless_auto(window), unless_auto(count)
    standardize = resolve_switch("standardize", forecaster.standardize, count)
    differenced = resolve_switch("difference", forecaster.difference, count)
    if window and rank:
        require_rows(n_obs, window + 1 + differenced, f"window_length={window} with difference=True")
    differencing = (False, True) if differenced and forecaster.difference == "auto" else (differenced,)
    periods = _read_periods(forecaster.periods, rank, n_obs)
    components = listed or range(rank or 0)
    return Settings(window, components, periods, forecaster.method, standardize, differencing, forecaster.n_models)


def models_table(ensemble: Ensemble) -> pd.DataFrame:
    """Return one row for each averaged model."""
    members = ensemble.members
    return pd.DataFrame(
        {
            "window_length": [models.basis.shape[1] for models in members],
            "n_components": [int(models.ranks[0]) for models in members],
            "differenced": [models.differenced for models in members],
            "relative_error": ensemble.errors / ensemble.errors.min(),
            "weight": ensemble.weights.mean(axis=(1, 2)),
            "projected": [models.projected for models in members],
            "drift": [models.drift for models in members],
            "adjusted": [models.adjusted and bool(ensemble.periods) for models in members],
        }
    )
