"""The papers' simulated examples. Their formulas count time from 1; positions count from 0."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from .._base.parameters import check_int, check_option

Seed = int | np.random.Generator | None
Labelled = tuple[pd.Series, NDArray[np.int64]]

_MIN_LENGTH = 8
# After its change the recurrence has roots of modulus 1.0001, so it grows by a factor e every 10,000 steps.
_MAX_RECURRENCE_LENGTH = 100_000


def make_moskvina(example: int, *, change: bool = True, n_obs: int = 400, random_state: Seed = 0) -> Labelled:
    """Simulate one of the four examples of Moskvina and Zhigljavsky: a signal in standard Gaussian noise.

    Parameters
    ----------
    example : {1, 2, 3, 4}
        What changes half way.

        1. Frequency: ``1.5 sin(0.2 t)`` becomes ``1.5 sin(0.3 t)``.
        2. One coefficient of a linear recurrence of order 4. The paper prints the coefficients in an order that
           diverges, so this is Pepelyshev's order, the same as ``make_pepelyshev("recurrence")``.
        3. Mean: 0 becomes 1.
        4. Variance: 1 becomes 4, with no signal.
    change : bool, default=True
        If False, the first regime goes on to the end, with the same noise.
    n_obs : int, default=400
        Length of the series; at most 100,000 for example 2.
    random_state : int, numpy.random.Generator or None, default=0
        Seed of the noise.

    Returns
    -------
    series : pandas.Series of length n_obs
    change_points : ndarray of int
        ``[n_obs // 2]``, or empty without the change.

    References
    ----------
    V. Moskvina and A. Zhigljavsky, "Change-point detection in time series by means of the Singular Spectrum
    Analysis", section 4.

    Examples
    --------
    >>> from skssa.datasets import make_moskvina
    >>> series, change_points = make_moskvina(1)
    >>> len(series), change_points.tolist()
    (400, [200])
    """
    check_option("example", example, (1, 2, 3, 4))
    t, after, noise = _two_regimes(n_obs, change, random_state)
    if example == 1:
        values = 1.5 * np.sin(np.where(after, 0.3, 0.2) * t) + noise
    elif example == 2:
        values = _recurrence(after) + noise
    elif example == 3:
        values = after + noise
    else:
        values = (1 + after) * noise
    return _labelled(values, np.flatnonzero(after)[:1])


def make_pepelyshev(kind: str, *, change: bool = True, n_obs: int = 400, random_state: Seed = 0) -> Labelled:
    """Simulate one of Pepelyshev's six examples, most of them ``2 + 2 sin(0.4 t)`` in standard Gaussian noise.

    Parameters
    ----------
    kind : {"mean", "variance", "frequency", "phase", "recurrence", "outlier"}
        What changes half way.

        - ``"mean"``: the level goes from 2 to 4.
        - ``"variance"``: the standard deviation of the noise doubles.
        - ``"frequency"``: ``sin(0.4 (t - 200))`` becomes ``sin(0.2 t)``.
        - ``"phase"``: the phase jumps by one radian.
        - ``"recurrence"``: in ``z[t] = 0.97 z[t-1] - 0.5 z[t-2] + z[t-3] - 0.96 z[t-4]``, -0.5 becomes -0.7.
        - ``"outlier"``: one value of ``2 + 2 sin(0.2 t)`` plus noise, the 215th of 400, is replaced by 8.
    change : bool, default=True
        If False, the first regime goes on to the end, with the same noise.
    n_obs : int, default=400
        Length of the series; at most 100,000 for ``"recurrence"``.
    random_state : int, numpy.random.Generator or None, default=0
        Seed of the noise.

    Returns
    -------
    series : pandas.Series of length n_obs
    change_points : ndarray of int
        ``[n_obs // 2]``, or the position of the outlier, or empty without the change.

    References
    ----------
    A. Pepelyshev (2012), "SSA change-point detection for environmental data and monitoring the quality of
    photovoltaic modules".

    Examples
    --------
    >>> from skssa.datasets import make_pepelyshev
    >>> series, change_points = make_pepelyshev("outlier")
    >>> series.iloc[change_points].to_dict()
    {214: 8.0}
    """
    check_option("kind", kind, ("mean", "variance", "frequency", "phase", "recurrence", "outlier"))
    t, after, noise = _two_regimes(n_obs, change, random_state)
    change_points = np.flatnonzero(after)[:1]
    if kind == "mean":
        values = 2 + 2 * after + 2 * np.sin(0.4 * t) + noise
    elif kind == "variance":
        values = 2 + 2 * np.sin(0.4 * t) + (1 + after) * noise
    elif kind == "frequency":
        values = 2 + 2 * np.sin(np.where(after, 0.2 * t, 0.4 * (t - n_obs // 2))) + noise
    elif kind == "phase":
        values = 2 + 2 * np.sin(0.4 * t + after) + noise
    elif kind == "recurrence":
        values = _recurrence(after) + noise
    else:
        values = 2 + 2 * np.sin(0.2 * t) + noise
        change_points = np.full_like(change_points, n_obs * 214 // 400)
        values[change_points] = 8.0
    return _labelled(values, change_points)


def make_correlated_noise(
    model: str = "ar", coefficient: float = 0.0, *, seasonal: bool = False, n_obs: int = 400, random_state: Seed = 0
) -> Labelled:
    """Simulate a series of Pepelyshev's run-length tables: a mean in AR(1) or MA(1) noise, with no change.

    Parameters
    ----------
    model : {"ar", "ma"}, default="ar"
        The noise is ``u[t] = coefficient * u[t-1] + e[t]`` or ``u[t] = e[t] - coefficient * e[t-1]``, where e is
        standard Gaussian. It is stationary from the first value on.
    coefficient : float, default=0.0
        The paper's phi or theta, strictly between -1 and 1.
    seasonal : bool, default=False
        The mean is 0.5 (the tables for one component) or, if True, ``2 + 2 sin(0.4 t)`` (those for three).
    n_obs : int, default=400
        Length of the series.
    random_state : int, numpy.random.Generator or None, default=0
        Seed of the noise.

    Returns
    -------
    series : pandas.Series of length n_obs
    change_points : ndarray of int
        Always empty.

    References
    ----------
    A. Pepelyshev (2012), "SSA change-point detection for environmental data and monitoring the quality of
    photovoltaic modules".

    Examples
    --------
    >>> from skssa.datasets import make_correlated_noise
    >>> series, _ = make_correlated_noise("ar", 0.5, n_obs=10_000)
    >>> round(float(series.autocorr()), 1)
    0.5
    """
    # scipy.signal is slow to import, and nothing else here needs it.
    from scipy.signal import lfilter

    check_option("model", model, ("ar", "ma"))
    check_int("n_obs", n_obs, _MIN_LENGTH)
    if not -1 < coefficient < 1:
        raise ValueError(f"coefficient={coefficient!r} must lie strictly between -1 and 1.")
    shocks = np.random.default_rng(random_state).standard_normal(n_obs + 1)
    if model == "ar":
        shocks[0] /= np.sqrt(1 - coefficient**2)
        noise = lfilter([1.0], [1.0, -coefficient], shocks)[1:]
    else:
        noise = shocks[1:] - coefficient * shocks[:-1]
    mean = 2 + 2 * np.sin(0.4 * np.arange(1, n_obs + 1)) if seasonal else 0.5
    return _labelled(mean + noise, [])


def make_production_line(*, change: bool = True, n_obs: int = 3000, random_state: Seed = 0) -> Labelled:
    """Simulate the power, in watts, of photovoltaic modules as they leave a production line.

    This stands in for Pepelyshev's flasher measurements, which are not published; the model is ours. Power is 220 W
    with AR(1) noise (coefficient 0.2, shocks of 1.5 W). After a third of the modules it falls by 3 W, as with a poorer
    batch of cells. After two thirds the noise doubles, as with a worn tool.

    Parameters
    ----------
    change : bool, default=True
        If False, the line stays in control, with the same noise.
    n_obs : int, default=3000
        Number of modules.
    random_state : int, numpy.random.Generator or None, default=0
        Seed of the noise.

    Returns
    -------
    series : pandas.Series of length n_obs
    change_points : ndarray of int
        ``[n_obs // 3, 2 * n_obs // 3]``, or empty without the changes.

    Examples
    --------
    >>> from skssa.datasets import make_production_line
    >>> power, change_points = make_production_line()
    >>> change_points.tolist()
    [1000, 2000]
    """
    in_control, _ = make_correlated_noise("ar", 0.2, n_obs=n_obs, random_state=random_state)
    change_points = [n_obs // 3, 2 * n_obs // 3] if change else []
    regime = np.searchsorted(change_points, np.arange(n_obs), side="right")
    level, spread = np.array([220.0, 217.0, 217.0]), np.array([1.5, 1.5, 3.0])
    return _labelled(level[regime] + spread[regime] * (in_control.to_numpy() - 0.5), change_points)


def make_silva_freitas(example: int, *, change: bool = True, random_state: Seed = 0) -> Labelled:
    """Simulate one of the two synthetic examples of Silva and Freitas.

    Parameters
    ----------
    example : {1, 2}
        1. Example I: 151 values of a sum of cosines, without noise, whose periods change at t = 51 and t = 101.
        2. Example II: 60 values of 30 plus uniform noise between -2 and 2, which rise by 10 at t = 30.
    change : bool, default=True
        If False, the first regime goes on to the end, with the same noise.
    random_state : int, numpy.random.Generator or None, default=0
        Seed of the noise in example 2.

    Returns
    -------
    series : pandas.Series of length 151 or 60
    change_points : ndarray of int
        ``[50, 100]`` or ``[29]``, since positions count from 0; empty without the changes.

    References
    ----------
    A. Silva and A. Freitas, "An enhanced version of the SSA-HJ-biplot for time series with complex structure",
    section 3.3.

    Examples
    --------
    >>> from skssa.datasets import make_silva_freitas
    >>> series, change_points = make_silva_freitas(1)
    >>> len(series), change_points.tolist()
    (151, [50, 100])
    """
    check_option("example", example, (1, 2))
    if example == 2:
        values = 30 + 2 * np.random.default_rng(random_state).uniform(-1, 1, 60)
        values[29:] += 10 if change else 0
        return _labelled(values, [29] if change else [])
    t = np.arange(1, 152)
    # The listing's other cosines are all at odd multiples of pi, where they equal this.
    alternating = (-1.0) ** t
    values = 0.1 * np.cos(3 * np.pi * t / 8) + 0.3 * alternating
    if change:
        values[50:] = (0.1 * np.cos(np.pi * t / 4) + 0.2 * alternating)[50:]
        values[100:] = (0.2 * np.cos(3 * np.pi * t / 4) + 0.3 * alternating)[100:]
    return _labelled(values, [50, 100] if change else [])


def _two_regimes(n_obs: int, change: bool, random_state: Seed) -> tuple[NDArray, NDArray, NDArray]:
    """Return the time from 1, the mask of the second regime, and standard noise."""
    check_int("n_obs", n_obs, _MIN_LENGTH)
    t = np.arange(1, n_obs + 1)
    return t, (t > n_obs // 2) & bool(change), np.random.default_rng(random_state).standard_normal(n_obs)


def _recurrence(after: NDArray) -> NDArray:
    if len(after) > _MAX_RECURRENCE_LENGTH:
        raise ValueError(
            f"n_obs={len(after)} is more than the recurrence allows, {_MAX_RECURRENCE_LENGTH}, because it grows "
            "without bound. Use another example for long series."
        )
    z = [0.0, 8.0, 6.0, 4.0]
    for changed in after[4:]:
        z.append(0.97 * z[-1] - (0.7 if changed else 0.5) * z[-2] + z[-3] - 0.96 * z[-4])
    return np.array(z)


def _labelled(values: NDArray, change_points: ArrayLike) -> Labelled:
    return pd.Series(values, name="value"), np.asarray(change_points, dtype=np.int64)
