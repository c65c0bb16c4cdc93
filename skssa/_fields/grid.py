"""From a field to a data set of results."""

from __future__ import annotations

import functools
from collections.abc import Hashable, Sequence
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._base.errors import recorded_warnings, warn
from .._base.parameters import check_int, check_option, check_real
from .._base.pipeline import flat_steps
from .._core.runtime.jit import compiling
from .blocks import BlockRunner, in_blocks
from .discoveries import q_values
from .progress import Progress
from .results import Changes, Columns, Forecast, Result, steps_ahead
from .steps import Steps
from .times import TimeAxis

if TYPE_CHECKING:
    import xarray as xr

_KEPT_ATTRIBUTES = ("units", "long_name", "standard_name")
_OWNERS = {"fh": "forecaster", "coverage": "forecaster", "columns": "transformer"}
_OWNERS |= {"max_changes": "detector", "fit_until": "detector"}
_CHUNK_ENCODING = ("chunks", "chunksizes", "preferred_chunks", "shards")


def apply_grid(
    estimator: Any,
    field: xr.DataArray,
    dim: Hashable = "time",
    *,
    fh: Any = None,
    coverage: float | None = None,
    columns: Sequence[str] | None = None,
    fdr: float = 0.05,
    on_error: str = "record",
    n_jobs: int | None = None,
    verbose: bool | str = "auto",
    max_changes: int | None = None,
    fit_until: Any = None,
) -> xr.Dataset:
    """Fit a copy of an estimator to the series of every cell of a field, and return the results on the same grid.

    A chunked field gives a lazy result, which Dask computes block by block on whatever scheduler or cluster is in use.

    Parameters
    ----------
    estimator : detector, transformer or forecaster
        One of skssa's or of sktime's, or a pipeline. Any fit that it has is not used.
    field : xarray.DataArray
        Numbers with NaN for gaps, evenly spaced along ``dim``, in any calendar. The other dimensions are the grid.
    dim : str, default="time"
        The dimension that is time.
    fh : int, list of int, dates or ForecastingHorizon
        For a forecaster: how many steps to forecast, which ones from 1 on, or their times.
    coverage : float, optional
        For a forecaster: add the interval that has this coverage.
    columns : list of str, optional
        For a transformer: the columns to keep. They must be named where they depend on the series, as they do with
        ``groups="seasons"``; a cell that lacks one gets NaN there.
    fdr : float, default=0.05
        For a detector: the expected share of false discoveries among the cells that are marked ``significant``.
    on_error : {"record", "raise"}, default="record"
        Whether a cell that fails is marked, or ends the run.
    n_jobs : int, optional
        Processes for a field that is not chunked; -1 is one a core. The default is one.
    verbose : bool or "auto", default="auto"
        Show a progress bar: always, never, or once the run has taken five seconds.
    max_changes : int, optional
        For a detector: keep up to so many changes of each cell, in order of time along a new dimension ``change``.
    fit_until : label, optional
        For `SSAChangePointDetector`: fit each cell to the steps up to and including this time, as ``sel`` reads the end
        of a slice, and monitor the rest.

    Returns
    -------
    xarray.Dataset
        ``status`` is ``"ok"``, ``"empty"`` (all NaN) or ``"failed"`` for each cell, and ``message`` holds its error or
        its warnings. Where there is no result, numbers are NaN, dates NaT and text empty.

        A detector gives ``n_changes`` and the columns of ``describe`` for the change with the lowest p-value: ``time``,
        ``iloc``, ``kind``, ``size``, ``p_value`` and so on. ``year`` is its date as a number; in a cftime calendar
        ``time`` is text. ``q_value`` is the p-value adjusted for all cells, and ``significant`` is ``q_value <= fdr``.
        With ``fit_until`` the first alarms are kept instead, with ``alarm_time``, ``alarm_iloc`` and ``alarm_year``;
        the detector's own ``alpha`` limits the false ones, and there is no ``q_value``.

        A transformer gives one variable a column. One that keeps the shape, such as `SSAImputer`, gives one with the
        field's name, or ``value`` if it has none. A forecaster gives ``forecast``, and ``lower`` and ``upper``.

    References
    ----------
    Benjamini and Hochberg (1995), "Controlling the false discovery rate: a practical and powerful approach to multiple
    testing".

    Examples
    --------
    >>> import numpy as np
    >>> import xarray as xr
    >>> from skssa import SSASegmenter, apply_grid
    >>> values = np.random.default_rng(0).standard_normal((100, 3))
    >>> values[60:, 0] += 8
    >>> values[:, 2] = np.nan
    >>> field = xr.DataArray(values, {"time": np.arange(1900, 2000)}, ["time", "station"])
    >>> result = apply_grid(SSASegmenter(), field, verbose=False)
    >>> result["n_changes"].values, result["time"].values
    (array([ 1.,  0., nan]), array([1960.,   nan,   nan]))
    """
    _check_field(field, dim)
    check_real("fdr", fdr, 0, 1)
    check_option("on_error", on_error, ("record", "raise"))
    check_option("verbose", verbose, (False, True, "auto"))
    check_int("n_jobs", n_jobs, also=(-1, -2, None))
    check_int("max_changes", max_changes, also=(None,))
    is_lazy = field.chunks is not None
    if is_lazy and n_jobs is not None:
        raise ValueError("n_jobs is for a field in memory, and this one is chunked. Start a dask.distributed.Client.")

    axis = TimeAxis(field, dim)
    options = {"fh": fh, "coverage": coverage, "columns": columns, "max_changes": max_changes, "fit_until": fit_until}
    result = _result_for(estimator, field, dim, axis, options)
    progress = Progress(field.size // field.sizes[dim], verbose)
    runner = BlockRunner(result, progress, on_error == "raise")
    if is_lazy:
        progress.listen_to_cluster()
        field = in_blocks(field, dim, runner.variables)
    dataset = _run(runner, field, dim, dim if max_changes is None else "change", n_jobs)
    dataset = _labelled(dataset, field, dim, result, axis)
    if isinstance(result, Changes) and fit_until is None and "p_value" in dataset:
        dataset = _with_significance(dataset, fdr)
    if not is_lazy:
        _warn_of_messages(dataset)
    return dataset.assign_attrs(estimator=" ".join(repr(estimator).split()))


def _check_field(field: Any, dim: Hashable) -> None:
    try:
        import xarray as xr
    except ImportError as error:
        raise ImportError("Fields need xarray. Install it, or install skssa with the 'fields' extra.") from error
    if isinstance(field, xr.Dataset):
        raise TypeError(f"field is a Dataset. Pass one of its variables, {list(field.data_vars)}, as field[name].")
    if not isinstance(field, xr.DataArray):
        raise TypeError(
            f"field is of type {type(field).__name__}. Pass an xarray.DataArray, such as "
            "xarray.DataArray(values, dims=['time', 'lat', 'lon'])."
        )
    if dim not in field.dims:
        raise ValueError(f"field has no dimension {dim!r}. Pass dim= with the one of {list(field.dims)} that is time.")
    if field.size == 0:
        raise ValueError(f"field is empty: its sizes are {dict(field.sizes)}. Check the order of any slice's limits.")
    if field.dtype.kind not in "biufc":
        raise TypeError(f"field holds values of type {field.dtype}. Convert it to numbers with astype(float).")
    if undecoded := {"_FillValue", "missing_value"} & set(field.attrs):
        name = min(undecoded)
        if not np.isnan(field.attrs[name]).all():
            raise ValueError(
                f"field has the attribute {name}={field.attrs[name]}, so its gaps are still numbers and would be read "
                "as data. Open it with mask_and_scale=True, or mask them with where and delete the attribute."
            )


def _result_for(estimator: Any, field: xr.DataArray, dim: Hashable, axis: TimeAxis, options: dict[str, Any]) -> Result:
    last = flat_steps(estimator)[-1]
    methods = {"detector": "predict_points", "forecaster": "predict_interval", "transformer": "fit_transform"}
    role = next((role for role, method in methods.items() if hasattr(last, method)), None)
    if role is None or isinstance(last, type) or not hasattr(last, "get_params"):
        raise TypeError(
            f"{last!r} is no detector, transformer or forecaster. Pass an instance, such as SSASegmenter()."
        )
    for name, owner in _OWNERS.items():
        if options[name] is not None and role != owner:
            raise ValueError(f"{name} is for a {owner}, but {type(last).__name__} is a {role}. Leave it out.")
    attrs = {name: field.attrs[name] for name in _KEPT_ATTRIBUTES if name in field.attrs}
    ahead = steps_ahead(options["fh"], axis) if role == "forecaster" else None
    # The trial leaves compiled kernels in the cache, where the workers find them.
    with recorded_warnings(silent=True), compiling():
        if role == "detector":
            count, until = options["max_changes"], options["fit_until"]
            if count is not None and count > field.sizes[dim]:
                raise ValueError(
                    f"max_changes={count} is more than the field's {field.sizes[dim]} steps. Ask for fewer."
                )
            n_fitted = None if until is None else _n_fitted(last, field.get_index(dim), until)
            return Changes(Steps(estimator), axis, attrs, count, n_fitted)
        if ahead is not None:
            return Forecast(estimator, axis, attrs, ahead, options["coverage"])
        name = "value" if field.name is None else str(field.name)
        return Columns(Steps(estimator), axis, attrs, name, options["columns"], np.result_type(field.dtype, float))


def _n_fitted(detector: Any, times: pd.Index, label: Any) -> int:
    """Return the number of steps up to and including ``label``."""
    if not hasattr(detector, "stream"):
        raise ValueError(
            f"fit_until needs a monitor, but {type(detector).__name__} searches a whole series at once. Pass "
            "SSAChangePointDetector(), or leave fit_until out."
        )
    advice = f"Pass a time from {times[0]} to before {times[-1]}, so that there are steps to fit and steps to monitor."
    is_dated = times.dtype.kind == "M" or hasattr(times, "calendar") or isinstance(times, pd.PeriodIndex)
    try:
        # Among dates, pandas would read a number as a position, and 2009 is as likely to be a year.
        count = times.slice_locs(None, str(label) if is_dated and isinstance(label, Integral) else label)[1]
    except (TypeError, ValueError, KeyError) as error:
        raise ValueError(f"fit_until={label!r} is not a time of the field's kind. {advice}") from error
    if not 0 < count < len(times):
        raise ValueError(f"fit_until={label!r} leaves {count} of the {len(times)} steps to fit. {advice}")
    return int(count)


def _run(runner: BlockRunner, field: xr.DataArray, dim: Hashable, along: Hashable, n_jobs: int | None) -> xr.Dataset:
    """Return the variables without coordinates. The dimension ``along`` takes the place of the field's ``dim``."""
    import xarray as xr

    if along != dim and (along in field.dims or along in field.coords):
        raise ValueError(f"The result has a dimension {along!r}, and field uses that name too. Rename it there.")
    variables = runner.variables
    length = max(variable.length or 0 for variable in variables.values())
    outputs = xr.apply_ufunc(
        functools.partial(runner.in_memory, n_jobs=n_jobs) if field.chunks is None else runner,
        field.variable,
        input_core_dims=[[dim]],
        output_core_dims=[[] if variable.length is None else ["__steps__"] for variable in variables.values()],
        dask="parallelized",
        output_dtypes=[variable.dtype for variable in variables.values()],
        dask_gufunc_kwargs={"output_sizes": {"__steps__": length} if length else {}},
        keep_attrs=False,
    )
    dataset, order = xr.Dataset(), [along if each == dim else each for each in field.dims]
    for (name, variable), output in zip(variables.items(), outputs, strict=True):
        if name in order and (name != along or length):
            raise ValueError(f"The result has a variable {name!r}, and field a dimension of that name. Rename it.")
        dims = [along if each == "__steps__" else each for each in output.dims]
        labelled = xr.Variable(dims, output.data, variable.attrs)
        dataset[name] = labelled.transpose(*order, missing_dims="ignore")
    return dataset


def _labelled(dataset: xr.Dataset, field: xr.DataArray, dim: Hashable, result: Result, axis: TimeAxis) -> xr.Dataset:
    """Add the coordinates of the field that still apply, and the times of a forecast."""
    coords = (
        field.coords
        if isinstance(result, Columns)
        else field.coords.to_dataset().drop_dims(dim, errors="ignore").coords
    )
    if clashes := set(coords) & set(dataset.data_vars):
        raise ValueError(
            f"The result has a variable {clashes.pop()!r}, and field a coordinate of that name. Rename it."
        )
    chunks = dataset.chunksizes
    dataset = dataset.assign_coords(coords)
    for name, coordinate in coords.items():
        if coordinate.chunks is not None:
            # A curvilinear grid's latitudes, say. Storing them would use the chunks of their file again.
            variable = coordinate.variable.chunk({each: chunks.get(each, -1) for each in coordinate.dims})
            variable.encoding = {key: value for key, value in variable.encoding.items() if key not in _CHUNK_ENCODING}
            dataset = dataset.assign_coords({name: variable})
    if isinstance(result, Changes) and dataset["iloc"].ndim > dataset["status"].ndim:
        return dataset.assign_coords(change=np.arange(dataset.sizes["change"]))
    return dataset.assign_coords({dim: axis.ahead(result.ahead)}) if isinstance(result, Forecast) else dataset


def _with_significance(dataset: xr.Dataset, fdr: float) -> xr.Dataset:
    dims, counts = dataset["n_changes"].dims, dataset["n_changes"].data
    p_values = dataset["p_value"].data
    if dataset["p_value"].dims != dims:
        # A cell is one test, however many of its changes are kept.
        p_values = dataset["p_value"].fillna(1).min("change").data
    if isinstance(p_values, np.ndarray):
        adjusted = q_values(p_values, counts, fdr)
    else:
        # Each q-value depends on every cell, but only two numbers a cell have to come together.
        whole = p_values.rechunk(-1).map_blocks(q_values, counts.rechunk(-1), fdr, meta=p_values._meta)
        adjusted = whole.rechunk(p_values.chunks)
    return dataset.assign(q_value=(dims, adjusted), significant=(dims, adjusted <= fdr, {"fdr": fdr}))


def _warn_of_messages(dataset: xr.Dataset) -> None:
    status, messages = dataset["status"].values, dataset["message"].values
    for word, cells in {"failed": status == "failed", "warned": (status == "ok") & (messages != "")}.items():
        if cells.any():
            first = messages.flat[cells.argmax()]
            warn(f"{cells.sum()} of {cells.size} cells {word}; see the variable 'message'. The first was: {first}")
