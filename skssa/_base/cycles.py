"""The labels of a table of cycles, and the base of the transformers that reduce one."""

from typing import Any, ClassVar

import numpy as np
import pandas as pd

from .transformer import InvertibleTransformer

MONTH_NAMES = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
MONTH_LENGTHS = (31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)
DAY_NAMES = tuple(f"{month + 1:02}-{day + 1:02}" for month, days in enumerate(MONTH_LENGTHS) for day in range(days))

_MONTH_OF_NAME = (
    {name: month for month, name in enumerate(MONTH_NAMES)}
    | {name: int(name[:2]) - 1 for name in DAY_NAMES}
    | {"02-29": 1}
)
_LENGTHS_OF_YEAR = {365: MONTH_LENGTHS, 366: (31, 29, *MONTH_LENGTHS[2:])}


def labelled_months(columns: pd.Index | None) -> np.ndarray | None:
    """Return the month (0 to 11) of each column, if all are labelled as ``fold_cycles`` labels days or months."""
    if columns is None or not all(label in _MONTH_OF_NAME for label in columns):
        return None
    return np.array([_MONTH_OF_NAME[label] for label in columns])


def column_months(columns: pd.Index | None, count: int) -> np.ndarray | None:
    """Return the month of each column: by its label, or else by position in a year that starts in January."""
    months = labelled_months(columns)
    if months is None and (count in _LENGTHS_OF_YEAR or count % 12 == 0):
        return np.repeat(np.arange(12), _LENGTHS_OF_YEAR.get(count, count // 12))
    return months


def too_few_columns(count: int, needed: int, reason: str) -> str:
    """Say that the cycles are too short for a reducer's setting."""
    return (
        f"{reason} needs at least {needed} columns, but X has {count} feature(s). Each row must be one cycle: pass a "
        "series through fold_cycles first, or ask for a smaller dimension."
    )


class CycleReducer(InvertibleTransformer):
    """A transformer that maps each row, a whole cycle, to a few numbers, whatever the order of the rows."""

    _tags: ClassVar[dict[str, Any]] = {"capability:inverse_transform:exact": False, "capability:update": False}

    def _rows_are_time(self) -> bool:
        return False
