"""The fitted objects of which each storage format keeps a pickle, and the question that each is asked.

``python -m tests.storage.cases`` writes the pickles that the current format lacks, and never replaces one. Run it with
the lowest supported dependencies, since their later releases read what they wrote, but not the other way round.
"""

import pickle
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import skssa
from skssa._base.storage import FORMAT_VERSION
from skssa.evaluation import EachSeries
from tests.contract.registry import ESTIMATORS, sample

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


CASES = {
    **{name: partial(with_defaults, getattr(skssa, name)) for name in ESTIMATORS},
    "ChangeMonitor": monitor_in_mid_stream,
    "updated-detector": lambda: (skssa.SSAChangePointDetector().fit(SERIES).update(SERIES[:78]), SERIES),
    "causal-decomposer": lambda: fitted(skssa.SSADecomposer(24, 4, kind="toeplitz", causal=True)),
    "row-decomposer": lambda: fitted(skssa.SSADecomposer(12, 3, time_axis=1), SERIES.to_numpy().reshape(4, 40)),
    "panel": lambda: fitted(skssa.SSADecomposer(24, 3), pd.concat({"north": SERIES, "south": -SERIES})),
    "pipeline": lambda: fitted(skssa.FourierReducer(2) * skssa.MeanShiftVectorDetector(), dated(skssa.FourierReducer)),
    "EachSeries": lambda: fitted(EachSeries(skssa.SSASegmenter()), [SERIES.to_numpy()]),
}


def ask(stored, X):
    """What the object answers, as one float array."""
    if isinstance(stored, EachSeries):
        answer = stored.predict(X)[0]
    elif hasattr(stored, "push"):
        answer = stored.push(X)[["iloc", "score", "alarm_iloc"]]
    elif hasattr(stored, "describe"):
        answer = stored.describe(X)[["iloc", "score"]]
    elif hasattr(stored, "predict_interval"):
        answer = stored.predict(fh=[-1, 1, 5])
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
