"""What any release stored opens whole in this one."""

import pickle

import numpy as np
import pytest

from skssa import HankelEmbedder
from skssa._base import storage

from .cases import CASES, SERIES, STORE, ask

CURRENT = STORE / f"format-{storage.FORMAT_VERSION}"


@pytest.mark.parametrize("path", sorted(STORE.glob("*/*.pickle")), ids=lambda path: f"{path.parent.name}-{path.stem}")
def test_a_stored_object_is_whole_and_answers_as_it_did(path):
    stored, X, answer = pickle.loads(path.read_bytes())
    if isinstance(stored, storage.Stored):
        # sktime changes its private attributes from release to release; a lack of ours shows in the answer.
        ours = {name for name in vars(CASES[path.stem]()[0]) if not name.startswith("_")}
        assert ours - set(vars(stored)) == set(), "A fit has new attributes, so it needs a new format and a migration."
    assert answer.size
    np.testing.assert_allclose(ask(stored, X), answer, rtol=1e-6, atol=1e-6)


def test_the_current_format_has_a_pickle_of_every_case():
    assert {path.stem for path in CURRENT.glob("*.pickle")} == set(CASES)


def test_a_later_format_is_refused(monkeypatch):
    with monkeypatch.context() as later:
        later.setattr(storage, "FORMAT_VERSION", storage.FORMAT_VERSION + 1)
        data = pickle.dumps(HankelEmbedder().fit(SERIES))
    with pytest.raises(ValueError, match="Upgrade skssa"):
        pickle.loads(data)


def test_migrations_run_in_order(monkeypatch):
    data, version = pickle.dumps(HankelEmbedder(5)), storage.FORMAT_VERSION
    monkeypatch.setattr(storage, "FORMAT_VERSION", version + 2)
    monkeypatch.setitem(storage._MIGRATIONS, version, lambda name, state: state | {"steps": [name]})
    monkeypatch.setitem(storage._MIGRATIONS, version + 1, lambda _, state: state | {"steps": [*state["steps"], "next"]})
    assert pickle.loads(data).steps == ["HankelEmbedder", "next"]


def test_an_argument_added_later_takes_its_default():
    old = HankelEmbedder(5)
    del old.edges
    assert pickle.loads(pickle.dumps(old)).edges == "pad"
