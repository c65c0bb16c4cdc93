"""Pickles of format 1 hold no history. They work without one, and gain one from updates."""

import pickle

import numpy as np
import pandas as pd

from .cases import STORE


def load(name):
    return pickle.loads((STORE / "format-1" / f"{name}.pickle").read_bytes())[:2]


def test_a_stored_transformer_gains_a_history_from_its_updates():
    embedder, X = load("HankelEmbedder")
    whole = embedder.transform(X)
    np.testing.assert_array_equal(embedder.transform(X[100:]), embedder.transform(X[100:].to_numpy()))
    pd.testing.assert_frame_equal(embedder.update(X[:100]).transform(X[100:]), whole[100:])


def test_a_stored_panel_keeps_the_fits_of_its_names_and_takes_new_series():
    ssa, panel = load("panel")
    north = panel.loc["north"][:100]
    result = ssa.transform(pd.concat({"north": north, "west": north}))
    np.testing.assert_allclose(result.loc["north"], ssa.estimators_["north"].transform(north))
    np.testing.assert_allclose(result.loc["west"], ssa.clone().fit_transform(north))


def test_a_stored_panel_does_not_take_positions_for_proof():
    ssa, panel = load("panel")
    other = pd.DataFrame({"x0": np.sin(np.arange(len(panel.loc["north"])))})
    np.testing.assert_allclose(ssa.transform(pd.concat({"north": other})), ssa.clone().fit_transform(other))


def test_stored_estimators_have_the_tags_of_new_ones():
    for name in ("pipeline", "row-decomposer"):
        stored = load(name)[0]
        for tag in ("capability:update", "capability:multivariate", "capability:missing_values"):
            assert stored.get_tag(tag) == stored.clone().get_tag(tag)
    assert load("pipeline")[0].get_tag("capability:multivariate")
