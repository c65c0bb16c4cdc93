"""Maps of what `skssa.apply_grid` returns."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from ._axes import pyplot, stacked_axes

_KINDS = {"level": "#0072b2", "trend": "#d55e00", "season": "#009e73", "variance": "#cc79a7", "pattern": "#e69f00"}
_STATUSES = {"empty": ("#d9d9d9", "no data"), "failed": ("black", "failed")}
_SIZES = {
    "level": "Step in level",
    "trend": "Change of slope, per time step",
    "season": "Change of seasonal amplitude",
    "variance": "Change of standard deviation",
    "pattern": "Change of period, in time steps",
}
_TITLES = {"n_changes": "Changes found", "year": "Year of the change", "kind": "What changed"}
_TITLES |= {"time": "Time of the change", "iloc": "Time step of the change"}
_TITLES |= {
    "alarm_year": "Year of the alarm",
    "alarm_time": "Time of the alarm",
    "alarm_iloc": "Time step of the alarm",
}
_OF_ALL_CELLS = ("n_changes", "p_value", "q_value", "significant")


def plot_grid(
    result: Any,
    variables: Sequence[str] | None = None,
    *,
    time: Any = None,
    only_significant: bool = True,
    x: Hashable | None = None,
    y: Hashable | None = None,
    ax: Any = None,
    **mesh_options: Any,
) -> np.ndarray:
    """Draw the result of `skssa.apply_grid` as maps. Cells without data are grey, and those that failed are black.

    For a detector these are the number of changes and the date, the kind and the size of the strongest. Each kind has
    a map of sizes to itself, since their units differ. For a monitor they are those of the first alarm, with its date.
    After ``max_changes``, ``result.isel(change=1)`` draws each cell's second change instead. For a transformer or a
    forecaster, the maps are each variable at one time.

    Parameters
    ----------
    result : xarray.Dataset
        With two dimensions besides time. Of a lazy result, what is drawn is computed, once.
    variables : list of str, optional
        The variables to draw, in place of those above.
    time : label, optional
        The time to draw, as ``sel`` takes it, such as ``"1998-07"``; of several, the first. The default is the last.
    only_significant : bool, default=True
        Show a change only in the cells that are ``significant``. The map of the number of changes shows all.
    x, y : str, optional
        The coordinates to draw on, such as 2-D longitudes and latitudes. The default is the two dimensions.
    ax : array of Axes, optional
        One for each map.
    **mesh_options
        Passed to ``pcolormesh``, such as ``transform`` for axes with a map projection.

    Returns
    -------
    ndarray of Axes
    """
    maps = _maps(result, variables, time)
    grid = _grid(maps, x, y)
    maps = maps.transpose(*grid[0].dims)
    panels = _panels(maps, only_significant)
    axes = _new_axes(len(panels), maps["status"].shape) if ax is None else stacked_axes(ax, len(panels))
    for one, (name, title, values) in zip(axes, panels, strict=True):
        for status, (colour, _) in _STATUSES.items():
            _draw_classes(one, grid, maps["status"].values, {status: colour}, mesh_options)
        if values.dtype.kind in "TUO":
            _draw_kinds(one, grid, values, mesh_options)
        else:
            units = "" if title == _SIZES["pattern"] else maps[name].attrs.get("units", "")
            _draw_numbers(one, grid, name, values, units, mesh_options)
        one.set_title(title, fontsize="medium")
        one.set(xlabel=grid[0].name, ylabel=grid[1].name)
    if ax is None:
        _add_key(axes[0].figure, maps, only_significant)
    return axes


def _maps(result: Any, variables: Sequence[str] | None, time: Any) -> Any:
    """Return the computed variables to draw, at one time, with their names in the attribute ``drawn``."""
    if "status" not in getattr(result, "data_vars", ()):
        raise TypeError("result has no variable 'status'. Pass the Dataset that apply_grid returned.")
    cell_dims = result["status"].dims
    if len(cell_dims) != 2:
        raise ValueError(f"A map needs two dimensions of cells, but result has {list(cell_dims)}. Select with sel.")
    if "change" in result.dims and "change" not in cell_dims:
        result = _one_change(result)
    names = [variables] if isinstance(variables, str) else list(variables or _default_variables(result))
    drawable = [name for name, values in result.data_vars.items() if name == "kind" or values.dtype.kind in "biuf"]
    if wrong := [name for name in names if name not in drawable]:
        raise ValueError(f"{wrong[0]!r} cannot be drawn. Choose among {drawable}.")
    extras = [name for name in ("status", "significant", "kind") if name in result and name not in names]
    maps = result[names + extras].assign_attrs(drawn=names, when="")
    for dim in set(maps.dims) - set(cell_dims):
        labels = maps.get_index(dim)
        positions = maps[dim].copy(data=np.arange(len(labels))).assign_coords({dim: labels})
        at = -1 if time is None else int(np.ravel(positions.sel({dim: time}))[0])
        maps = maps.isel({dim: at}).assign_attrs(when=f", {labels[at]}".removesuffix(" 00:00:00"))
    return maps.compute()


def _one_change(result: Any) -> Any:
    """Keep the change of each cell that ``apply_grid`` gives without ``max_changes``."""
    if "alarm_iloc" in result or "score" not in result:
        return result.isel(change=0)
    result = result.compute()
    p_values = result.get("p_value", 0 * result["score"]).fillna(2)
    return result.isel(
        change=result["score"].where(p_values == p_values.min("change")).fillna(-np.inf).argmax("change")
    )


def _default_variables(result: Any) -> list[str]:
    if "n_changes" not in result:
        return [name for name in result.data_vars if name not in ("status", "message")]
    date = next(name for name in ("year", "time", "iloc") if name in result and result[name].dtype.kind == "f")
    return [
        name
        for name in ("n_changes", f"alarm_{date}" if "alarm_iloc" in result else "", date, "kind", "size")
        if name in result
    ]


def _grid(maps: Any, x: Hashable | None, y: Hashable | None) -> tuple[Any, Any]:
    """Return the two coordinates of every cell, each with the dimensions (y, x)."""
    rows, columns = maps["status"].dims
    if str(rows).lower() in ("x", "lon", "longitude", "rlon"):
        rows, columns = columns, rows
    if x == rows or y == columns:
        rows, columns = columns, rows
    across, up = maps[columns if x is None else x], maps[rows if y is None else y]
    return tuple(each.broadcast_like(maps["status"]).transpose(rows, columns) for each in (across, up))


def _panels(maps: Any, only_significant: bool) -> list[tuple[str, str, np.ndarray]]:
    shown = maps["significant"].values if only_significant and "significant" in maps else np.True_
    panels = []
    for name in maps.attrs["drawn"]:
        values, title = maps[name].values, _TITLES.get(name, name) + maps.attrs["when"]
        if name == "kind":
            panels.append((name, title, np.where(shown, values.astype(object), "")))
        elif name == "size" and "kind" in maps:
            for kind, title in _SIZES.items():
                sizes = np.where(shown & (maps["kind"].values == kind), values, np.nan)
                if not np.isnan(sizes).all():
                    panels.append((name, title, sizes))
        else:
            panels.append((name, title, np.where(shown | (name in _OF_ALL_CELLS), values, np.nan)))
    if not panels:
        raise ValueError("No cell has a size to draw. Pass only_significant=False, or other variables.")
    return panels


def _new_axes(count: int, shape: tuple[int, int]) -> np.ndarray:
    n_columns = count if count <= 3 else min(-(-count // 2), 4)
    n_rows, height = -(-count // n_columns), 3.2 * np.clip(shape[0] / shape[1], 0.5, 1.3) + 0.8
    size = 4 * n_columns, n_rows * height + 0.6
    figure = pyplot().figure(figsize=size, layout="constrained")
    return np.array([figure.add_subplot(n_rows, n_columns, at + 1) for at in range(count)], dtype=object)


def _draw_classes(ax: Any, grid: Any, values: np.ndarray, colours: dict[str, str], options: dict[str, Any]) -> Any:
    from matplotlib.colors import ListedColormap

    codes = np.select([values == name for name in colours], np.arange(len(colours), dtype=float), np.nan)
    style = {"cmap": ListedColormap(list(colours.values())), "vmin": -0.5, "vmax": len(colours) - 0.5, "norm": None}
    return ax.pcolormesh(*grid, codes, **(options | style))


def _draw_kinds(ax: Any, grid: Any, kinds: np.ndarray, options: dict[str, Any]) -> None:
    bar = ax.figure.colorbar(_draw_classes(ax, grid, kinds, _KINDS, options), ax=ax)
    bar.set_ticks(range(len(_KINDS)), labels=list(_KINDS))


def _draw_numbers(ax: Any, grid: Any, name: str, values: np.ndarray, units: str, options: dict[str, Any]) -> None:
    from matplotlib import colormaps
    from matplotlib.ticker import MaxNLocator, ScalarFormatter

    known = values[np.isfinite(values)]
    # A few wild cells should not take the whole scale.
    low, high = np.quantile(known, [0.01, 0.99], method="nearest") if len(known) else (0, 1)
    style: dict[str, Any] = {"cmap": "viridis", "vmin": low, "vmax": high}
    if name == "n_changes":
        top = int(max(high, min(known.max(initial=1), 3)))
        style = {"cmap": colormaps["Purples"].resampled(top + 1), "vmin": -0.5, "vmax": top + 0.5}
    elif name == "size" or low < 0 < high:
        style = {"cmap": "RdBu_r", "vmin": -max(-low, high), "vmax": max(-low, high)}
    mesh = ax.pcolormesh(*grid, values, **((style if "norm" not in options else {}) | options))
    low, high = mesh.get_clim()
    extend = ["neither", "min", "max", "both"][int((known < low).any()) + 2 * int((known > high).any())]
    bar = ax.figure.colorbar(mesh, ax=ax, extend=extend, label=units)
    if name == "n_changes":
        bar.locator = MaxNLocator(integer=True)
    elif name.removeprefix("alarm_") in ("year", "time"):
        bar.locator, bar.formatter = MaxNLocator(6, integer=True, min_n_ticks=3), ScalarFormatter(useOffset=False)


def _add_key(figure: Any, maps: Any, only_significant: bool) -> None:
    from matplotlib.patches import Patch

    present = [style for status, style in _STATUSES.items() if (maps["status"].values == status).any()]
    if only_significant and "significant" in maps:
        fdr = maps["significant"].attrs.get("fdr")
        present.append(("white", "no significant change" + (f" at a false discovery rate of {fdr:.0%}" if fdr else "")))
    if present:
        handles = [Patch(facecolor=colour, edgecolor="grey", label=label) for colour, label in present]
        figure.legend(handles=handles, loc="outside lower center", ncols=len(handles), frameon=False)
