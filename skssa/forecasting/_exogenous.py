"""Exogenous columns: matching their rows to those of the series, and turning them into numbers.

sktime hands the same ``X`` to every forecaster of a pipeline or a benchmark, whatever it holds. So an ``X`` that cannot
be used is no error: it is set aside, with a warning that says why.
"""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from .._base.errors import warn

_MAX_CATEGORIES = 60

#: For each column in use, None if it is numeric, and otherwise its categories but the commonest.
Encoding = dict[Hashable, list[Any] | None]


class UnusableError(Exception):
    """Says why X cannot be used, and the way out."""

    def report(self) -> None:
        """Tell the user."""
        warn(f"The forecast is made without X. {self}")


def _is_positions(index: pd.Index) -> bool:
    return index.dtype.kind == "i" and index.equals(pd.RangeIndex(len(index)))


def rows_at(X: pd.DataFrame | np.ndarray | None, labels: pd.Index, known: pd.Index, steps: Any = None) -> pd.DataFrame:
    """Return the rows of X for ``labels``, which are ``steps`` ahead of the ``known`` ones if they are forecast.

    Where X or the series has no labels of its own, X may instead have one row a label, or one a step.
    """
    if X is None:
        raise UnusableError(f"X was given to fit, but not for the rows from {labels[0]}. Pass it here too.")
    frame = pd.DataFrame(X)
    if frame.index.is_unique and (places := frame.index.get_indexer(labels)).min() >= 0:
        return frame.iloc[places].set_axis(labels)
    if _is_positions(frame.index) or _is_positions(known):
        if len(frame) == len(labels):
            return frame.set_axis(labels)
        if steps is not None and len(frame) == steps.max():
            return frame.iloc[steps - 1].set_axis(labels)
    absent = labels[~labels.isin(frame.index)]
    fault = f"no row for {absent[0]}" if len(absent) else "repeated labels"
    raise UnusableError(
        f"X has {fault}. Give it the index of y, with one row for each from {labels[0]} to {labels[-1]}."
    )


def choose_encoding(frame: pd.DataFrame) -> Encoding:
    """Take numbers as they are, and text or categories as one indicator each."""
    encoding: Encoding = {}
    for name, column in frame.items():
        if column.dtype.kind in "biuf" or (
            pd.api.types.infer_dtype(column) in ("floating", "integer", "mixed-integer-float")
            and column.dtype == object
        ):
            encoding[name] = None
        elif column.dtype.kind == "O" and len(counts := column.astype(str).value_counts()) <= _MAX_CATEGORIES:
            encoding[name] = sorted(counts.index[1:])
        else:
            warn(
                f"Column {name!r} of X is left out: it holds neither real numbers nor up to {_MAX_CATEGORIES} "
                "categories. Derive numbers or indicators from it."
            )
    count = sum(1 if categories is None else len(categories) for categories in encoding.values())
    if not 0 < count <= len(frame) // 2 - 2:
        raise UnusableError(
            f"X gives {count} columns of numbers, and {len(frame)} rows allow from 1 to {max(len(frame) // 2 - 2, 0)}. "
            "Pass other columns, or a longer series."
        )
    return encoding


def encode(frame: pd.DataFrame, encoding: Encoding) -> pd.DataFrame:
    """Return finite floats. A category that the fit did not see counts as the commonest."""
    columns: dict[Hashable, Any] = {}
    for name, categories in encoding.items():
        if name not in frame.columns:
            raise UnusableError(f"X lacks the column {name!r}. Pass the columns that were passed to fit.")
        if categories is not None:
            columns |= {f"{name}={one}": frame[name].astype(str) == one for one in categories}
            continue
        columns[name] = pd.to_numeric(frame[name], errors="coerce").astype(float)
        if not (finite := np.isfinite(columns[name])).all():
            raise UnusableError(f"Column {name!r} of X has no finite number at {finite.idxmin()}. Put one there.")
    return pd.DataFrame(columns, dtype=float)
