"""Whatever the user passes, read once into a float array and its labels."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Literal, Self

import numpy as np
import pandas as pd
import scipy.sparse

from .._core.stats.interpolation import interpolate
from .changes import describe_changes
from .errors import NotNumericError, warn
from .time_axis import (
    MAX_CELLS_A_ROW,
    Step,
    Timing,
    TooSparseError,
    check_grid,
    check_span,
    is_even,
    stated_step,
    step_for,
)
from .time_labels import as_time

_TIME_NAMES = {"year", "date", "time", "timestamp", "month", "day", "unnamed: 0"}
# Holidays take about 4% of working days.
_FEW_ABSENT = 0.1
GAP_ADVICE = "This method cannot take gaps; fill them with SSAImputer."

#: How a method takes rows that are not evenly spaced. Where they have a regular step, all but "order" get its grid,
#: with gaps. Where they have none, "grid" gets one that is true to their times, and "times" the rows with their true
#: times. "order" gets the rows that lack no value, whatever their times.
Spacing = Literal["grid", "times", "order"]


@dataclass(frozen=True)
class Table:
    """Checked input. Once it is `placed`, its values are those of *cells*, while its index keeps the user's *rows*.

    Attributes
    ----------
    values : ndarray of shape (n_cells, n_columns)
        A private, writable, C-ordered float64 copy. Gaps are NaN; there is no infinity.
    index : pandas.Index
        The input's index, or positions.
    columns : pandas.Index or None
        The input's column labels (for a Series, its name), if it had any.
    is_pandas, is_1d : bool
        What the input was, so that results can be given back in kind.
    labels : pandas.Index or None
        The index as rising time, if it is that.
    step : Step or None
        The step that the table was placed on.
    cells : ndarray of shape (n_rows,) or None
        The cell of each row, or -1 for one that is left out. None where cells and rows are the same.
    times : ndarray of shape (n_cells,) or None
        The time of each cell in steps, where the cells are not evenly spaced.
    across : ndarray of shape (n_columns,) or None
        The cell of each column, where time runs along the rows and has gaps.
    """

    values: np.ndarray
    index: pd.Index
    columns: pd.Index | None
    is_pandas: bool
    is_1d: bool
    labels: pd.Index | None = None
    step: Step | None = None
    cells: np.ndarray | None = None
    times: np.ndarray | None = None
    across: np.ndarray | None = None

    def placed(self, spacing: Spacing = "grid", known: Step | None = None, name: str = "X") -> Self:
        """Return the table on the time axis: that of the ``known`` step if it suits, and else its own."""
        step = None if self.labels is None else step_for(self.labels, known, spacing == "grid")
        try:
            table = self.on_step(step, spacing, name)
        except TooSparseError as error:
            if step is None or step.kind != "numbers":
                raise
            # Numbers may be those of rows rather than of times.
            if spacing != "order":
                warn(f"The rows are read as evenly spaced. {error}")
            table = self
        if spacing != "order" or (complete := ~np.isnan(self.values).any(axis=1)).all():
            return table
        if not complete.any():
            raise ValueError(
                f"Every row of {name} lacks a value. Drop the emptiest columns, or fill them with SSAImputer."
            )
        return replace(table, values=self.values[complete], cells=np.where(complete, complete.cumsum() - 1, -1))

    def placed_across(self) -> Self:
        """Return a table of one series a row, with its columns on their grid if their labels are dates."""
        # Numbers along the top are more often names of features than time.
        if self.columns is None or pd.api.types.is_numeric_dtype(self.columns):
            return self
        try:
            turned = replace(self, values=self.values.T, index=self.columns, labels=as_time(self.columns, "X.T"))
            turned = turned.placed(name="X.T")
        except ValueError as error:
            error.add_note("With time_axis=1 the columns are time. Mend X.T, then transpose it back.")
            raise
        return replace(self, values=np.ascontiguousarray(turned.values.T), across=turned.cells)

    def on_step(self, step: Step | None, spacing: Spacing = "grid", name: str = "X") -> Self:
        """Return the table on the axis of this step."""
        table = replace(self, step=step)
        if step is None or self.labels is None or len(self.labels) == 1 or step == stated_step(self.labels):
            return table
        times = step.times(self.labels)
        check_span(times, self.index, name)
        if spacing == "order" or (is_even(cells := step.cells(times)) and step.is_regular):
            return table
        if spacing == "times" and (not step.is_regular or cells[-1] >= MAX_CELLS_A_ROW * len(cells)):
            return replace(table, times=times)
        check_grid(cells, self.values.shape[1], self.index, name)
        return table.in_cells(cells)

    def in_cells(self, cells: np.ndarray) -> Self:
        """Return the table with its rows in these cells, and NaN in the others. A row with the cell -1 is left out."""
        if cells[0] == 0 and is_even(cells):
            return self
        values = np.full((cells.max() + 1, self.values.shape[1]), np.nan, self.values.dtype)
        values[cells[cells >= 0]] = self.values[cells >= 0]
        return replace(self, values=values, cells=cells)

    def bridged(self, name: str = "X") -> Self:
        """Return the table on its grid with straight lines through absent rows, for a method that takes no gaps."""
        table = self.placed(name=name)
        if table.cells is None:
            return table
        if (share := 1 - len(table.index) / len(table.values)) > _FEW_ABSENT:
            warn(
                f"{share:.0%} of the steps in {name} have no row. This method takes no gaps, so straight lines stand "
                f"in for them, and its result is rough. Average {name} over longer steps with resample."
            )
        return replace(table, values=interpolate(table.values))

    @property
    def timing(self) -> Timing:
        """The true times of the cells, and the calendar's periods."""
        return Timing(self.times, () if self.step is None else self.step.periods(self.labels))

    def to_rows(self, values: np.ndarray) -> np.ndarray:
        """Return one entry a row, given one for each of the last so many cells. A row that is left out gets NaN."""
        if self.across is not None:
            return values.reshape(len(values), -1, self.values.shape[1])[..., self.across].reshape(len(values), -1)
        if self.cells is None:
            return values
        if self.cells.min() < 0:
            return np.concatenate([values, np.full((1, *values.shape[1:]), np.nan)])[self.cells]
        at = self.cells - (len(self.values) - len(values))
        return values[at[at >= 0]]

    def row_at(self, cells: Any) -> Any:
        """Return the first row in or after each cell."""
        return cells if self.cells is None else np.searchsorted(np.maximum.accumulate(self.cells), cells)

    def frame(self, values: np.ndarray, columns: Any) -> pd.DataFrame:
        """Return one entry a cell as a frame with the input's index."""
        return pd.DataFrame(self.to_rows(values), self.index, columns)

    def describe(self, changes: dict[str, np.ndarray]) -> pd.DataFrame:
        """Return `describe_changes` of columns whose positions are cells."""
        return describe_changes(in_rows(changes, self.row_at), self.index.take, self.columns)

    def like_input(self, values: np.ndarray) -> Any:
        """Give ``values``, which has the shape of ``self.values``, the input's type and labels."""
        values = self.to_rows(values)
        if not self.is_pandas:
            return values[:, 0] if self.is_1d else values
        if self.is_1d:
            return pd.Series(values[:, 0], index=self.index, name=None if self.columns is None else self.columns[0])
        return pd.DataFrame(values, index=self.index, columns=self.columns, copy=False)


