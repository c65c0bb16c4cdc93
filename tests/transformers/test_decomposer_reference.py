"""SSADecomposer against the R package Rssa, and against the papers."""

import json
from pathlib import Path

import numpy as np
import pytest

from skssa import SSADecomposer
from skssa.datasets import load_airline

RSSA = json.loads((Path(__file__).parents[1] / "data" / "rssa.json").read_text(encoding="utf-8"))
TOLERANCES = {"dense": 1e-8, "auto": 1e-8, "lanczos": 1e-6, "nipals": 1e-6}


def assert_close(found, expected, solver):
    np.testing.assert_allclose(found, expected, rtol=0, atol=TOLERANCES[solver])


@pytest.mark.parametrize("solver", TOLERANCES)
def test_basic_ssa(solver):
    case = RSSA["basic_log_airline"]
    ssa = SSADecomposer(case["window_length"], 7, case["groups"], solver=solver)
    parts = ssa.fit_transform(case["x"])
    assert_close(ssa.singular_values_, case["singular_values"], solver)
    assert_close(parts[:, :2].T, [case["reconstruction"][name] for name in ("trend", "seasonal")], solver)
    assert_close(ssa.w_correlation()[:5, :5], case["w_correlation"], solver)
    assert_close(ssa.esprit(case["groups"]["seasonal"])["period"], np.abs(case["esprit_periods"]), solver)


@pytest.mark.parametrize("solver", ["dense", "auto", "lanczos"])
def test_toeplitz_ssa(solver):
    case = RSSA["toeplitz_sunspots"]
    ssa = SSADecomposer(case["window_length"], case["n_components"], "signal", kind="toeplitz", solver=solver)
    assert_close(ssa.fit_transform(case["x"]), case["reconstruction"], solver)
    assert_close(ssa.singular_values_, case["singular_values"], solver)


@pytest.mark.parametrize("solver", TOLERANCES)
def test_multichannel_ssa(solver):
    case = RSSA["mssa"]
    ssa = SSADecomposer(case["window_length"], case["n_components"], "signal", solver=solver)
    assert_close(ssa.fit_transform(case["x"]), case["reconstruction"], solver)
    assert_close(ssa.singular_values_, case["singular_values"], solver)


def test_the_airline_components_are_those_of_moskvina_and_zhigljavsky():
    ssa = SSADecomposer(18, 6).fit(np.log(load_airline()))
    assert ssa.groups_ == {"trend": [0, 5], "seasonal": [1, 2, 3, 4]}
    np.testing.assert_allclose(ssa.periods_[1:5], [12, 12, 6, 6], rtol=0.02)
