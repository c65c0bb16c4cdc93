import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sktime.datatypes import check_is_mtype, convert

from skssa import HankelEmbedder, PCAReducer, SSAChangePointDetector, SSADecomposer

from .probes import DAYS, as_read, detector, step_at

SERIES = {"north": step_at(10), "east": step_at(25)}
PANEL = pd.concat(SERIES, names=["station"]).to_frame()
ARRAY = np.array(list(SERIES.values()))[:, None]
FORMATS = pytest.mark.parametrize("form", ["numpy3D", "df-list", "pd-multiindex", "nested_univ"])


def in_format(form):
    return convert(ARRAY, "numpy3D", form, "Panel")


@FORMATS
def test_a_transformer_answers_in_the_format_it_was_given_and_inverts_it(form):
    ssa = SSADecomposer(5, 2, groups="elementary")
    parts = ssa.fit_transform(in_format(form))
    assert check_is_mtype(parts, form, "Panel")
    expected = [ssa.clone().fit_transform(series[0]).T for series in ARRAY]
    np.testing.assert_allclose(convert(parts, form, "numpy3D", "Panel"), expected)
    np.testing.assert_allclose(convert(ssa.inverse_transform(parts), form, "numpy3D", "Panel"), ARRAY)


@FORMATS
def test_a_detector_counts_positions_within_each_series(form):
    assert detector().fit_predict(in_format(form))["ilocs"].to_dict() == {(0, 0): 10, (1, 0): 25}


def test_series_may_differ_in_length_and_keep_their_keys_and_dates():
    series = {("a", 2): step_at(10)[:30], ("a", 1): 0 * step_at(5), ("b", 1): step_at(25)[5:]}
    X = pd.concat(series, names=["river", "gauge"])
    described = detector().fit(X).describe(X)
    assert described.index.names[:2] == ["river", "gauge"]
    assert described["time"].droplevel(-1).to_dict() == {("a", 2): DAYS[10], ("b", 1): DAYS[25]}


@given(st.lists(st.tuples(st.sampled_from("cab"), st.sampled_from([2, 1])), min_size=1, max_size=12), st.booleans())
def test_rows_come_back_in_the_order_given_however_the_series_are_interleaved(keys, two_levels):
    index = pd.MultiIndex.from_tuples([(*key[: 1 + two_levels], 0) for key in keys])
    levels = [index.get_level_values(level) for level in range(index.nlevels - 1)]
    time = pd.Series(0, index).groupby(levels).cumcount().to_numpy()
    X = pd.DataFrame({"lag_0": np.arange(len(keys), dtype=float)}, pd.MultiIndex.from_arrays([*levels, time]))
    pd.testing.assert_frame_equal(as_read(X), X)


def test_scores_of_a_panel_sorted_by_time_line_up_with_its_rows():
    by_time = PANEL.sort_index(level="day")
    fitted = detector().fit(by_time)
    expected = fitted.transform_scores(PANEL)["score"].loc[by_time.index]
    np.testing.assert_array_equal(fitted.decision_function(by_time), expected)


def test_each_series_has_a_fit_of_its_own_that_is_found_by_its_key():
    ssa = SSADecomposer(5, 1).fit(PANEL)
    assert list(ssa.estimators_) == ["north", "east"]
    expected = SSADecomposer(5, 1).fit_transform(PANEL.loc["east"])
    pd.testing.assert_frame_equal(ssa.transform(PANEL.loc[["east"]]).loc["east"], expected, check_freq=False)
    assert not hasattr(ssa.fit(SERIES["east"]), "estimators_")


def test_a_fit_on_one_series_serves_every_series_of_a_panel():
    ssa = SSADecomposer(5, 1).fit(SERIES["north"])
    np.testing.assert_array_equal(ssa.transform(PANEL).loc["east"], ssa.transform(SERIES["east"]))


@FORMATS
@pytest.mark.parametrize("order", [[0, 1], [1, 0], [1], [2, 1, 0, 2]], ids=str)
def test_a_new_series_gets_a_fit_of_its_own_whatever_its_position_and_company(form, order):
    # Most values are those of the fitted series, as they are by chance in sparse or padded data.
    new = np.array([np.where(np.arange(40) > 30, step_at(at), ARRAY[at % 2, 0]) for at in (32, 33, 34)])[order, None]
    ssa = SSADecomposer(5, 1, "elementary").fit(in_format(form))
    parts = ssa.transform(convert(new, "numpy3D", form, "Panel"))
    expected = [ssa.clone().fit_transform(series[0]).T for series in new]
    np.testing.assert_allclose(convert(parts, form, "numpy3D", "Panel"), expected)
    np.testing.assert_allclose(convert(ssa.inverse_transform(parts), form, "numpy3D", "Panel"), new)
    assert list(ssa.estimators_) == [0, 1]