def in_rows(changes: dict[str, np.ndarray], row_at: Callable[[np.ndarray], np.ndarray]) -> dict[str, np.ndarray]:
    """Turn the positions among the columns from cells into rows. Of changes within one gap, the first is kept."""
    changes = dict(changes)
    for name, cells in changes.items():
        if name.rpartition("_")[2] == "iloc" and name != "channel_iloc":
            changes[name] = row_at(cells + 1) - 1 if name == "last_iloc" else row_at(cells)
    if "score" not in changes:
        return changes
    is_first = np.diff(changes["iloc"], prepend=-1) != 0
    return {name: column[is_first] for name, column in changes.items()}


def _spells_a_number(text: str | bytes) -> bool:
    try:
        float(text)
    except ValueError:
        return False
    return True


def _column_to_float(column: pd.Series, place: str) -> np.ndarray:
    kind = column.dtype.kind
    if kind in "biuf":
        return column.to_numpy(dtype=float, na_value=np.nan)
    content = pd.api.types.infer_dtype(column, skipna=True)
    if kind == "c" or content == "complex":
        raise NotNumericError(f"Complex data not supported: {place} is complex. Pass the two parts as two columns.")
    if kind in "mM" or content in ("date", "datetime", "datetime64", "period", "time", "timedelta"):
        raise NotNumericError(
            f"{place} holds dates or times, not values. Make it the index with set_index, or drop it."
        )
    items = column.astype(object)
    text = [item for item in items if isinstance(item, str | bytes)]
    if text or content == "categorical":
        # One stray word makes a whole column of a file text, and that word is the one to show.
        example = next((item for item in text if not _spells_a_number(item)), (text or list(items))[0])
        raise NotNumericError(
            f"{place} holds text or categorical data, such as {example!r}. Convert it to numbers "
            "(pandas.to_numeric; for a decimal comma, read_csv(decimal=',')), make it the index, or drop it."
        )
    try:
        return items.where(items.notna(), np.nan).to_numpy(dtype=float)
    except (TypeError, ValueError, OverflowError) as error:
        raise NotNumericError(f"{place} holds objects that cannot be read as floats: {error}.") from error


