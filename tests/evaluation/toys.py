"""A detector whose answer is known exactly, for testing what surrounds detectors."""

import os
from typing import ClassVar

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator
from sktime.detection.base import BaseDetector


class Jumps(BaseDetector, BaseEstimator):
    """Reports every step of the first channel that is larger than ``size``."""

    _tags: ClassVar = {"task": "change_point_detection", "learning_type": "unsupervised"}

    def __init__(self, size=2.0):
        self.size = size
        super().__init__()

    def _fit(self, X, y=None):
        if len(X) < 10:
            raise ValueError("too short")
        return self

    def _predict(self, X):
        return pd.DataFrame({"ilocs": np.flatnonzero(X.iloc[:, 0].diff().abs() > self.size)})


class WhereItRan(Jumps):
    def describe(self, X):
        from distributed import get_worker

        return pd.DataFrame({"worker": [get_worker().address], "pid": [os.getpid()]})


def steps(change_points, n_obs=60, noise=0.1, seed=0):
    """A dated series that alternates between 0 and 5."""
    level = 5.0 * (np.searchsorted(change_points, np.arange(n_obs), side="right") % 2)
    values = level + noise * np.random.default_rng(seed).standard_normal(n_obs)
    return pd.Series(values, index=pd.date_range("2001-01-01", periods=n_obs))
