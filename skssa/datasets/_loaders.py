"""Real series. The files in ``data/`` are in the public domain; their numbers were taken from statsmodels."""

from importlib.resources import files

import pandas as pd


def load_nile() -> pd.Series:
    """Load the annual flow of the Nile at Aswan, 1871-1970, in 10^8 cubic metres.

    The flow drops from 1899 on, which is position 28.

    Returns
    -------
    pandas.Series of length 100
        Indexed by the year, an integer.

    References
    ----------
    G. W. Cobb (1978), "The problem of the Nile: conditional solution to a changepoint problem", Biometrika 65,
    243-251. Public domain; the numbers are those of ``statsmodels.datasets.nile``.

    Examples
    --------
    >>> from skssa.datasets import load_nile
    >>> flow = load_nile()
    >>> round(flow.loc[:1898].mean()), round(flow.loc[1899:].mean())
    (1098, 850)
    """
    return _read_yearly("nile", "flow")


def load_sunspots() -> pd.Series:
    """Load the yearly sunspot number, 1700-2008.

    Returns
    -------
    pandas.Series of length 309
        Indexed by the year, an integer.

    References
    ----------
    NOAA National Geophysical Data Center. Public domain; the numbers are those of ``statsmodels.datasets.sunspots``.

    Examples
    --------
    >>> from skssa.datasets import load_sunspots
    >>> int(load_sunspots().idxmax())
    1957
    """
    return _read_yearly("sunspots", "sunspots")


def load_el_nino() -> pd.Series:
    """Load the monthly sea surface temperature of the Niño 1+2 region, 1950-2010, in degrees Celsius.

    Returns
    -------
    pandas.Series of length 732
        Indexed by the first day of each month.

    References
    ----------
    NOAA National Weather Service, ERSST.V3B. Public domain; the numbers are those of ``statsmodels.datasets.elnino``.

    Examples
    --------
    >>> from skssa.datasets import load_el_nino
    >>> load_el_nino().idxmax()
    Timestamp('1998-03-01 00:00:00')
    """
    return _read_dated("el_nino", "temperature", "MS")


def load_co2() -> pd.Series:
    """Load the weekly concentration of CO2 at Mauna Loa, March 1958 to December 2001, in parts per million.

    Returns
    -------
    pandas.Series of length 2284
        Indexed by Saturdays. The 59 weeks without a measurement are NaN; ``SSAImputer`` fills them.

    References
    ----------
    C. D. Keeling and T. P. Whorf (2004), "Atmospheric CO2 concentrations derived from flask air samples at sites in
    the SIO network", Carbon Dioxide Information Analysis Center. Public domain; the numbers are those of
    ``statsmodels.datasets.co2``.

    Examples
    --------
    >>> from skssa.datasets import load_co2
    >>> int(load_co2().isna().sum())
    59
    """
    return _read_dated("co2", "co2", "W-SAT")


def load_airline() -> pd.Series:
    """Load the monthly totals of international airline passengers, 1949-1960, in thousands.

    Returns
    -------
    pandas.Series of length 144
        Indexed by monthly periods.

    References
    ----------
    G. E. P. Box and G. M. Jenkins (1970), "Time Series Analysis: Forecasting and Control". Read from sktime's copy.

    Examples
    --------
    >>> from skssa.datasets import load_airline
    >>> load_airline().idxmax()
    Period('1960-07', 'M')
    """
    # sktime is slow to import, and the other loaders do without it.
    from sktime.datasets import load_airline as load

    return load().rename("passengers").rename_axis("month")


def _read(stem: str) -> pd.DataFrame:
    with (files(__package__) / "data" / f"{stem}.csv").open(encoding="ascii") as file:
        return pd.read_csv(file, dtype={"value": float})


def _read_yearly(stem: str, name: str) -> pd.Series:
    table = _read(stem)
    years = pd.RangeIndex(table["time"].iloc[0], table["time"].iloc[-1] + 1, name="year")
    return pd.Series(table["value"].to_numpy(), index=years, name=name)


def _read_dated(stem: str, name: str, freq: str) -> pd.Series:
    table = _read(stem)
    return pd.Series(
        table["value"].to_numpy(), index=pd.DatetimeIndex(table["time"], freq=freq, name="date"), name=name
    )
