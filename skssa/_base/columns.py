"""Whether later input has the columns that were seen in ``fit``."""

from typing import Any

import numpy as np

from .table import Table


def check_column_order(table: Table, expected: Any) -> None:
    """Raise if the table has the expected column labels, of whatever type, but in another order."""
    if table.columns is None or expected is None:
        return
    given, expected = table.columns.tolist(), expected.tolist()
    if given != expected and set(given) == set(expected):
        at = next(at for at, label in enumerate(given) if label != expected[at])
        raise ValueError(
            f"The columns of X are in another order: column {at} is {given[at]!r}, where {expected[at]!r} is expected. "
            "Put them back in their first order."
        )


def check_columns(table: Table, count: int, names: np.ndarray | None, owner: str) -> None:
    """Raise unless the table has the columns that were seen in ``fit``."""
    if table.values.shape[1] != count:
        raise ValueError(
            f"X has {table.values.shape[1]} features, but {owner} is expecting {count} features as input. "
            "Pass the columns that were passed to fit."
        )
    named = table.columns is not None and all(isinstance(label, str) for label in table.columns)
    if count > 1 and names is not None and named and list(names) != list(table.columns):  # type: ignore[arg-type]
        raise ValueError(
            "The feature names should match those that were passed during fit, in the same order: "
            f"expected {list(names)}, got {list(table.columns)}."  # type: ignore[arg-type]
        )
