"""Detectors by data sets by metrics."""

import time
from collections import Counter
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from joblib import delayed

from .._base.errors import describe_error, warn
from .._base.parameters import check_option, check_real
from .._base.truth import read_truth
from ._metrics import check_metric, measure, metric_name
from ._running import check_detector, fit_and_find, run_tasks


def benchmark(
    detectors: Any,
    datasets: Any,
    metrics: Any = ("covering", "f1"),
    *,
    margin: float = 5,
    on_error: str = "record",
    n_jobs: int | None = None,
    verbose: bool = False,
) -> pd.DataFrame:
    """Fit every detector to every labelled series, and score the changes that it finds there.

    Parameters
    ----------
    detectors : dict or list
        Ours, sktime's, or pipelines that end in one. Those in a list are named by their class, or by their ``repr``
        where a class comes twice. They are copied, and stay as they are.
    datasets : dict or list of (series, true) pairs
        ``true`` is anything that ``covering`` takes, several annotators included. The generators of
        ``skssa.datasets`` return such pairs. Those in a list are numbered from 0.
    metrics : dict or list, default=("covering", "f1")
        Each is ``"covering"``, ``"f1"``, one of sktime's detection metrics, or a function of
        ``(true, predicted, n_obs)``. Each is averaged over the annotators, and keeps its own sign.
    margin : float, default=5
        The margin of ``"f1"``, in rows.
    on_error : {"record", "no_change", "raise"}, default="record"
        ``"record"`` notes a failure in the column ``error``, leaves its scores NaN, goes on, and warns at the end.
        ``"no_change"`` also scores a failed detector as if it had found nothing, since sktime's ranking tools refuse
        NaN.
    n_jobs : int, optional
        Runs at a time, on the active joblib backend.
    verbose : bool, default=False
        Show a progress bar.

    Returns
    -------
    pandas.DataFrame
        One row a run, named as the tools of ``sktime.benchmarking.analysis`` expect: ``model_id`` (the detector),
        ``validation_id`` (the data set), ``<metric>_mean`` for each metric, ``n_changes``, ``runtime`` and ``error``.
        ``runtime`` is the seconds taken by ``fit`` and ``predict``; a detector's first run in a process includes
        loading or compiling its kernels.

    Examples
    --------
    >>> from sktime.detection.dummy import ZeroChangePoints
    >>> from skssa import SSASegmenter
    >>> from skssa.datasets import load_nile
    >>> from skssa.evaluation import benchmark
    >>> table = benchmark([SSASegmenter(), ZeroChangePoints()], {"nile": (load_nile(), [28])})
    >>> table[["model_id", "validation_id", "f1_mean"]]
               model_id validation_id  f1_mean
    0      SSASegmenter          nile      1.0
    1  ZeroChangePoints          nile      0.0
    """
    check_real("margin", margin, allow_low=True)
    check_option("on_error", on_error, ("record", "no_change", "raise"))
    detectors = _by_name("detectors", detectors, check_detector, lambda detector: type(detector).__name__)
    metrics = _by_name("metrics", metrics, check_metric, metric_name)
    labelled = _read_datasets(datasets)
    tasks = (
        delayed(_run)(name, detector, key, *labelled[key], metrics, margin, on_error)
        for name, detector in detectors.items()
        for key in labelled
    )
    table = pd.DataFrame(run_tasks(tasks, len(detectors) * len(labelled), n_jobs, verbose, "Benchmark"))
    failed = table.dropna(subset="error")
    if len(failed):
        first = failed.iloc[0]
        warn(
            f"{len(failed)} of {len(table)} runs failed; see the column 'error'. The first was {first['model_id']} "
            f"on {first['validation_id']}: {first['error']}"
        )
    return table.astype({"n_changes": "Int64", "error": "string"})


def _run(
    name: Any, detector: Any, key: Any, X: Any, truth: list[np.ndarray], metrics: dict, margin: float, on_error: str
) -> dict[str, Any]:
    errors = []

    def attempt(prefix: str, function: Callable[..., Any], *args: Any) -> Any:
        try:
            return function(*args)
        except Exception as error:
            if on_error == "raise":
                error.add_note(f"This was {name} on the data set {key!r}.")
                raise
            errors.append(prefix + describe_error(error))
            return None

    start = time.perf_counter()
    found = attempt("", fit_and_find, detector, X)
    runtime = time.perf_counter() - start
    n_changes = None if found is None else len(found)
    if found is None and on_error == "no_change":
        found = np.empty(0, dtype=np.int64)
    row = {"model_id": name, "validation_id": key}
    for label, metric in metrics.items():
        score = None if found is None else attempt(f"{label}: ", measure, metric, truth, found, len(X), margin)
        row[f"{label}_mean"] = np.nan if score is None else score
    return row | {"n_changes": n_changes, "runtime": runtime, "error": "; ".join(errors) or None}


def _by_name(argument: str, items: Any, check: Callable[[Any], None], short_name: Callable[[Any], str]) -> dict:
    if not isinstance(items, Mapping | list | tuple):
        items = [items]
    if not items:
        raise ValueError(f"{argument} is empty. Pass at least one.")
    for item in items.values() if isinstance(items, Mapping) else items:
        check(item)
    if isinstance(items, Mapping):
        return dict(items)
    counts = Counter(map(short_name, items))
    named = {
        short_name(item) if counts[short_name(item)] == 1 else " ".join(repr(item).split()): item for item in items
    }
    if len(named) < len(items):
        raise ValueError(f"Two of the {argument} would have the same name. Pass a dict that names them.")
    return named


def _read_datasets(datasets: Any) -> dict[Any, tuple[Any, list[np.ndarray]]]:
    """Check every truth before the first run, so that a slip in the last does not cost the whole benchmark."""
    labelled = {}
    for key, pair in datasets.items() if isinstance(datasets, Mapping) else enumerate(datasets):
        if not (isinstance(pair, tuple | list) and len(pair) == 2 and hasattr(pair[0], "__len__")):
            raise TypeError(f"The data set {key!r} is not a pair. Pass {{name: (series, true_change_points)}}.")
        labelled[key] = pair[0], read_truth(pair[1], len(pair[0]), f"The truth of the data set {key!r}")
    if not labelled:
        raise ValueError("datasets is empty. Pass at least one pair (series, true_change_points).")
    return labelled
