"""What one of skssa's detectors reads after skssa's transformers of a series, in a pipeline made with ``*``.

A detector judges a change against the noise, and a smoother takes the noise away: what it leaves are slow wanderings
that look certain. It also spreads a step over a window, as lagged copies and fills do. None of them adds evidence. So
the detector reads the series that they were given, and their columns serve to say in which part a change lies.
"""

from itertools import pairwise
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator

from .estimator import is_own
from .panels import join_panel, panel_format, split_panel


def with_noise_kept(steps: list[Any]) -> list[Any]:
    """Return the steps of a pipeline, with the smoothers just before its detector joined in one `KeepsNoise`."""
    *leading, detector = steps
    first = len(leading)
    while first and is_own(leading[first - 1]) and leading[first - 1]._rows_are_time():
        first -= 1
    if first == len(leading) or not any(
        cls.__module__.startswith("skssa.detectors.") for cls in type(detector).__mro__
    ):
        return steps
    return [*leading[:first], KeepsNoise(leading[first:], getattr(detector, "_compares_means", False)), detector]


class KeepsNoise(BaseEstimator):
    """Fits ``steps`` in turn, and passes on their input, less any rows that they drop.

    A test ``of_means`` knows no season and skips incomplete rows. For it, the input loses the seasons of a decomposer,
    and takes the fills of an imputer in those rows that hold an observation.
    """

    def __init__(self, steps: list[Any], of_means: bool) -> None:
        self.steps = steps
        self.of_means = of_means

    def fit_transform(self, X: Any) -> Any:
        """Fit the steps, and return what the detector reads."""
        return self._passed_on(X, "fit_transform")

    def transform(self, X: Any) -> Any:
        """Return what the detector reads."""
        return self._passed_on(X, "transform")

    def update(self, X: Any) -> Self:
        """Update each step with the output of the one before."""
        for step in self.steps:
            X = step.update(X).transform(X)
        return self

    def _stages(self, X: Any, method: str = "transform") -> list[Any]:
        stages = [X]
        for step in self.steps:
            stages.append(getattr(step, method)(stages[-1]))
        return stages

    def _passed_on(self, X: Any, method: str) -> Any:
        stages = self._stages(X, method)
        if not panel_format(X):
            return self._of_series(stages)
        panels = [split_panel(stage) for stage in stages]
        return join_panel({key: self._of_series([panel[key] for panel in panels]) for key in panels[0]}, X)

    def _of_series(self, stages: list[Any]) -> Any:
        series = stages[0]
        for step, (given, result) in zip(self.steps, pairwise(stages), strict=True):
            if not self.of_means or np.size(given) != np.size(series):
                break
            if step.get_tag("capability:missing_values:removes", False, raise_error=False):
                gaps = np.asarray(pd.isna(series)).reshape(len(series), -1)
                if gaps.any():
                    series = result + np.where(gaps & gaps.all(axis=1, keepdims=True), np.nan, 0).reshape(
                        np.shape(series)
                    )
            elif hasattr(step, "groups") and np.size(result) > np.size(given):
                series = series - _seasons(step, result, np.size(series)).reshape(np.shape(series))
        start = len(series) - len(stages[-1])
        return series.iloc[start:] if hasattr(series, "iloc") else series[start:]

    def name_parts(self, changes: pd.DataFrame, X: Any) -> pd.DataFrame:
        """Return the changes with ``channel`` naming the column of the steps' output that changed most."""
        output = self._stages(X)[-1]
        if not panel_format(X):
            return _with_parts(changes, X, output)
        keys, outputs = changes.index.droplevel(-1), split_panel(output)
        named = [_with_parts(changes[keys.isin([key])], one, outputs[key]) for key, one in split_panel(X).items()]
        return pd.concat(named)


def _with_parts(changes: pd.DataFrame, series: Any, output: Any) -> pd.DataFrame:
    parts, n_channels = pd.DataFrame(output), np.size(series) // len(series)
    if parts.shape[1] == n_channels:
        return changes
    edges, n_parts = [0, *changes["iloc"], len(parts)], parts.shape[1] // n_channels
    positions = changes["channel_iloc"].to_numpy() * n_parts
    for at, kind in enumerate(changes["kind"]):
        own = parts.iloc[:, positions[at] : positions[at] + n_parts]
        before, after = (_measure(own.iloc[start:stop], kind) for start, stop in pairwise(edges[at : at + 3]))
        positions[at] += np.nan_to_num(np.abs(after - before)).argmax()
    return changes.assign(channel=parts.columns.take(positions).array, channel_iloc=positions)


def _seasons(decomposer: Any, parts: Any, size: int) -> np.ndarray:
    """Return the sum of the seasonal columns for each of ``size`` values. They come channel by channel."""
    columns = np.asarray(parts, float).reshape(size, -1)
    fit = next(iter(vars(decomposer).get("estimators_", {0: decomposer}).values()))
    return columns[:, [at for at, name in enumerate(fit.groups_) if str(name).startswith("season")]].sum(axis=1)


def _measure(rows: pd.DataFrame, kind: str) -> np.ndarray:
    """Return each column's mean, or for the other kinds of change its standard deviation about a line."""
    if kind in ("level", "trend"):
        return rows.mean().to_numpy()
    time = pd.Series(np.arange(len(rows), dtype=float), rows.index)
    with np.errstate(invalid="ignore", divide="ignore"):
        return (rows.std() * np.sqrt(1 - rows.corrwith(time) ** 2)).to_numpy()
