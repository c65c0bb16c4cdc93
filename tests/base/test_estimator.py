import numpy as np
import pandas as pd
import pytest
import sklearn
from sklearn.compose import make_column_transformer
from sklearn.exceptions import NotFittedError
from sklearn.utils.validation import check_is_fitted

from skssa import HankelEmbedder, SSADecomposer

from .probes import DAYS, detector, step_at

SERIES = step_at(20)
FRAME = pd.DataFrame({"a": step_at(10), "b": step_at(20)})


def test_a_new_fit_forgets_the_last():
    embedder = HankelEmbedder(1).fit(FRAME).fit(np.ones((5, 3)))
    assert embedder.get_fitted_params() == {"n_features_in": 3, "window_length": 1}
    assert embedder.get_feature_names_out().tolist() == ["x0_lag_0", "x1_lag_0", "x2_lag_0"]


@pytest.mark.parametrize("method", ["fit", "fit_transform"])
def test_a_failed_fit_leaves_no_half_fitted_estimator(method):
    embedder = HankelEmbedder(5).fit(FRAME)
    with pytest.raises(ValueError, match="window_length=5"):
        getattr(embedder, method)(FRAME[:3])
    with pytest.raises(NotFittedError):
        embedder.transform(FRAME)


def test_new_arguments_call_for_a_new_fit():
    embedder = HankelEmbedder(2).fit(FRAME)
    check_is_fitted(embedder)
    with pytest.raises(NotFittedError):
        check_is_fitted(embedder.set_params(window_length=3))


@pytest.mark.parametrize("estimator", [HankelEmbedder(2), detector()], ids=["transformer", "detector"])
@pytest.mark.parametrize(
    ("fitted_on", "given", "message"),
    [
        (FRAME, SERIES, "X has 1 features, but .* is expecting 2"),
        (FRAME, FRAME[["b", "a"]], r"expected \['a', 'b'\], got \['b', 'a'\]"),
        (FRAME, FRAME.rename(columns={"b": "c"}), r"got \['a', 'c'\]"),
        (FRAME.set_axis([701, 702], axis=1), FRAME.set_axis([702, 701], axis=1), "column 0 is 702, where 701"),
    ],
    ids=["fewer", "swapped", "renamed", "swapped numbers"],
)
def test_other_columns_than_those_of_the_fit_are_refused(estimator, fitted_on, given, message):
    with pytest.raises(ValueError, match=message):
        estimator.fit(fitted_on).transform(given)


def test_columns_without_names_and_a_single_series_of_any_name_are_taken_by_position():
    embedder = HankelEmbedder(1)
    np.testing.assert_array_equal(embedder.fit(FRAME).transform(FRAME.to_numpy()), FRAME)
    np.testing.assert_array_equal(embedder.fit(FRAME[["a"]]).transform(FRAME[["b"]]), FRAME[["b"]])


@pytest.mark.parametrize(
    "X",
    [SERIES, SERIES.rename(None), SERIES.rename(("a", 1)), FRAME, FRAME[["a"]], FRAME.set_axis([7, 3], axis=1)],
    ids=["Series", "unnamed", "tuple name", "frame", "one column", "numbered columns"],
)
def test_an_inverse_and_a_denoised_series_have_the_type_and_labels_of_the_input(X):
    assert_equal = pd.testing.assert_series_equal if X.ndim == 1 else pd.testing.assert_frame_equal
    embedder = HankelEmbedder(3)
    assert_equal(embedder.inverse_transform(embedder.fit_transform(X)), X)
    assert_equal(SSADecomposer(3, 3, groups="signal").fit_transform(X), X)
    plain = SSADecomposer(3, 3, groups="signal").fit_transform(X.to_numpy().tolist())
    assert (type(plain), plain.shape, plain.dtype) == (np.ndarray, X.shape, float)


def test_an_inverse_needs_all_columns_in_their_order():
    embedder = HankelEmbedder(3)
    lagged = embedder.fit_transform(SERIES)
    with pytest.raises(ValueError, match="X has 2 columns, but transform gives 3"):
        embedder.inverse_transform(lagged.iloc[:, 1:])
    with pytest.raises(ValueError, match="column 0 is 'lag_0', where 'lag_2' is expected"):
        embedder.inverse_transform(lagged.sort_index(axis=1))


def test_an_update_leaves_a_transformer_as_fitted():
    ssa = SSADecomposer(5, 1)
    with pytest.raises(NotFittedError):
        ssa.update(SERIES)
    expected = ssa.fit_transform(SERIES)
    pd.testing.assert_frame_equal(ssa.update(step_at(5)).transform(SERIES), expected)


def test_global_pandas_output_keeps_the_dates_of_the_rows_that_are_left():
    with sklearn.config_context(transform_output="pandas"):
        assert HankelEmbedder(3, edges="drop").fit_transform(SERIES).index.equals(DAYS[2:])
        assert list(HankelEmbedder(2).fit_transform([1, 2, 3])) == ["lag_1", "lag_0"]


def test_a_column_transformer_names_what_comes_from_transformers_and_detectors():
    columns = make_column_transformer((HankelEmbedder(2), ["a"]), (detector(), ["b"]), verbose_feature_names_out=False)
    result = columns.set_output(transform="pandas").fit_transform(FRAME)
    assert list(result) == ["lag_1", "lag_0", "labels"]
    pd.testing.assert_series_equal(result["labels"], (FRAME["b"] > 2).astype(np.int64), check_names=False)
