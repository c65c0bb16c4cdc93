"""Two workers on two cores compute on one thread each, whichever of our estimators they run."""

import os
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from joblib.externals.loky import get_reusable_executor
from sklearn.model_selection import GridSearchCV
from threadpoolctl import threadpool_info

import skssa
from skssa.evaluation import BlockSplit, DetectionScorer, detect_many, segment_labels

from .test_our_detectors import DETECTORS
from .toys import Jumps, steps

X = steps([100], 200)


def share_of_other_threads(work):
    """Of the processor time that ``work`` takes, the share that is spent outside the calling thread."""
    everyone, own = time.process_time(), time.thread_time()
    work()
    return 1 - (time.thread_time() - own) / (time.process_time() - everyone)


def run_everything():
    for name in DETECTORS:
        getattr(skssa, name)().fit_predict(X)
    skssa.SSAImputer(20, 2).fit_transform(X.mask(np.arange(len(X)) == 50))
    skssa.SSAForecaster(20, 2).fit_predict(X, fh=[1])
    skssa.SSADecomposer(32, 4, time_axis=1).fit_transform(np.tile(X, (200, 1)))
    # Long enough for the FFT to use threads where it may.
    skssa.SSADecomposer(100_000, 2, groups="signal").fit_transform(np.sin(np.arange(200_000)))


class OneThreadOnly(Jumps):
    """Fails in ``fit`` unless it is in a worker process in which all the work is done by one thread."""

    def __init__(self, parent=0):
        self.parent = parent
        super().__init__()

    def _fit(self, X, y=None):
        assert os.getpid() != self.parent
        assert share_of_other_threads(run_everything) < 0.02
        assert {pool["num_threads"] for pool in threadpool_info()} == {1}
        return self


@pytest.fixture(scope="module")
def two_cores():
    with pytest.MonkeyPatch.context() as patch:
        # Workers would inherit these, and then pass whatever joblib and skssa did.
        for name in [name for name in os.environ if name.endswith("_THREADS")]:
            patch.delenv(name)
        patch.setenv("LOKY_MAX_CPU_COUNT", "2")
        yield
        get_reusable_executor(reuse=True).shutdown()


def test_work_on_another_thread_would_be_noticed():
    with ThreadPoolExecutor(1) as pool:
        assert share_of_other_threads(lambda: pool.submit(sum, range(5_000_000)).result()) > 0.5


def test_a_grid_search_does_not_oversubscribe(two_cores):
    search = GridSearchCV(OneThreadOnly(), {"parent": [os.getpid()]}, scoring=DetectionScorer(), cv=BlockSplit(1))
    search.set_params(n_jobs=2, refit=False, error_score="raise").fit(X, segment_labels([100], len(X)))
    assert search.best_score_ == 1


def test_detect_many_does_not_oversubscribe(two_cores):
    assert detect_many(OneThreadOnly(os.getpid()), [X], n_jobs=2)["iloc"].tolist() == [100]