def _place(name: str, columns: pd.Index | None, position: int) -> str:
    return f"Column {position if columns is None else columns.tolist()[position]!r} of {name}"


def _to_array(X: Any, name: str) -> np.ndarray:
    if scipy.sparse.issparse(X):
        raise TypeError(f"{name} is sparse, which is not supported. Pass {name}.toarray().")
    # NumPy would drop the masks of a list's rows, and leave the fill values beneath them as data.
    has_masks = isinstance(X, list | tuple) and any(issubclass(kind, np.ma.MaskedArray) for kind in set(map(type, X)))
    try:
        array = np.ma.stack(X) if has_masks else np.asanyarray(X)
    except ValueError as error:
        raise ValueError(
            f"The rows of {name} differ in length. Pad them with NaN, or pass one series at a time."
        ) from error
    if array.ndim == 0:
        raise NotNumericError(
            f"{name} is of type {type(X).__name__}, not a series or a table. Pass a list, an array or a pandas object."
        )
    return array


def _unmasked(array: np.ndarray) -> np.ndarray:
    if not isinstance(array, np.ma.MaskedArray):
        return np.asarray(array)
    return np.where(np.ma.getmaskarray(array), np.nan if array.dtype.kind in "biufc" else None, array.data)  # type: ignore[arg-type]


def _unpack(X: Any, name: str) -> tuple[Any, pd.Index | None]:
    """Return the data as a pandas or NumPy object, and its column labels."""
    if isinstance(X, pd.DataFrame):
        return X, X.columns
    if isinstance(X, pd.Series):
        return X, None if X.name is None else pd.Index([X.name], tupleize_cols=False)
    if type(X).__module__.startswith("polars") and hasattr(X, "get_columns"):
        frame = pd.DataFrame({label: X[label].to_numpy() for label in X.columns})
        return frame, frame.columns
    array = _to_array(X, name)
    if array.dtype.names is None:
        return _unmasked(array), None
    if array.ndim > 1 or any(array[field].ndim > 1 for field in array.dtype.names):
        raise ValueError(f"{name} is a record array whose fields are not single columns. Pass one of its fields.")
    frame = pd.DataFrame({field: _unmasked(array[field]) for field in array.dtype.names})
    return frame, frame.columns


