"""Finds the public estimators, so that a new one joins the contract suite by being exported."""

import numpy as np
import pytest

import skssa

ESTIMATORS = sorted(name for name in skssa.__all__ if name[0].isupper() and name != "BaseDetector")


def _of_kind(kind):
    return [name for name in ESTIMATORS if getattr(skssa, name).get_class_tag("object_type") == kind]


TRANSFORMERS, DETECTORS = _of_kind("transformer"), _of_kind("detector")


def for_each(names):
    """Run a test once for each estimator class, passed as ``cls``."""
    return pytest.mark.parametrize("cls", [getattr(skssa, name) for name in names], ids=names)


def takes_cycles(cls):
    """Whether rows are whole cycles rather than single observations."""
    return cls.__name__.endswith("Reducer")


def takes_images(cls):
    """Whether rows and columns are both directions in space."""
    return cls.__name__.endswith("2D")


def sample(cls, n_obs=120):
    """Whole numbers that suit the estimator's defaults: a season with a jump in level halfway."""
    rng = np.random.default_rng(0)
    level = 400.0 * (np.arange(n_obs) >= n_obs // 2)
    if takes_cycles(cls):
        return np.round(level[:, None] + 50 * np.sin(2 * np.pi * np.arange(24) / 24) + rng.normal(0, 10, (n_obs, 24)))
    return np.round(level + 30 * np.sin(2 * np.pi * np.arange(n_obs) / 6) + rng.normal(0, 10, n_obs))[:, None]


def answer(cls, X):
    """What the estimator makes of ``X`` with defaults, as a 2-D array."""
    estimator = cls()
    if cls.__name__ in DETECTORS:
        return np.column_stack([estimator.fit_transform(X), estimator.decision_function(X)])
    if cls.__name__ in TRANSFORMERS:
        result = np.asarray(estimator.fit_transform(X))
    else:
        result = np.asarray(estimator.fit(X).predict(fh=[1, 2, 3]))
    return result.reshape(len(result), -1)
