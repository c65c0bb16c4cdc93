import os

import numpy as np
import pandas as pd
import pytest
from joblib import parallel_config
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sktime.datatypes import convert

from skssa import MeanShiftVectorDetector
from skssa.evaluation import benchmark, detect_many

from .toys import Jumps, WhereItRan, steps

SERIES = {"one": steps([20]), "none": steps([]), "two": steps([10, 40])}
WIDE = pd.DataFrame(SERIES)
PANEL = pd.concat(SERIES, names=["station", "date"]).to_frame("level")


@pytest.mark.parametrize(
    ("X", "keys", "dated"),
    [
        (SERIES, list(SERIES), True),
        (WIDE, list(SERIES), True),
        (PANEL, list(SERIES), True),
        (pd.concat({"x": PANEL}), [("x", key) for key in SERIES], True),
        (pd.concat({"x": WIDE}, axis=1), [("x", key) for key in SERIES], True),
        (list(SERIES.values()), [0, 1, 2], True),
        ([series.to_frame() for series in SERIES.values()], [0, 1, 2], True),
        (WIDE.to_numpy(), [0, 1, 2], False),
        (WIDE.to_numpy().T[:, None], [0, 1, 2], False),
        (convert(WIDE.to_numpy().T[:, None], "numpy3D", "nested_univ", "Panel"), [0, 1, 2], False),
    ],
)
def test_every_kind_of_collection_gives_the_same_changes(X, keys, dated):
    table = detect_many(Jumps(), X)
    assert table["series"].tolist() == [keys[0], keys[2], keys[2]]
    assert table["iloc"].tolist() == [20, 10, 40]
    assert table["time"].tolist() == (list(WIDE.index[[20, 10, 40]]) if dated else [20, 10, 40])
    assert table["series"].value_counts(sort=False).tolist() == [1, 0, 2]


def test_a_polars_table_is_read_by_column():
    polars = pytest.importorskip("polars")
    table = detect_many(Jumps(), polars.DataFrame(WIDE.to_dict("list")))
    assert table[["series", "iloc"]].to_numpy().tolist() == [["one", 20], ["two", 10], ["two", 40]]


@pytest.mark.parametrize("X", [{"one": WIDE[["one"]]}, WIDE[["one"]]])
def test_dates_survive_a_scikit_learn_pipeline(X):
    table = detect_many(make_pipeline(StandardScaler(), Jumps(1.0)), X)
    assert table["time"].tolist() == [pd.Timestamp("2001-01-21")]


def test_no_change_anywhere_gives_a_typed_empty_table():
    table = detect_many(Jumps(9.0), WIDE)
    assert table.empty
    assert table.dtypes.equals(detect_many(Jumps(), WIDE).dtypes)


def test_a_failing_series_is_named_or_recorded():
    X = {"short": steps([], 5), **SERIES}
    with pytest.raises(ValueError, match="This was the series 'short'"):
        detect_many(Jumps(), X)
    with pytest.warns(UserWarning, match="1 of 4 series failed"):
        table = detect_many(Jumps(), X, on_error="record")
    assert table["iloc"].tolist() == [pd.NA, 20, 10, 40]
    assert table["error"].tolist() == ["ValueError: too short", pd.NA, pd.NA, pd.NA]
    assert table.dtypes.astype(str).equals(detect_many(Jumps(), SERIES, on_error="record").dtypes.astype(str))
    with pytest.warns(UserWarning, match="1 of 1 series failed"):
        assert list(detect_many(Jumps(), [np.zeros(5)], on_error="record")) == list(table)


@pytest.mark.parametrize(
    ("X", "message"),
    [
        (WIDE["one"], "does not hold many series"),
        ([1.0, 2.0], "does not hold many series"),
        ({}, "no series"),
        (WIDE[["one", "one"]], "several columns named 'one'"),
    ],
)
def test_bad_collections_are_named(X, message):
    with pytest.raises((ValueError, TypeError), match=message):
        detect_many(Jumps(), X)


def test_the_same_call_runs_on_a_dask_cluster(tmp_path, capsys):
    distributed = pytest.importorskip("distributed")
    expected = detect_many(MeanShiftVectorDetector(), WIDE)
    cluster = distributed.LocalCluster(
        n_workers=1,
        threads_per_worker=2,
        host="127.0.0.1",
        dashboard_address=None,
        # Even with no dashboard the scheduler answers health checks, by default on a fixed port that may be taken.
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
        local_directory=tmp_path,
    )
    with cluster, distributed.Client(cluster), parallel_config(backend="dask"):
        table = detect_many(MeanShiftVectorDetector(), WIDE, verbose=True)
        places = detect_many(WhereItRan(), WIDE)
        scores = benchmark([Jumps(), Jumps(9.0)], [(steps([300], 600), [300]), (steps([], 600), [])])
    pd.testing.assert_frame_equal(table, expected)
    assert table["iloc"].tolist() == [20, 10, 40]
    assert scores["covering_mean"].tolist() == [1, 1, 0.5, 1]
    assert "3/3" in capsys.readouterr().err
    assert places["worker"].str.startswith("tcp://127.0.0.1:").all()
    assert os.getpid() not in set(places["pid"])
