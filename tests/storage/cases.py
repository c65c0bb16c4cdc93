"""The fitted objects of which each storage format keeps a pickle, and the question that each is asked.

``python -m tests.storage.cases`` writes the files that the current format lacks, and never replaces one. Run it with
the lowest supported dependencies, since their later releases read what they wrote, but not the other way round. To give
an earlier format a new case, run it with that release's package first on the path.
"""

import json
import pickle
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.model_selection import GridSearchCV
from sktime.forecasting.naive import NaiveForecaster

import skssa
from skssa._base.storage import FORMAT_VERSION
from skssa.evaluation import BlockSplit, DetectionScorer, EachSeries, segment_labels
from tests.contract.registry import DETECTORS, ESTIMATORS, sample

from .results import columns_of_results

STORE = Path(__file__).parents[1] / "data" / "stored"


def dated(cls):
    values = sample(cls, 160)
    months = pd.period_range("2001-01", periods=len(values), freq="M")
    return pd.DataFrame(values, months).add_prefix("x")


SERIES = dated(skssa.SSADecomposer)


def fitted(estimator, X=SERIES):
    return estimator.fit(X), X


def with_defaults(cls):
    return fitted(cls(), dated(cls))


def monitor_in_mid_stream():
    monitor = skssa.SSAChangePointDetector().fit(SERIES).stream()
    monitor.push(SERIES[:78])
    return monitor, SERIES[78:]


def tuned():
    search = GridSearchCV(skssa.SSASegmenter(), {"n_changes": [3, 1]}, scoring=DetectionScorer("f1"), cv=BlockSplit(1))
    return search.fit(SERIES, segment_labels([80], len(SERIES))), SERIES


# Steps from none to plain, in standard deviations. Each is added to every one of a few unchanged series.
SIZES, STEP_AT = [0, 0.5, 0.75, 1, 1.5, 2, 3, 4], 180


def marginal(cls):
    """A detector fitted to an unchanged series, and series whose steps lie on both sides of its threshold."""
    time = np.arange(300)
    fitted_on, *unchanged = np.random.default_rng(0).standard_normal((7, len(time)))
    return cls().fit(fitted_on), np.array([[noise + size * (time >= STEP_AT) for noise in unchanged] for size in SIZES])


def counts(detector, ladder):
    """For each size, the number of series with a change near the step, and the number of changes elsewhere."""
    found = [[np.abs(detector.predict(X)["ilocs"].to_numpy() - STEP_AT) <= 30 for X in rung] for rung in ladder]
    return np.array([[sum(near.any() for near in rung), sum((~near).sum() for near in rung)] for rung in found])


CASES = {
    **{name: partial(with_defaults, getattr(skssa, name)) for name in ESTIMATORS},
    "ChangeMonitor": monitor_in_mid_stream,
    "updated-detector": lambda: (skssa.SSAChangePointDetector().fit(SERIES).update(SERIES[:78]), SERIES),
    "causal-decomposer": lambda: fitted(skssa.SSADecomposer(24, 4, kind="toeplitz", causal=True)),
    "row-decomposer": lambda: fitted(skssa.SSADecomposer(12, 3, time_axis=1), SERIES.to_numpy().reshape(4, 40)),
    "panel": lambda: fitted(skssa.SSADecomposer(24, 3), pd.concat({"north": SERIES, "south": -SERIES})),
    "pipeline": lambda: fitted(skssa.FourierReducer(2) * skssa.MeanShiftVectorDetector(), dated(skssa.FourierReducer)),
    "EachSeries": lambda: fitted(EachSeries(skssa.SSASegmenter()), [SERIES.to_numpy()]),
    "smoothing-pipeline": lambda: fitted(skssa.HankelEmbedder(2) * skssa.MeanShiftVectorDetector(max_changes=1)),
    "forecasting-pipeline": lambda: fitted(skssa.HankelEmbedder(2) * NaiveForecaster("drift")),
    "reduced-panel": lambda: fitted(
        skssa.PCAReducer(2), pd.concat([dated(skssa.PCAReducer)[:20]] * 2, keys=["a", "b"]).cumsum()
    ),
    "search": tuned,
    **{f"marginal-{name}": partial(marginal, getattr(skssa, name)) for name in DETECTORS},
}


def ask(stored, X):
    """What the object answers, as one float array."""
    stored = getattr(stored, "best_estimator_", stored)
    if np.ndim(X) == 3 and hasattr(stored, "describe"):
        answer = counts(stored, X)
    elif isinstance(stored, EachSeries):
        answer = stored.predict(X)[0]
    elif hasattr(stored, "push"):
        answer = stored.push(X)[["iloc", "score", "alarm_iloc"]]
    elif hasattr(stored, "describe"):
        answer = stored.describe(X)[["iloc", "score"]]
    elif hasattr(stored, "predict_interval"):
        answer = stored.predict(fh=[1, 2, 3] if hasattr(stored, "steps") else [-1, 1, 5])
    else:
        answer = stored.transform(X)
    return np.asarray(answer, dtype=float)


if __name__ == "__main__":
    folder = STORE / f"format-{FORMAT_VERSION}"
    folder.mkdir(parents=True, exist_ok=True)
    for name, make in CASES.items():
        if not (path := folder / f"{name}.pickle").exists():
            stored, X = make()
            answer = ask(pickle.loads(pickle.dumps(stored)), X)
            path.write_bytes(pickle.dumps((stored, X, answer), protocol=5))
    if not (path := folder / "columns.json").exists():
        rows = (f"{json.dumps(name)}: {json.dumps(columns)}" for name, columns in columns_of_results().items())
        path.write_text("{\n" + ",\n".join(rows) + "\n}\n", encoding="utf-8")
