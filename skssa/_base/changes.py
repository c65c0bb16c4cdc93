"""The forms that change points take: a label a row, a frame of positions, segments, a described table."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd


def segment_labels(ilocs: np.ndarray, n_obs: int) -> np.ndarray:
    """Return the segment number of each row."""
    return np.searchsorted(ilocs, np.arange(n_obs), side="right").astype(np.int64)


def segment_frame(ilocs: np.ndarray, n_obs: int) -> pd.DataFrame:
    """Return sktime's frame of segments. No change gives one segment."""
    intervals = pd.IntervalIndex.from_breaks(np.concatenate([[0], ilocs, [n_obs]]).astype(np.int64), closed="left")
    return pd.DataFrame({"ilocs": intervals, "labels": np.arange(len(intervals), dtype=np.int64)})


def describe_changes(changes: Mapping[str, np.ndarray], labels_at: Any) -> pd.DataFrame:
    """Return one row a change, each position followed by its label: ``iloc`` by ``time``, ``x_iloc`` by ``x_time``.

    ``labels_at`` maps an array of positions to an index of their labels.
    """
    columns: dict[str, Any] = {}
    for name, values in changes.items():
        columns[name] = values
        if name == "iloc" or name.endswith("_iloc"):
            columns[name.removesuffix("iloc") + "time"] = labels_at(values).array
    return pd.DataFrame(columns)


def _segment_ends(segments: pd.DataFrame) -> np.ndarray:
    """Neighbours with one label are one segment: some of sktime's detectors give an interval for every row."""
    ilocs = segments["ilocs"].array
    left, right = np.asarray(ilocs.left), np.asarray(ilocs.right)
    labels = pd.factorize(segments["labels"])[0] if "labels" in segments else np.arange(len(segments))
    joints = right[:-1][(right[:-1] == left[1:]) & (labels[:-1] == labels[1:]) & (labels[1:] >= 0)]
    return np.setdiff1d(np.concatenate([left, right]), joints)


def true_change_points(y: Any, n_obs: int) -> np.ndarray:
    """Read ``y``, a segment label for each row or an ``ilocs`` frame of points or segments, as change points."""
    if isinstance(y, pd.Series) and y.name == "ilocs":
        y = y.to_frame()
    if isinstance(y, pd.DataFrame) and "ilocs" in y.columns:
        points = _segment_ends(y) if isinstance(y["ilocs"].dtype, pd.IntervalDtype) else y["ilocs"].array
        if len(points) and pd.Index(points).infer_objects().dtype.kind not in "iuf":
            raise ValueError(
                f"y has a change at {points[0]}, which is not a position. X.index.get_indexer turns dates into those."
            )
        points = np.unique(np.asarray(points, dtype=float))
        valid = (points >= 0) & (points <= n_obs) & (points == np.round(points))
        if not valid.all():
            raise ValueError(f"y has a change at {points[~valid][0]:g}, which is not a position among {n_obs} rows.")
        return points[(points > 0) & (points < n_obs)].astype(np.int64)
    labels = np.asarray(y)
    if labels.shape not in ((n_obs,), (n_obs, 1)):
        raise ValueError(
            f"y has shape {labels.shape}, but X has {n_obs} rows. Pass one segment label a row, or change points as "
            "pandas.DataFrame({'ilocs': [...]})."
        )
    codes = pd.factorize(labels.ravel())[0]
    if (codes < 0).any():
        raise ValueError(f"y has no label at row {np.argmax(codes < 0)}. Give every row a segment label.")
    return np.flatnonzero(np.diff(codes)) + 1
