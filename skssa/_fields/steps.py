"""Fitting an estimator or a pipeline to many series of one index, without the frameworks' cost for each call."""

import copy
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone

from .._base.estimator import TableEstimator, is_own
from .._base.pipeline import flat_steps, with_index
from .._base.smoothers import KeepsNoise
from .._base.table import Table
from .._base.truth import read_points


def _fresh(step: Any) -> Any:
    """Copy an unfitted step. ``clone`` and ``reset`` inspect signatures and gather tags, which takes far longer."""
    other = object.__new__(type(step))
    vars(other).update(copy.deepcopy(vars(step)))
    return other


def _read(step: Any, values: np.ndarray, index: pd.Index) -> Table:
    """Check the values as any input is checked. The index is the same for every series, and has been checked once."""
    try:
        table = replace(step._read_unchecked(values), index=index, labels=index)
        return step._begin_fit(step._placed(table))
    except ValueError:
        # Read with its labels, the error says at which time.
        return step._read_for_fit(as_frame(values, index))


def as_frame(values: np.ndarray, index: pd.Index) -> pd.DataFrame:
    """Label the values for an estimator that is called through its public methods."""
    return pd.DataFrame(values, index, [f"x{at}" for at in range(values.size // len(values))])


class Steps:
    """The steps of an estimator, fitted anew to each series. skssa's own go from array to array."""

    def __init__(self, estimator: Any) -> None:
        *self.leading, self.last = flat_steps(clone(estimator))
        # Those of skssa's steps that take one series give parts or lags of it.
        self.keeps_units = all(isinstance(step, TableEstimator | KeepsNoise) for step in (*self.leading, self.last))
        for step in (*self.leading, self.last):
            if isinstance(step, TableEstimator) and not step._rows_are_time():
                raise ValueError(
                    f"{step!r} does not read its rows as time, but each cell of a field is one series. Pass an "
                    "estimator that takes a series, such as SSADecomposer() or SSASegmenter()."
                )

    def prepared(self, values: np.ndarray, index: pd.Index) -> tuple[np.ndarray, pd.Index]:
        """Return the series as the last step sees it."""
        for step in self.leading:
            values, index, _ = transformed(step, values, index)
        return values, index


def transformed(step: Any, values: np.ndarray, index: pd.Index) -> tuple[np.ndarray, pd.Index, list[str]]:
    """Return ``fit_transform`` as a 2-D array, the labels of its rows, and the names of its columns.

    A single column that is the input with other values has the name ``""``.
    """
    if is_own(step):
        fitted = _fresh(step)
        table = _read(fitted, values, index)
        result = table.to_rows(fitted._fit_transform_table(table))
        fitted._finish_fit(table)
        names = fitted.get_feature_names_out().tolist()
    else:
        frame = pd.DataFrame(with_index(clone(step).fit_transform, as_frame(values, index)))
        result, index, names = frame.to_numpy(), frame.index, [str(name) for name in frame.columns]
    if len(result) != len(index):
        index = index[len(index) - len(result) :]
    return result, index, [""] if names in (["x0"], ["0"]) else names


def changes(step: Any, values: np.ndarray, index: pd.Index) -> dict[str, np.ndarray]:
    """Return the columns of ``describe`` but for the times; only ``iloc`` if the detector has no such method."""
    if is_own(step):
        fitted = _fresh(step)
        table = _read(fitted, values, index)
        fitted._fit_table(table)
        fitted._finish_fit(table)
        return dict(fitted._changes(table))
    frame = as_frame(values, index)
    fitted = clone(step).fit(frame)
    if hasattr(fitted, "describe"):
        return _without_labels(fitted.describe(frame))
    points = pd.DataFrame(fitted.predict_points(frame)).iloc[:, :1].set_axis(["ilocs"], axis=1)
    return {"iloc": read_points(points, len(frame), "The prediction")}


def alarms(steps: Steps, values: np.ndarray, index: pd.Index, n_fitted: int) -> tuple[dict[str, np.ndarray], pd.Index]:
    """Fit to the first rows and monitor the rest. Return the alarms as `changes` does, and the rows that they count."""
    frame = as_frame(values, index)
    history, later = frame.iloc[:n_fitted], frame.iloc[n_fitted:]
    for step in map(clone, steps.leading):
        history, later = with_index(step.fit_transform, history), with_index(step.transform, later)
    monitor = _fresh(steps.last) if is_own(steps.last) else clone(steps.last)
    found = _without_labels(monitor.fit(history).update(later).new_changes_)
    return found, history.index.append(later.index) if steps.leading else index


def _without_labels(described: pd.DataFrame) -> dict[str, np.ndarray]:
    kept = [name for name in described if name.rpartition("_")[2] != "time" and name != "channel_iloc"]
    return {name: described[name].to_numpy() for name in kept}
