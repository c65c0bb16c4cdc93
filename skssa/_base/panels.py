"""sktime panels: taking one apart into its series, and putting results back together."""

from collections.abc import Callable, Hashable
from typing import Any

import numpy as np
import pandas as pd
from sktime.datatypes import convert


def panel_format(X: Any) -> str | None:
    """Return sktime's name for the format of a panel, or None if ``X`` is not one."""
    if isinstance(X, np.ndarray):
        return "numpy3D" if X.ndim == 3 else None
    if isinstance(X, list):
        return "df-list" if X and all(isinstance(item, pd.DataFrame) for item in X) else None
    if isinstance(X, pd.Series | pd.DataFrame) and isinstance(X.index, pd.MultiIndex):
        return "pd-multiindex"
    if isinstance(X, pd.DataFrame) and X.size and isinstance(X.iloc[0, 0], pd.Series):
        return "nested_univ"
    return None


def has_keys(X: Any) -> bool:
    """Whether the series of a panel have keys of their own, and not just positions."""
    return panel_format(X) in ("pd-multiindex", "nested_univ")


def split_panel(X: Any) -> dict[Hashable, Any]:
    """Return the series of a panel by their keys, each with time down the rows."""
    form = panel_format(X)
    if len(X) == 0:
        raise ValueError("X is an empty panel: it holds no series. Pass at least one.")
    if form == "numpy3D":
        return {key: series.T for key, series in enumerate(X)}
    if form == "df-list":
        return dict(enumerate(X))
    if form == "nested_univ":
        if not X.index.is_unique:
            repeated = X.index[X.index.duplicated()].tolist()[0]
            raise ValueError(f"X has several series named {repeated!r}. Give each series a name of its own.")
        return {key: pd.DataFrame(dict(row.items())) for key, row in X.iterrows()}
    return {key: series.droplevel(list(range(X.index.nlevels - 1))) for key, series in _by_series(X)}


def _by_series(X: Any) -> Any:
    levels = list(range(X.index.nlevels - 1))
    return X.groupby(level=levels if len(levels) > 1 else 0, sort=False, observed=True, dropna=False)


def map_panel(call: Callable[[Hashable, Any], Any], panel: dict[Hashable, Any]) -> dict[Hashable, Any]:
    """Return ``call(key, series)`` for each series. An error says which series it was."""
    results = {}
    for key, series in panel.items():
        try:
            results[key] = call(key, series)
        except Exception as error:
            error.add_note(f"X was read as a panel of {len(panel)} series, and this was the series {key!r}.")
            raise
    return results


def stack_results(results: dict[Hashable, Any], X: Any) -> Any:
    """Stack one pandas object a series under the series' keys. One result a row comes in the order of ``X``."""
    if panel_format(X) != "pd-multiindex":
        return pd.concat(results, names=["instance"])
    stacked = pd.concat(results, names=X.index.names[:-1])
    if len(stacked) != len(X):
        return stacked
    # A panel sorted by time has its series interleaved, and scikit-learn pairs rows with y by position.
    return stacked.iloc[_by_series(X).ngroup().to_numpy().argsort(kind="stable").argsort()]


def join_panel(results: dict[Hashable, Any], X: Any) -> Any:
    """Join one series a key into a panel in the format of ``X``."""
    form = panel_format(X)
    if len({series.shape[1:] for series in results.values()}) > 1:
        raise ValueError("The series of the panel give different numbers of columns. Set the 'auto' arguments.")
    if form == "numpy3D":
        return np.stack([series.T for series in results.values()])
    if form == "pd-multiindex":
        return stack_results(results, X)
    frames = list(results.values())
    if form == "df-list":
        return frames
    return convert(frames, "df-list", "nested_univ", as_scitype="Panel").set_axis(X.index)
