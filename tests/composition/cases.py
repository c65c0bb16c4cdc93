"""The rows of the matrix of estimators by composers, and the steps done by hand that each cell is compared with.

By hand, a transformer is given the whole series as an array, which involves neither its history nor a composer.
"""

import numpy as np
import pandas as pd
import pytest

import skssa

N_OBS, N_FITTED = 96, 72
MONTHS = pd.period_range("2001-01", periods=N_OBS, freq="M")
_rng, _time = np.random.default_rng(0), np.arange(N_OBS)
SERIES = pd.DataFrame({"flow": 5 + 0.03 * _time + np.sin(np.pi * _time / 3) + _rng.normal(0, 0.1, N_OBS)}, MONTHS)
CYCLES = pd.DataFrame(SERIES.to_numpy() * np.arange(1, 13) + _rng.normal(0, 1, (N_OBS, 12)), MONTHS).add_prefix("m")
TARGET = (SERIES["flow"].shift(1).bfill() + _rng.normal(0, 0.1, N_OBS)).rename("target")

# Three blocks of 120 rows. The last change is labelled ten rows late, so that no score is simply 1.
CHANGES = [60, 180, 310]
STEPS = pd.DataFrame(
    {"level": np.repeat([0.0, 8, 0, 8], [60, 120, 120, 60]) + _rng.normal(0, 1, 360)},
    pd.date_range("2001-01-01", periods=360),
)
LABELS = np.searchsorted(CHANGES, np.arange(360), side="right")

OVER_TIME = {
    "embedder": skssa.HankelEmbedder(3),
    "decomposer": skssa.SSADecomposer(18, groups={"trend": [0], "cycle": [1, 2]}),
    "signal": skssa.SSADecomposer(18, 3, "signal"),
    "causal": skssa.SSADecomposer(18, 3, "signal", causal=True),
    "cadzow": skssa.CadzowDenoiser(18, 3, tol=1e-2),
    "imputer": skssa.SSAImputer(18, 3, tol=1e-2),
}
DROPPING = {"dropping embedder": skssa.HankelEmbedder(3, "drop")}
REDUCERS = {"fourier": skssa.FourierReducer(1), "pca": skssa.PCAReducer(2), "blocks": skssa.BlockMeanReducer(3)}
TRANSFORMERS = OVER_TIME | REDUCERS
DETECTORS = {
    "mean shift": skssa.MeanShiftVectorDetector(method="permutation", n_resamples=99),
    "segmenter": skssa.SSASegmenter(),
    "sequential": skssa.SSAChangePointDetector(20, 6, 1, rule="cusum", alpha=1e-6),
    "robust": skssa.RobustNipalsDetector(5, 1),
}
FORECASTERS = {"forecaster": skssa.SSAForecaster(18, 4, n_resamples=20)}


def each(cases):
    """Run a test once for each case, passed as ``step``. Tests fit clones only."""
    return pytest.mark.parametrize("step", cases.values(), ids=list(cases))


def data_for(step):
    if isinstance(step, skssa.SSAImputer):
        return SERIES.mask(np.isin(_time, [20, 50, 74, 85])[:, None])
    return CYCLES if type(step).__name__.endswith("Reducer") else SERIES


def by_hand(step, X, n_fitted, start=0, stop=None):
    """The rows from ``start`` up to ``stop``, of all rows up to ``stop``, after a fit on the first ``n_fitted``."""
    values = np.asarray(X)[:stop]
    result = step.clone().fit(values[:n_fitted]).transform(values)
    return result[max(start - (len(values) - len(result)), 0) :]


def assert_same(result, expected):
    result, expected = np.asarray(result, dtype=float), np.asarray(expected, dtype=float)
    assert result.size
    np.testing.assert_allclose(result, expected.reshape(result.shape), rtol=1e-7, atol=1e-7, equal_nan=False)
