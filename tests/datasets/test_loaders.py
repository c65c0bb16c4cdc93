import numpy as np
import pandas as pd
import pytest

from skssa import datasets


@pytest.mark.parametrize(
    ("name", "source", "columns"),
    [
        ("nile", "nile", "volume"),
        ("sunspots", "sunspots", "SUNACTIVITY"),
        ("el_nino", "elnino", slice("JAN", "DEC")),
        ("co2", "co2", "co2"),
    ],
)
def test_numbers_are_those_of_statsmodels(name, source, columns):
    table = pytest.importorskip(f"statsmodels.datasets.{source}").load_pandas().data
    np.testing.assert_array_equal(getattr(datasets, f"load_{name}")(), table.loc[:, columns].to_numpy().ravel())


@pytest.mark.parametrize(
    ("load", "index"),
    [
        (datasets.load_nile, pd.RangeIndex(1871, 1971)),
        (datasets.load_sunspots, pd.RangeIndex(1700, 2009)),
        (datasets.load_el_nino, pd.date_range("1950-01", "2010-12", freq="MS")),
        (datasets.load_co2, pd.date_range("1958-03-29", "2001-12-29", freq="W-SAT")),
        (datasets.load_airline, pd.period_range("1949-01", "1960-12", freq="M")),
    ],
)
def test_indexes_are_regular(load, index):
    series = load()
    assert series.index.equals(index)
    assert getattr(series.index, "freq", None) == getattr(index, "freq", None)
    assert series.dtype == np.float64