def _check_shape(shape: tuple[int, ...], name: str) -> None:
    if len(shape) not in (1, 2):
        raise ValueError(f"{name} has shape {shape}. Pass one series (1-D), or a table with time down the rows (2-D).")
    if shape[0] == 0:
        raise ValueError(f"{name} is empty: it has 0 rows (shape={shape}). Pass a series with values in it.")
    if shape[1:] == (0,):
        raise ValueError(f"{name} is empty: it has 0 feature(s) (shape={shape}) while a minimum of 1 is required.")


def _check_finite(table: Table, name: str, allow_gaps: bool, gap_advice: str) -> None:
    if np.isfinite(table.values).all():
        return
    faults: list[tuple[np.ufunc, str, str]] = [
        (np.isinf, "infinity", "Replace it with a number, or with NaN to mark a gap.")
    ]
    if not allow_gaps:
        faults.append((np.isnan, "missing values (NaN)", gap_advice))
    for test, fault, advice in faults:
        found = test(table.values)
        if found.any():
            row, column = np.unravel_index(found.argmax(), found.shape)
            place = _place(name, table.columns, int(column))
            raise ValueError(f"{place} contains {fault}, first at {table.index[row]} (row {row}). {advice}")


def _check_time_columns(table: Table, name: str) -> None:
    """Warn of a column of years or the like, which would be analysed as a channel."""
    if table.columns is None or min(table.values.shape) < 2:
        return
    for at, label in enumerate(table.columns):
        if str(label).strip().lower() in _TIME_NAMES and (np.diff(table.values[:, at]) > 0).all():
            warn(f"{_place(name, table.columns, at)} looks like time, but is read as data. Use set_index({label!r}).")


def read_table(
    X: Any,
    *,
    name: str = "X",
    allow_gaps: bool = False,
    gap_advice: str = GAP_ADVICE,
    rows_are_time: bool = True,
) -> Table:
    """Check ``X`` and return it as a `Table`. A 1-D input becomes one column.

    With ``rows_are_time`` the index must rise. A method that counts rows as time goes on to `Table.placed`.
    """
    data, columns = _unpack(X, name)
    _check_shape(data.shape, name)
    dtypes = set(data.dtypes) if isinstance(data, pd.DataFrame) else {data.dtype}
    if all(isinstance(dtype, np.dtype) and dtype.kind in "biuf" for dtype in dtypes):
        values = np.array(data, dtype=float, order="C").reshape(len(data), -1)
    else:
        frame = pd.DataFrame(data)
        parts = [_column_to_float(frame.iloc[:, at], _place(name, columns, at)) for at in range(frame.shape[1])]
        values = np.ascontiguousarray(np.column_stack(parts))

    is_pandas = isinstance(X, pd.Series | pd.DataFrame)
    table = Table(values, X.index if is_pandas else pd.RangeIndex(len(values)), columns, is_pandas, data.ndim == 1)
    _check_finite(table, name, allow_gaps, gap_advice)
    if rows_are_time:
        if isinstance(table.index, pd.MultiIndex):
            raise ValueError(f"{name} has a MultiIndex, which marks many series. Pass one series at a time here.")
        table = replace(table, labels=as_time(table.index, name))
        _check_time_columns(table, name)
    return table


def require_rows(n_rows: int, needed: int, reason: str, hint: str = "Use shorter windows or a longer series.") -> None:
    """Raise unless there are ``needed`` rows. ``reason`` names what needs them, such as ``"window_length=400"``."""
    if n_rows < needed:
        count = "1 sample" if n_rows == 1 else str(n_rows)
        hint = "If the series lies along the row, pass X.T." if n_rows == 1 else hint
        raise ValueError(f"{reason} needs at least {needed} rows, but X has {count}. Rows are read as time. {hint}")


def require_observed(values: np.ndarray, columns: pd.Index | None = None, name: str = "X") -> None:
    """Raise if a column holds nothing but gaps."""
    empty = np.isnan(values).all(axis=0)
    if empty.any():
        raise ValueError(f"{_place(name, columns, int(empty.argmax()))} is all NaN. Drop it, or pass observed values.")
