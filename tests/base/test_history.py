"""Rows that belong to the fitted series get what they would get in the whole series, and no others do."""

import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from skssa import CadzowDenoiser, HankelEmbedder, SSADecomposer
from tests.composition.cases import DROPPING, N_FITTED, OVER_TIME, assert_same, by_hand, data_for, each
from tests.contract.test_input import INDEXES

DAYS = pd.date_range("2001-01-01", periods=120)
COUNT = pd.Series(np.arange(120.0), DAYS, name="count")
LABELS = INDEXES | {
    "positions": pd.RangeIndex(120),
    "every fifth": pd.RangeIndex(0, 600, 5),
    "decimal years": pd.Index(1900 + np.arange(120) / 12),
    "durations": pd.timedelta_range(0, periods=120, freq="h"),
    "text": DAYS.strftime("%d.%m.%Y"),
    "date objects": pd.Index(DAYS.date),
}


def first_lags(embedder, X):
    return np.asarray(embedder.transform(X))[0].tolist()


@pytest.fixture
def embedder():
    return HankelEmbedder(3).fit(COUNT[:60])


@each(OVER_TIME | DROPPING | {"defaults": SSADecomposer(), "automatic cadzow": CadzowDenoiser()})
@pytest.mark.parametrize(("start", "stop"), [(72, 73), (72, 96), (65, 75), (1, 80), (48, 52), (0, 5), (69, 72)])
def test_a_piece_gets_its_rows_of_the_whole_series(step, start, stop):
    X = data_for(step)
    result = step.clone().fit(X[:N_FITTED]).transform(X[start:stop])
    whole = by_hand(step, X, N_FITTED, stop=max(stop, N_FITTED))
    expected = pd.DataFrame(whole, X.index[: max(stop, N_FITTED)][-len(whole) :]).loc[
        X.index[start] : X.index[stop - 1]
    ]
    assert result.index.equals(expected.index)
    assert_same(result, expected)


@pytest.mark.parametrize("index", LABELS.values(), ids=list(LABELS))
@pytest.mark.parametrize("cut", [59, 60, 62])
def test_every_kind_of_index_is_followed_one_row_at_a_time(index, cut):
    X = COUNT.set_axis(index)
    embedder = HankelEmbedder(3).fit(X.iloc[:cut])
    assert first_lags(embedder, X.iloc[cut + 1 : cut + 2]) == [cut + 1] * 3
    for row in range(cut, cut + 3):
        assert first_lags(embedder, X.iloc[row : row + 1]) == [row - 2, row - 1, row]
        embedder.update(X.iloc[row : row + 1])


@pytest.mark.parametrize(
    "X",
    [
        COUNT[60:].to_numpy(),
        COUNT[60:].reset_index(drop=True),
        COUNT[61:],
        COUNT[60::2],
        COUNT[58::2],
        COUNT[59::7],
        COUNT[60:].rename("other"),
        COUNT[60:].tz_localize("UTC"),
        COUNT[60:].to_period(),
        COUNT[20:30] + 0.5,
    ],
    ids=["array", "positions", "gap", "step", "step within", "step from", "name", "zone", "periods", "other values"],
)
def test_another_series_starts_afresh(embedder, X):
    assert first_lags(embedder, X) == [np.asarray(X)[0]] * 3


def test_another_series_from_the_same_start_takes_no_later_rows():
    X = data_for(OVER_TIME["signal"])
    ssa, other = OVER_TIME["signal"].clone().fit(X), X[:40].where(X[:40] > 5, 0)
    assert_same(ssa.transform(other), ssa.transform(other.to_numpy()))


def test_a_fit_on_an_array_has_no_history():
    assert first_lags(HankelEmbedder(3).fit(np.arange(60.0)), COUNT.reset_index(drop=True)[60:]) == [60] * 3


def test_the_same_instants_in_another_zone_carry_on():
    X = COUNT.tz_localize("UTC")
    assert first_lags(HankelEmbedder(3).fit(X[:60]), X[60:].tz_convert("Asia/Tokyo")) == [58, 59, 60]


def test_new_values_replace_those_they_overlap(embedder):
    assert embedder.transform(-COUNT[59:61]).to_numpy().tolist() == [[57, 58, -59], [58, -59, -60]]
    assert first_lags(embedder, COUNT[60:]) == [58, 59, 60]
    assert first_lags(embedder.update(-COUNT[58:59]), COUNT[60:]) == [-58, 59, 60]


@pytest.mark.parametrize("index", ["daily", "periods", "years", "every fifth"])
def test_an_update_after_a_gap_starts_a_new_history(index):
    X = COUNT.set_axis(LABELS[index])
    embedder = HankelEmbedder(3).fit(X.iloc[:60]).update(X.iloc[70:71])
    assert first_lags(embedder, X.iloc[71:]) == first_lags(embedder, X.iloc[71:72]) == [70, 70, 71]
    assert first_lags(embedder, X.iloc[73:74]) == [73, 73, 73]


@given(st.lists(st.tuples(st.integers(0, 5), st.integers(1, 8)), min_size=1, max_size=6))
def test_updates_may_be_of_any_size_and_overlap(pieces):
    embedder, end = HankelEmbedder(3, "drop").fit(COUNT[:10]), 10
    whole = embedder.transform(COUNT.to_numpy())
    for back, size in pieces:
        start, stop = end - back, end - back + size
        assert_same(embedder.update(COUNT[start:stop]).transform(COUNT[start:stop]), whole[start - 2 : stop - 2])
        end = max(end, stop)
    assert first_lags(pickle.loads(pickle.dumps(embedder)), COUNT[end:]) == [end - 2, end - 1, end]


def test_later_edits_of_input_or_output_do_not_reach_the_history():
    X, embedder = COUNT[:60].copy(), HankelEmbedder(3)
    lagged = embedder.fit_transform(X)
    X[:], lagged[:] = 0, 0
    assert first_lags(embedder, COUNT[60:]) == [58, 59, 60]


def test_the_history_does_not_grow_with_the_series_and_says_when_it_falls_short():
    X = pd.Series(np.arange(60_000.0), pd.date_range("2001", periods=60_000, freq="h"))
    embedder = HankelEmbedder(3).fit(X[:50_000])
    assert first_lags(embedder, X[49_000:]) == [48_998, 48_999, 49_000]
    for start in (100, 48_999):
        with pytest.warns(UserWarning, match="first 2 rows of the result may differ"):
            embedder.transform(X[start:])
    assert first_lags(embedder.update(X[50_000:55_000]), X[50_000:]) == [49_998, 49_999, 50_000]
    for start in range(55_000, 60_000, 500):
        embedder.update(X[start : start + 500])
    assert len(pickle.dumps(embedder)) < 1.1 * len(pickle.dumps(HankelEmbedder(3).fit(X[:2000]))) < 20_000


@pytest.mark.parametrize("rows", [slice(0, 60), slice(60, 63), slice(30, 40), slice(55, 70), slice(90, 120)], ids=str)
def test_the_inverse_gives_back_the_rows_that_were_transformed(rows):
    embedder = HankelEmbedder(3, "drop").fit(COUNT[:60])
    pd.testing.assert_series_equal(embedder.inverse_transform(embedder.transform(COUNT[rows])), COUNT[rows])
