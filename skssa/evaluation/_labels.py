"""The truth as a label for each row, which a splitter can cut."""

from typing import Any

import numpy as np

from .._base import changes
from .._base.parameters import check_int
from .._base.truth import read_truth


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
