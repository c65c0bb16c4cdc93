"""Running any detector, or any pipeline that ends in one, on one series."""

from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel
from sklearn.base import clone

from .._base.errors import recorded_warnings
from .._base.estimator import is_own
from .._base.pipeline import flat_steps, with_index
from .._base.progress import progress_bar
from .._base.table import read_table
from .._base.truth import read_points
from .._core.runtime.jit import compiling

_TRIAL_ROWS = 1000


def check_detector(detector: Any) -> None:
    """Refuse what is no detector at once, before it fails on every series."""
    last = flat_steps(detector)[-1]
    if isinstance(last, type) or not (hasattr(last, "get_params") and hasattr(last, "predict_points")):
        raise TypeError(f"{last!r} is not a detector. Pass an instance, such as SSASegmenter(), or a pipeline to one.")


def fit_last_step(detector: Any, X: Any) -> tuple[Any, Any]:
    """Fit a copy of ``detector``; return its last step, and ``X`` as that step sees it."""
    *transformers, last = flat_steps(clone(detector))
    X = _as_pandas(X)
    for transformer in transformers:
        X = with_index(transformer.fit_transform, X)
    return last.fit(X), X


def compile_ahead(detector: Any, X: Any) -> None:
    """Run one of skssa's detectors on the start of ``X``, so that all workers find its kernels in the cache."""
    if is_own(flat_steps(detector)[-1]):
        # Whatever is wrong with the series is reported when its turn comes.
        with compiling(), recorded_warnings(silent=True), suppress(Exception):
            fit_and_find(detector, _as_pandas(X).iloc[:_TRIAL_ROWS])


def fit_and_find(detector: Any, X: Any) -> np.ndarray:
    """Return the change points that a fresh copy of ``detector`` finds in ``X``."""
    return predict_positions(*fit_last_step(detector, X), len(X))


def find(fitted: Any, X: Any) -> np.ndarray:
    """Return the change points that a fitted detector finds in ``X``."""
    *transformers, last = flat_steps(fitted)
    n_obs = len(X)
    for transformer in transformers:
        X = transformer.transform(X)
    return predict_positions(last, X, n_obs)


def predict_positions(detector: Any, X: Any, n_obs: int) -> np.ndarray:
    """Return the changes that a fitted last step finds in ``X``, which must have the original ``n_obs`` rows."""
    if len(X) != n_obs:
        raise ValueError(
            f"The pipeline turns {n_obs} rows into {len(X)}, so its positions no longer match the labels. Keep every "
            "row (HankelEmbedder does with edges='pad'), or apply that step first and label its output."
        )
    predicted = detector.predict(X)
    if isinstance(predicted, pd.DataFrame) and predicted.shape[1] == 1:
        # Some of sktime's detectors leave the column unnamed.
        predicted = predicted.set_axis(["ilocs"], axis=1)
    return read_points(predicted, n_obs, "The prediction")


def run_tasks(tasks: Iterable[Any], total: int, n_jobs: int | None, verbose: bool, description: str) -> list[Any]:
    """Run joblib's delayed calls on whichever backend is active, and return their results in order."""
    results = Parallel(n_jobs=n_jobs, return_as="generator" if verbose else "list")(tasks)
    return list(progress_bar(verbose, description, results, total))


def _as_pandas(X: Any) -> pd.Series | pd.DataFrame:
    if isinstance(X, pd.Series | pd.DataFrame):
        return X
    table = read_table(X, allow_gaps=True)
    return pd.Series(table.values[:, 0]) if table.is_1d else pd.DataFrame(table.values, columns=table.columns)
