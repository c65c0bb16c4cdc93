"""What `SSADecomposer` does to values on their way in and out: complex numbers, and logarithms."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .._base.table import Table


def complex_halves(X: Any) -> tuple[Any, Any] | None:
    """Return the real and the imaginary part of ``X``, each of its type, or None if ``X`` holds no complex numbers."""
    if isinstance(X, pd.DataFrame):
        columns = [X.iloc[:, at] for at in range(X.shape[1])]
        if not any(column.dtype.kind == "c" for column in columns):
            return None
        pairs = [complex_halves(column) or (column, column * 0) for column in columns]
        real, imaginary = (pd.concat(half, axis=1).set_axis(X.columns, axis=1) for half in zip(*pairs, strict=True))
        return real, imaginary
    if isinstance(X, pd.Series):
        halves = complex_halves(X.to_numpy())
        return halves and (pd.Series(halves[0], X.index, name=X.name), pd.Series(halves[1], X.index, name=X.name))
    try:
        array = np.asanyarray(X)
    except ValueError:
        return None
    return (array.real, array.imag) if array.dtype.kind == "c" else None


def read_complex(X: Any, read: Callable[[Any], Table]) -> Table:
    """Return a table of complex values, given the reader of real ones. A gap in either part is a gap in both."""
    halves = complex_halves(X)
    table = read(X if halves is None else halves[0])
    return replace(table, values=table.values + 1j * (0 if halves is None else read(halves[1]).values))


def logarithms(table: Table) -> np.ndarray:
    """Return the logarithms of the values, which must be positive."""
    if (is_low := table.values <= 0).any():
        cell, column = np.argwhere(is_low)[0]
        row = table.row_at(cell)
        place = f"column {int(column) if table.columns is None else table.columns.tolist()[column]!r} of X"
        raise ValueError(
            f"model='multiplicative' needs values above 0, but {place} has {table.values[cell, column]:g} at "
            f"{table.index[row]} (row {row}). Set such values to NaN, add a constant, or use model='additive'."
        )
    return np.log(table.values)
