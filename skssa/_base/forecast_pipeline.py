"""What ``transformer * forecaster`` gives: sktime's pipeline, with intervals through steps that change the columns."""

from collections.abc import Callable
from typing import Any

import pandas as pd
from sktime.forecasting.compose import TransformedTargetForecaster as SktimePipeline

from .sktime_private import InvertsBounds


class TransformedTargetForecaster(InvertsBounds, SktimePipeline):
    """Transformers followed by a forecaster, whose forecasts are mapped back.

    Each bound of an interval is mapped back as a forecast is. Where a step adds columns up, the interval is thus that
    of errors which all go the same way.
    """

    def _invert_bounds(self, bounds: pd.DataFrame, invert: Callable[[Any], Any]) -> pd.DataFrame:
        for _, step in self.transformers_pre_:
            for part in [step, *step.get_params().values()]:
                if not getattr(part, "_inverse_is_monotone", True):
                    raise ValueError(
                        f"Intervals cannot be mapped back through {type(part).__name__}: its inverse has negative "
                        "weights, so the bounds of its columns give no bounds of the series. Use predict, or wrap the "
                        "pipeline in sktime's ConformalIntervals."
                    )
        variables, kinds = bounds.columns.get_level_values(0), bounds.columns.droplevel(0)
        inverted = {}
        for kind in kinds.unique():
            chosen = kinds.isin([kind])
            inverted[kind] = pd.DataFrame(invert(bounds.loc[:, chosen].set_axis(variables[chosen], axis=1)))
        names = next(iter(inverted.values())).columns
        columns = {
            (name, *(kind if isinstance(kind, tuple) else [kind])): frame[name]
            for name in names
            for kind, frame in inverted.items()
        }
        return pd.concat(columns, axis=1)

    def __mul__(self, other: Any) -> Any:
        return as_own_forecaster(super().__mul__(other))

    def __rmul__(self, other: Any) -> Any:
        return as_own_forecaster(super().__rmul__(other))


def as_own_forecaster(pipeline: Any) -> Any:
    """Rebuild sktime's ``TransformedTargetForecaster`` as ours. Anything else passes through."""
    return TransformedTargetForecaster(pipeline.steps) if type(pipeline) is SktimePipeline else pipeline
