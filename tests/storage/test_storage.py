"""What any release stored opens whole in this one."""

import pickle

import numpy as np
import pytest

from skssa import HankelEmbedder
from skssa._base import storage
from skssa.evaluation import EachSeries

from .cases import CASES, SERIES, STORE, ask

CURRENT = STORE / f"format-{storage.FORMAT_VERSION}"


PICKLES = pytest.mark.parametrize(
    "path", sorted(STORE.glob("*/*.pickle")), ids=lambda path: f"{path.parent.name}-{path.stem}"
)


class Raw:
    """Takes the place of a class of ours while a pickle loads, and so shows the state as it was written."""

    def __setstate__(self, state):
        self.state = state


class RawUnpickler(pickle.Unpickler):
    def find_class(self, module, name):
        found = super().find_class(module, name)
        return Raw if isinstance(found, type) and issubclass(found, storage.Stored) else found


@PICKLES
def test_a_stored_object_keeps_its_arguments_and_fitted_values(path):
    stored = pickle.loads(path.read_bytes())[0]
    fresh = CASES[path.stem]()[0]
    assert type(stored) is type(fresh)
    # sktime changes its private attributes from release to release; a lack of ours shows in the answer.
    public = {name for name in vars(fresh) if not name.startswith("_")}
    assert public <= set(vars(stored)), "A fit has new attributes, so it needs a migration."
    with path.open("rb") as file:
        raw = RawUnpickler(file).load()[0]
    for name, value in raw.state.items() if isinstance(raw, Raw) else ():
        if not name.startswith("_") and isinstance(value, str | int | float | np.ndarray | None):
            np.testing.assert_array_equal(getattr(stored, name), value, err_msg=name)


@PICKLES
def test_a_stored_object_answers_as_it_did(path):
    stored, X, answer = pickle.loads(path.read_bytes())
    assert answer.size
    now = ask(stored, X)
    if any(hasattr(stored, name) for name in ("describe", "push")) or isinstance(stored, EachSeries):
        # Scores may improve between releases. The one clear change must be found, by a monitor in mid-stream too.
        np.testing.assert_allclose(now[:, 0], answer[:, 0], atol=2)
    else:
        np.testing.assert_allclose(now, answer, rtol=1e-6, atol=1e-6)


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
    steps = []
    monkeypatch.setattr(HankelEmbedder, "_migrate", lambda self, step: steps.append((self.window_length, step)))
    pickle.loads(data)
    assert steps == [(5, version), (5, version + 1)]


def test_an_argument_added_later_takes_its_default():
    old = HankelEmbedder(5)
    del old.edges
    assert pickle.loads(pickle.dumps(old)).edges == "pad"
