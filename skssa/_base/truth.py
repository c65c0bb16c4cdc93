"""Reading change points, of one annotator or several, in whatever form they come."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from .errors import warn

# Positions are seldom repeated, and segment labels nearly always.
_MOST_REPEATS = 4
# Labels are taken to be shuffled if they switch this often, and at this share of the rate that a random order gives.
_FEWEST_SWITCHES = 10
_SHUFFLED_SHARE = 0.7


def read_truth(truth: Any, n_obs: int | None, name: str = "true") -> list[np.ndarray]:
    """Return the sorted change points of each annotator. Labels for each row are understood if ``n_obs`` is known."""
    if isinstance(truth, Mapping):
        annotators = list(truth.values())
    elif isinstance(truth, pd.DataFrame | np.ndarray) and truth.ndim == 2 and not _is_ilocs(truth):
        table = np.asarray(truth)
        # Labels for another number of rows must not pass for that many annotators.
        holds_labels = len(table) == n_obs or (0 in table and _looks_like_labels(table[:, 0]))
        annotators = list(table.T if holds_labels or isinstance(truth, pd.DataFrame) else table)
    elif isinstance(truth, list | tuple) and any(pd.api.types.is_list_like(item) for item in truth):
        annotators = list(truth)
    else:
        annotators = [truth]
    if not annotators:
        raise ValueError(f"{name} has no annotator. For a series without changes, pass [].")
    return [read_points(points, n_obs, name) for points in annotators]


def read_scored_truth(y: Any, n_obs: int) -> list[np.ndarray]:
    """Return `read_truth` of the ``y`` of a search, and warn if its labels show that the rows were shuffled."""
    truth = read_truth(y, n_obs, "y")
    if getattr(y, "shape", None) not in ((n_obs,), (n_obs, len(truth))) or _is_ilocs(y):
        return truth
    for labels, points in zip(np.asarray(y).reshape(n_obs, -1).T, truth, strict=True):
        counts = np.bincount(pd.factorize(labels)[0])
        at_random = n_obs - (counts**2).sum() / n_obs
        if len(points) >= max(_FEWEST_SWITCHES, 2 * len(counts), _SHUFFLED_SHARE * at_random):
            warn(
                f"y switches among {len(counts)} labels {len(points)} times in {n_obs} rows, so the rows seem to have "
                "been shuffled, and they are read as time. Split with BlockSplit or TimeSeriesSplit. If these changes "
                "are real, give each segment a label of its own."
            )
    return truth


def refuse_weights(sample_weight: Any) -> None:
    """With metadata routing on, scikit-learn's ``Pipeline`` scores only a last step that has this argument."""
    if sample_weight is not None:
        raise ValueError("sample_weight is not supported: covering weights each segment by its length. Leave it out.")


def read_points(points: Any, n_obs: int | None, name: str) -> np.ndarray:
    """Return one set of change points, sorted and distinct, from positions, an ``ilocs`` frame or a label a row."""
    if _is_ilocs(points):
        frame = pd.DataFrame(points)
        if isinstance(frame["ilocs"].dtype, pd.IntervalDtype):
            ends = _segment_ends(frame)
            return _positions(ends, n_obs or int(ends.max(initial=0)), name)
        points = frame["ilocs"].infer_objects()
    if not (pd.api.types.is_list_like(points) or (hasattr(points, "__array__") and np.asarray(points).ndim)):
        raise TypeError(f"{name}={points!r} is not a list of change points. Pass [] for none and [28] for one.")
    values = np.asarray(points if hasattr(points, "__array__") else list(points))
    if values.shape not in ((n_obs,), (n_obs, 1)):
        return _positions(values, n_obs, name)
    codes = pd.factorize(values.ravel())[0]
    if (codes < 0).any():
        raise ValueError(f"{name} has no label at row {np.argmax(codes < 0)}. Give every row a segment label.")
    return np.flatnonzero(np.diff(codes)) + 1


def _positions(values: np.ndarray, n_obs: int | None, name: str) -> np.ndarray:
    """Check positions, and leave out the two ends of the series, which are no changes."""
    if values.ndim == 1 and _looks_like_labels(values):
        or_labels = "" if n_obs is None else f", or one label for all {n_obs} rows"
        raise ValueError(
            f"{name} has {len(values)} entries but only {len(pd.unique(values))} distinct, so it looks like segment "
            f"labels. Pass change points{or_labels}."
        )
    if values.size and (values.ndim != 1 or values.dtype.kind not in "iuf"):
        raise ValueError(
            f"{name} must be a flat list of positions, but has shape {values.shape} and holds {values.flat[0]}. "
            "Turn dates into positions with X.index.get_indexer(dates)."
        )
    distinct = np.unique(values.astype(float))
    last = np.iinfo(np.int64).max if n_obs is None else n_obs
    valid = (distinct >= 0) & (distinct <= last) & (distinct == np.round(distinct))
    if not valid.all():
        raise ValueError(
            f"{name} has a change at {distinct[~valid][0]:g}, which is not a position"
            f"{'' if n_obs is None else f' among {n_obs} rows'}. Count rows from 0; X.index.get_indexer turns dates "
            "and years into positions."
        )
    return distinct[(distinct > 0) & (distinct < last)].astype(np.int64)


def _segment_ends(segments: pd.DataFrame) -> np.ndarray:
    """Neighbours with one label are one segment: some of sktime's detectors give an interval for every row."""
    ilocs = segments["ilocs"].array
    left, right = np.asarray(ilocs.left), np.asarray(ilocs.right)
    labels = pd.factorize(segments["labels"])[0] if "labels" in segments else np.arange(len(segments))
    joints = right[:-1][(right[:-1] == left[1:]) & (labels[:-1] == labels[1:]) & (labels[1:] >= 0)]
    return np.setdiff1d(np.concatenate([left, right]), joints)


def _looks_like_labels(values: np.ndarray) -> bool:
    return len(values) > _MOST_REPEATS * len(pd.unique(values))


def _is_ilocs(points: Any) -> bool:
    if isinstance(points, pd.Series):
        return bool(points.name == "ilocs")
    return isinstance(points, pd.DataFrame) and "ilocs" in points.columns