def rows_of(panel, start, stop):
    return panel[panel.index.get_level_values(-1).isin(DAYS[start:stop])]


def test_a_series_that_carries_on_under_its_key_keeps_its_fit_and_history():
    ssa = SSADecomposer(5, 1).fit(rows_of(PANEL, 0, 30))
    result = ssa.update(rows_of(PANEL, 30, 37)).transform(rows_of(PANEL, 37, 40).loc[["east", "north"]])
    for key, series in SERIES.items():
        np.testing.assert_allclose(result.loc[key], SSADecomposer(5, 1).fit(series[:30]).transform(series)[37:])


def test_a_detector_keeps_its_fit_for_a_series_that_carries_on_but_not_for_another_key():
    monitor = SSAChangePointDetector(rule="cusum")
    long = pd.concat({"a": pd.Series(np.random.default_rng(0).normal(size=200))}).to_frame()
    past, later = long[:150], long[150:]
    fitted = monitor.clone().fit(past)
    for X, basis in ((later, past), (later.rename({"a": "b"}), later)):
        expected = monitor.clone().fit(basis.to_numpy()).diagnostics(later.to_numpy())
        np.testing.assert_array_equal(fitted.diagnostics(X), expected)


def test_the_history_of_one_series_is_not_lent_to_those_of_a_panel():
    result = HankelEmbedder(2).fit(SERIES["north"][:30]).transform(rows_of(PANEL, 30, 31))
    assert result.loc["east"].to_numpy().tolist() == [[SERIES["east"].iloc[30]] * 2]


def test_the_series_of_a_panel_share_one_basis_and_so_keep_their_distances():
    fitted_on, new = np.random.default_rng(0).normal(size=(2, 4, 3, 10))
    pca = PCAReducer(3).fit(fitted_on)
    stacked = PCAReducer(3).fit(np.concatenate(fitted_on.mT))
    np.testing.assert_allclose(pca.components_, stacked.components_)
    np.testing.assert_allclose(pca.estimators_[2].components_, stacked.components_)
    scores = pca.transform(new)
    np.testing.assert_allclose(np.linalg.norm(scores[0] - scores[1]), np.linalg.norm(new[0] - new[1]))
    np.testing.assert_allclose(pca.inverse_transform(scores), new)


def test_scores_of_series_with_other_columns_are_mapped_back_only_by_the_components_that_gave_them():
    rng = np.random.default_rng(0)
    fitted_on, new = ([pd.DataFrame(rng.normal(size=(10, width))) for width in (3, 4)] for _ in range(2))
    pca = PCAReducer(3).fit(fitted_on)
    assert [fit.components_.shape for fit in pca.estimators_.values()] == [(3, 3), (3, 4)]
    with pytest.raises(ValueError, match="cannot tell that these values come from the series fitted"):
        pca.inverse_transform(pca.transform(new))


def test_pandas_output_can_be_asked_of_a_panel():
    embedder = HankelEmbedder(2).set_output(transform="pandas")
    pd.testing.assert_frame_equal(embedder.fit_transform(PANEL), HankelEmbedder(2).fit_transform(PANEL))
    assert embedder.get_feature_names_out().tolist() == ["lag_1", "lag_0"]


def test_with_rows_as_series_two_levels_are_only_labels():
    rows = pd.DataFrame(ARRAY[:, 0], index=pd.MultiIndex.from_tuples([("a", 1), ("a", 0)]))
    result = HankelEmbedder(1, time_axis=1).fit_transform(rows)
    pd.testing.assert_frame_equal(result.set_axis(rows.columns, axis=1), rows)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: detector().fit(PANEL[:42]), r"(?s)too short.*the series 'east'"),
        (lambda: detector().fit(PANEL).predict(PANEL[::-1]), r"(?s)runs backwards.*the series 'east'"),
        (lambda: detector().fit(PANEL).predict(SERIES["east"]), "fitted on a panel"),
        (lambda: detector().fit(ARRAY).predict(np.tile(ARRAY, (2, 2, 1))), "X has 2 features"),
        (lambda: detector().fit(PANEL).score(PANEL, np.zeros(80)), "takes one series"),
        (lambda: HankelEmbedder(2).fit(PANEL).inverse_transform(np.ones((3, 2))), "fitted on a panel"),
        (lambda: HankelEmbedder(time_axis=1).fit(ARRAY), "For a panel, pass time_axis=0"),
        (lambda: as_read([PANEL.loc["east"], PANEL.loc["east"].assign(b=1)]), "different numbers of columns"),
        (lambda: as_read(in_format("nested_univ").set_axis(["a", "a"])), "several series named 'a'"),
        (lambda: as_read(ARRAY[:0]), "empty panel"),
        (lambda: as_read(PANEL[:0]), "empty panel"),
    ],
)
def test_what_cannot_be_matched_is_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()
