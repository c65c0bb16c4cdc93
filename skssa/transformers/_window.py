"""Checks that the transformers with a window and a ``time_axis`` share."""

from .._base.table import require_rows

#: Values in one result of ``transform`` (4 GB).
MAX_OUTPUT_VALUES = 500_000_000


def require_length(shape: tuple[int, ...], needed: int, window_length: int | str, time_axis: int) -> None:
    """Raise unless the series in a table of this shape have ``needed`` points."""
    reason = f"window_length={window_length!r}"
    if time_axis == 0:
        require_rows(shape[0], needed, reason, "Use a shorter window, or pass time_axis=1 if each row is a series.")
    elif shape[1] < needed:
        raise ValueError(
            f"{reason} needs at least {needed} columns, but X has {shape[1]}. With time_axis=1 columns are read as "
            "time. Use a shorter window, or pass time_axis=0 if time runs down the rows."
        )


def check_output_size(n_values: int, advice: str) -> None:
    """Refuse a result that is too large, before it is allocated."""
    if n_values > MAX_OUTPUT_VALUES:
        raise ValueError(f"The result would hold {n_values:,} values, and the limit is {MAX_OUTPUT_VALUES:,}. {advice}")
