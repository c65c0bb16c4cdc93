"""The forms in which change points are reported: a label a row, segments, a described table."""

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


def describe_changes(changes: Mapping[str, np.ndarray], labels_at: Any, channels: Any = None) -> pd.DataFrame:
    """Return one row a change, each position followed by its label: ``iloc`` by ``time``, ``x_iloc`` by ``x_time``.

    ``labels_at`` maps an array of positions to an index of their labels. If the columns of the input had labels,
    ``channels`` holds them, and they replace the numbers in ``channel``. The last column, ``channel_iloc``, has those.
    """
    columns: dict[str, Any] = {}
    for name, values in changes.items():
        columns[name] = values
        if name == "iloc" or name.endswith("_iloc"):
            columns[name.removesuffix("iloc") + "time"] = labels_at(values).array
        if name == "upper_iloc":
            # The two ends of the interval stay side by side.
            columns |= {end: columns.pop(end) for end in ("lower_time", "upper_time")}
        if name == "channel" and channels is not None:
            columns[name] = pd.Index(channels).to_flat_index().take(values).array
    if "channel" in changes:
        columns["channel_iloc"] = changes["channel"]
    return pd.DataFrame(columns)
