"""Reading the truth, of one annotator or several, in whatever form it comes."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from .._base import changes
from .._base.parameters import check_int


def segment_labels(change_points: Any, n_obs: int) -> np.ndarray:
    """Turn change points into a segment number for each row, the ``y`` of a grid search on one series.

    Positions go stale when a splitter cuts the series. Labels are cut along with it, and so stay right.

    Parameters
    ----------
    change_points : sequence of int, or a list or dict of them, one for each annotator
        Position of the first observation of each new regime. A frame with the column ``ilocs`` also serves.
    n_obs : int
        Length of the series.

    Returns
    -------
    ndarray of shape (n_obs,), or (n_obs, n_annotators) if there are several

    Examples
    --------
    >>> from skssa.evaluation import segment_labels
    >>> segment_labels([2, 5], 6)
    array([0, 0, 1, 1, 1, 2])
    """
    check_int("n_obs", n_obs)
    columns = [changes.segment_labels(points, n_obs) for points in read_truth(change_points, n_obs, "change_points")]
    return columns[0] if len(columns) == 1 else np.column_stack(columns)


def read_truth(truth: Any, n_obs: int | None, name: str = "true") -> list[np.ndarray]:
    """Return the sorted change points of each annotator. Labels for each row are understood if ``n_obs`` is known."""
    if isinstance(truth, Mapping):
        annotators = list(truth.values())
    elif isinstance(truth, pd.DataFrame | np.ndarray) and truth.ndim == 2 and not _is_ilocs(truth):
        table = np.asarray(truth)
        annotators = list(table.T if len(table) == n_obs or isinstance(truth, pd.DataFrame) else table)
    elif isinstance(truth, list | tuple) and any(pd.api.types.is_list_like(item) for item in truth):
        annotators = list(truth)
    else:
        annotators = [truth]
    if not annotators:
        raise ValueError(f"{name} has no annotator. For a series without changes, pass [].")
    return [read_points(points, n_obs, name) for points in annotators]


def read_points(points: Any, n_obs: int | None, name: str) -> np.ndarray:
    """Return one set of change points, sorted and distinct. The two ends of the series are no changes."""
    if _is_ilocs(points):
        frame = pd.DataFrame(points)
        if not isinstance(frame["ilocs"].dtype, pd.IntervalDtype):
            return read_points(frame["ilocs"].to_numpy(), n_obs, name)
        return changes.true_change_points(frame, n_obs or int(frame["ilocs"].array.right.to_numpy().max(initial=0)))
    if not pd.api.types.is_list_like(points):
        raise TypeError(f"{name}={points!r} is not a list of change points. Pass [] for none and [28] for one.")
    values = np.asarray(points if hasattr(points, "shape") else list(points))
    if values.shape in ((n_obs,), (n_obs, 1)):
        return changes.true_change_points(values, len(values))
    if values.size and (values.ndim != 1 or values.dtype.kind not in "iuf"):
        raise ValueError(
            f"{name} must be a flat list of positions, but has shape {values.shape} and holds {values.flat[0]!r}. "
            "Turn dates into positions with X.index.get_indexer(dates)."
        )
    distinct = np.unique(values.astype(float))
    if values.size > 4 * distinct.size:
        raise ValueError(
            f"{name} has {values.size} entries but only {distinct.size} distinct, so it looks like segment labels. "
            + ("Pass change points." if n_obs is None else f"Pass change points, or one label for all {n_obs} rows.")
        )
    last = np.iinfo(np.int64).max if n_obs is None else n_obs
    valid = (distinct >= 0) & (distinct <= last) & (distinct == np.round(distinct))
    if not valid.all():
        raise ValueError(
            f"{name} has a change at {distinct[~valid][0]:g}, which is not a position"
            f"{'' if n_obs is None else f' among {n_obs} rows'}. Count rows from 0; X.index.get_indexer turns dates "
            "and years into positions."
        )
    return distinct[(distinct > 0) & (distinct < last)].astype(np.int64)


def _is_ilocs(points: Any) -> bool:
    if isinstance(points, pd.Series):
        return bool(points.name == "ilocs")
    return isinstance(points, pd.DataFrame) and "ilocs" in points.columns
