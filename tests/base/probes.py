"""The cheapest public estimators through which the bases can be watched, and a series for them."""

import numpy as np
import pandas as pd

from skssa import HankelEmbedder, MeanShiftVectorDetector

DAYS = pd.date_range("2001-03-01", periods=40, name="day")


def as_read(X):
    """With a window of one, the embedder returns what it has read."""
    return HankelEmbedder(1).fit_transform(X)


def detector(**arguments):
    return MeanShiftVectorDetector(**{"n_resamples": 99, "max_changes": 1} | arguments)


def step_at(change):
    noise = np.random.default_rng(change).normal(0, 0.1, len(DAYS))
    return pd.Series(5.0 * (np.arange(len(DAYS)) >= change) + noise, DAYS, name="flow")
