"""From the forecaster's arguments to the core's settings, and from the core's models to a table."""

from typing import Any

import numpy as np
import pandas as pd

from .._base.parameters import check_int, check_option, check_real
from .._base.ssa_arguments import check_window_and_rank, resolve_switch, unless_auto
from .._base.table import require_rows
from .._core.ssa.forecast.ensemble import Ensemble, Settings
from .._core.ssa.recurrence import METHODS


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


def read_settings(forecaster: Any, n_obs: int, n_channels: int) -> Settings:
    """Check the forecaster's arguments against the shape of the series."""
    check_option("method", forecaster.method, METHODS)
    check_int("n_models", forecaster.n_models)
    check_int("n_resamples", forecaster.n_resamples, 10)
    check_window_and_rank(forecaster.window_length, forecaster.n_components, n_obs, n_channels)
    window, rank = unless_auto(forecaster.window_length), unless_auto(forecaster.n_components)
    standardize = resolve_switch("standardize", forecaster.standardize, forecaster.n_components)
    differenced = resolve_switch("difference", forecaster.difference, forecaster.n_components)
    if window and rank:
        require_rows(n_obs, window + 1 + differenced, f"window_length={window} with difference=True")
    differencing = (False, True) if differenced and forecaster.difference == "auto" else (differenced,)
    periods = _read_periods(forecaster.periods, rank, n_obs)
    return Settings(window, rank, periods, forecaster.method, standardize, differencing, forecaster.n_models)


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
