"""What any release stored opens whole in this one."""

import pickle

import numpy as np
import pytest

import skssa
from skssa import HankelEmbedder
from skssa._base import storage
from skssa._base.forecast_pipeline import TransformedTargetForecaster
from skssa._base.pipeline import DetectorPipeline
from skssa.detectors._monitor import ChangeMonitor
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
    # Before it had a class of its own, a forecasting pipeline was the one of sktime's from which that derives.
    assert type(stored) is type(fresh) or (path.stem == "forecasting-pipeline" and isinstance(fresh, type(stored)))
    # sktime changes its private attributes from release to release; a lack of ours shows in the answer.
    public = {name for name in vars(fresh) if not name.startswith("_")}
    if "estimators_" in vars(stored):
        # A panel that was stored with a fit for each series keeps them.
        public -= set(vars(next(iter(stored.estimators_.values()))))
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
    if path.stem.startswith("marginal"):
        # Of six series, a method that has been improved may lose one. It finds no fewer steps, and invents no more.
        assert answer[1, 0] < 6 and answer[-1, 0] > 0, "No step is marginal."
        assert (now[:, 0] >= answer[:, 0] - 1).all()
        assert now[0].sum() <= answer[0].sum() + 1
        assert now[:, 1].sum() <= answer[:, 1].sum() + len(answer)
    elif any(hasattr(stored, name) for name in ("describe", "push", "best_estimator_")) or isinstance(
        stored, EachSeries
    ):
        # Scores may improve between releases. The one clear change must be found, by a monitor in mid-stream too.
        np.testing.assert_allclose(now[:, 0], answer[:, 0], atol=2)
    else:
        np.testing.assert_allclose(now, answer, rtol=1e-6, atol=1e-6)


def test_the_current_format_has_a_pickle_of_every_case():
    assert {path.stem for path in CURRENT.glob("*.pickle")} == set(CASES)


def classes_named(folder):
    named = set()

    class Listing(pickle.Unpickler):
        def find_class(self, module, name):
            named.add(found := super().find_class(module, name))
            return found

    for path in folder.glob("*.pickle"):
        with path.open("rb") as file:
            Listing(file).load()
    return {cls for cls in named if getattr(cls, "__module__", "").startswith("skssa")}


def test_the_pickles_name_every_class_that_a_user_can_hold_and_no_other():
    exported = {getattr(module, name) for module in (skssa, skssa.evaluation) for name in module.__all__}
    public = {cls for cls in exported if isinstance(cls, type) and not cls.__name__.startswith("Base")}
    assert classes_named(CURRENT) == public | {ChangeMonitor, DetectorPipeline, TransformedTargetForecaster}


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
