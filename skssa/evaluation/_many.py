"""One detector over many series."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from joblib import delayed
from sklearn.base import clone

from .._base.changes import describe_changes
from .._base.errors import describe_error, warn
from .._base.panels import panel_format, split_panel
from .._base.parameters import check_option
from .._base.pipeline import DetectorPipeline
from .._core.runtime.jit import compiling
from ._running import check_detector, compile_ahead, fit_last_step, predict_positions, run_tasks


def detect_many(
    detector: Any, X: Any, *, on_error: str = "raise", n_jobs: int | None = None, verbose: bool = False
) -> pd.DataFrame:
    """Fit a fresh copy of a detector to each of many series, and list all their changes in one table.

    The work goes through joblib, so inside ``joblib.parallel_config(backend="dask")`` the same call runs on a Dask
    cluster.

    Parameters
    ----------
    detector : detector, or pipeline that ends in one
        Ours or sktime's. It stays as it is.
    X : dict, list, wide table or sktime panel
        In a dict, a list or a panel, series may differ in length and have several channels. In a wide table (a
        DataFrame or a 2-D array) time runs down the rows and each column is a series of its own.
    on_error : {"raise", "record"}, default="raise"
        ``"record"`` adds the column ``error``, gives a series that fails one row with its message and no position,
        goes on, and warns at the end.
    n_jobs : int, optional
        Series at a time. The default is one, or as many as a Dask cluster has threads.
    verbose : bool, default=False
        Show a progress bar.

    Returns
    -------
    pandas.DataFrame
        One row a change: ``series`` (its key, column or number), then the columns of the detector's ``describe``, or
        ``iloc`` and ``time`` for a detector without one. A series without a change has no row, but is among the
        categories of ``series``, so ``value_counts`` shows it with 0.

    Examples
    --------
    >>> from skssa import SSASegmenter
    >>> from skssa.datasets import load_nile
    >>> from skssa.evaluation import detect_many
    >>> flow = load_nile()
    >>> detect_many(SSASegmenter(), {"all": flow, "late": flow.loc[1900:]})[["series", "iloc", "time"]]
      series  iloc  time
    0    all    28  1899
    """
    check_detector(detector)
    check_option("on_error", on_error, ("raise", "record"))
    collection = _split(X)
    compile_ahead(detector, next(iter(collection.values())))
    tasks = (delayed(_describe)(detector, key, series, on_error) for key, series in collection.items())
    frames = run_tasks(tasks, len(collection), n_jobs, verbose, "Series")

    # Frames without rows would blur the types of the columns, but are all there is when nothing changed.
    table = pd.concat([frame for frame in frames if len(frame)] or frames[:1], ignore_index=True)
    codes = np.repeat(np.arange(len(frames)), [len(frame) for frame in frames])
    keys = pd.Index(list(collection), tupleize_cols=False)
    table.insert(0, "series", pd.Categorical.from_codes(codes, categories=keys))
    return table if on_error == "raise" else _report_errors(table, frames)


@compiling()
def _describe(detector: Any, key: Hashable, series: Any, on_error: str) -> pd.DataFrame:
    try:
        if isinstance(detector, DetectorPipeline) and hasattr(detector.estimator_, "describe"):
            return clone(detector).fit(series).describe(series)
        fitted, seen = fit_last_step(detector, series)
        if hasattr(fitted, "describe"):
            return fitted.describe(seen)
        return describe_changes({"iloc": predict_positions(fitted, seen, len(seen))}, seen.index.take)
    except Exception as error:
        if on_error == "raise":
            error.add_note(f"This was the series {key!r}. Pass on_error='record' to go on with the others.")
            raise
        return pd.DataFrame({"error": [describe_error(error)]})


def _report_errors(table: pd.DataFrame, frames: list[pd.DataFrame]) -> pd.DataFrame:
    """Give the table the same columns whether or not a series failed, and keep its positions whole numbers."""
    nothing_found = pd.DataFrame({"iloc": np.empty(0, dtype=np.int64), "time": []})
    types = next((frame for frame in frames if "error" not in frame), nothing_found).dtypes
    # The place of "error" is public, and older than "channel_iloc".
    table = table.reindex(columns=sorted(["series", *types.index, "error"], key="channel_iloc".__eq__))
    whole = [name for name, dtype in types.items() if dtype.kind == "i" and table[name].dtype.kind in "if"]
    table = table.astype(dict.fromkeys(whole, "Int64") | {"error": "string"})
    failed = table.dropna(subset="error")
    if len(failed):
        warn(
            f"{len(failed)} of {len(frames)} series failed; see the column 'error'. The first was "
            f"{failed['series'].iloc[0]!r}: {failed['error'].iloc[0]}"
        )
    return table


def _split(X: Any) -> dict[Hashable, Any]:
    if panel_format(X):
        collection = split_panel(X)
    elif isinstance(X, Mapping):
        collection = dict(X)
    elif hasattr(X, "columns"):
        repeated = [name for name, count in pd.Series(list(X.columns)).value_counts().items() if count > 1]
        if repeated:
            raise ValueError(f"X has several columns named {repeated[0]!r}. Give each series a name of its own.")
        collection = {name: X[name] for name in X.columns}
    elif isinstance(X, np.ndarray) and X.ndim == 2:
        collection = dict(enumerate(X.T))
    elif isinstance(X, list | tuple) and all(hasattr(series, "__len__") for series in X):
        collection = dict(enumerate(X))
    else:
        raise TypeError(
            f"X is this {type(X).__name__}, which does not hold many series. Pass a dict, a list of series, a table "
            "with one series a column, or an sktime panel; for one series, call the detector's fit and describe."
        )
    if not collection:
        raise ValueError("X holds no series. Pass at least one.")
    return collection
