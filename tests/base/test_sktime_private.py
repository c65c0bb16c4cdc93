"""Fails, by name, when a private part of sktime that skssa leans on moves."""

import importlib
import inspect
import pkgutil
import tomllib
from pathlib import Path

import pytest
import sktime
from packaging.requirements import Requirement
from sktime.forecasting.base import BaseForecaster
from sktime.forecasting.compose import TransformedTargetForecaster

import skssa
from skssa._base import sktime_private

ADVICE = "Adapt skssa/_base/sktime_private.py to this release of sktime, then this test."
SIGNATURES = {
    (TransformedTargetForecaster, "_get_inverse_transform"): ["self", "transformers", "y", "X", "mode"],
    (BaseForecaster, "_check_X_y"): ["self", "X", "y", "y_inner_mtype", "multivariate"],
    (BaseForecaster, "_check_fh"): ["self", "fh", "pred_int"],
    (BaseForecaster, "_set_cutoff_from_y"): ["self", "y"],
}
# What sktime's extension templates ask an estimator to write.
EXTENSION_POINTS = {
    "_tags",
    "_config",
    "_fit",
    "_inverse_transform",
    "_predict",
    "_predict_interval",
    "_predict_quantiles",
    "_predict_var",
    "_update",
    "_update_predict_single",
}


def our_classes():
    for found in pkgutil.walk_packages(skssa.__path__, "skssa."):
        if found.name.startswith(("skssa._base", "skssa.transformers", "skssa.detectors", "skssa.forecasting")):
            members = inspect.getmembers(importlib.import_module(found.name), inspect.isclass)
            yield from (cls for _, cls in members if cls.__module__ == found.name)


def private_overrides():
    """Yield each private name of sktime's that one of our classes defines, with the module that does."""
    for cls in our_classes():
        theirs = [base for base in cls.__mro__ if base.__module__.startswith(("sktime.", "skbase."))]
        for base in (base for base in cls.__mro__ if base.__module__.startswith("skssa.")):
            for name in vars(base):
                if name.startswith("_") and not name.endswith("__") and any(name in vars(one) for one in theirs):
                    yield name, base.__module__


@pytest.mark.parametrize(("owner", "name"), SIGNATURES, ids=lambda part: getattr(part, "__name__", part))
def test_a_private_method_is_where_and_what_it_was(owner, name):
    assert hasattr(owner, name), f"{owner.__name__}.{name} has gone. {ADVICE}"
    arguments = list(inspect.signature(getattr(owner, name)).parameters)
    assert arguments == SIGNATURES[owner, name], f"{owner.__name__}.{name} has other arguments. {ADVICE}"


def test_no_private_method_is_overridden_but_the_listed_ones():
    overrides = {(name, module) for name, module in private_overrides() if name not in EXTENSION_POINTS}
    assert {name for name, _ in overrides} == {
        "_get_inverse_transform",
        "_check_X_y",
        "_set_cutoff_from_y",
        "_check_fh",
    }, ADVICE
    elsewhere = {(name, module) for name, module in overrides if module != sktime_private.__name__}
    assert not elsewhere, "Move it to skssa/_base/sktime_private.py."


def test_the_version_is_bounded_to_the_series_under_test():
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    allowed = next(one for one in map(Requirement, project["dependencies"]) if one.name == "sktime").specifier
    major, minor = map(int, sktime.__version__.split(".")[:2])
    assert sktime.__version__ in allowed
    assert f"{major}.{minor + 1}.0" not in allowed
