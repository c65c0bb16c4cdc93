"""Columns that are known in advance."""

import numpy as np
import pandas as pd
import pytest

from skssa import SSAForecaster

from .signals import noise, sales

STEPS = np.arange(1, 41)
Y, X = sales(200, 0)


@pytest.fixture(scope="module")
def fitted():
    return SSAForecaster(14).fit(Y[:160], X[:160])


@pytest.mark.parametrize("seed", range(4))
def test_the_forecast_keeps_the_peak_on_the_first_of_the_month(seed):
    y, first = sales(290, seed)
    forecaster = SSAForecaster().fit(y[:250], first[:250])
    misses = forecaster.predict(STEPS, first[250:]) - (y - 3 * noise(290, seed))[250:]
    assert misses.abs().max() < 5
    assert forecaster.effects_.loc["first", "sales"] == pytest.approx(40, abs=4)
    peak = forecaster.predict_interval(X=first[250:]).loc["2021-10-01"]
    assert 20 > np.ptp(peak) > 6 and peak.min() > 120


def test_rows_are_matched_by_label_or_else_by_position(fitted):
    expected = fitted.predict(STEPS, X[160:])
    pd.testing.assert_series_equal(fitted.predict(STEPS, X), expected)
    pd.testing.assert_series_equal(fitted.predict([22, 23], X), expected[21:23], check_freq=False)
    unlabelled = SSAForecaster(14).fit(Y[:160].to_numpy(), X[:160].to_numpy())
    np.testing.assert_allclose(unlabelled.predict(STEPS, X[160:].to_numpy()).ravel(), expected)


def test_text_is_taken_as_categories(fitted):
    kinds = pd.DataFrame({"day": np.where(X["first"], "payday", "plain")}, X.index)
    forecaster = SSAForecaster(14).fit(Y[:160], kinds[:160])
    assert list(forecaster.effects_.index) == ["day=payday"]
    np.testing.assert_allclose(forecaster.predict(STEPS, kinds), fitted.predict(STEPS, X))


def test_idle_columns_get_next_to_no_effect():
    idle = X.assign(**{name: noise(200, seed) for seed, name in enumerate("abcde", 1)})
    effects = SSAForecaster(14).fit(Y, idle).effects_["sales"]
    assert effects["first"] > 35 and effects[1:].abs().mean() < 0.2


@pytest.mark.parametrize("update_params", [False, True])
def test_an_update_brings_its_own_rows(update_params):
    forecaster = SSAForecaster(14).fit(Y[:140], X[:140]).update(Y[140:160], X[140:160], update_params=update_params)
    assert (forecaster.predict(STEPS, X) - Y[160:]).abs().max() < 12


@pytest.mark.parametrize(
    ("ahead", "message"),
    [
        (None, "Pass it here too"),
        (X[160:170], "no row for 2021-06-20"),
        (X.rename(columns={"first": "other"}), "lacks the column 'first'"),
        (X.mask(X > 0, np.inf), "no finite number at 2021-07-01"),
    ],
)
def test_without_usable_rows_the_forecast_warns_and_is_the_plain_one(fitted, ahead, message):
    with pytest.warns(UserWarning, match=message):
        forecast = fitted.predict(STEPS, ahead)
    pd.testing.assert_series_equal(forecast, SSAForecaster(14).fit(Y[:160]).predict(STEPS))
