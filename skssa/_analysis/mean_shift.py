"""The null laws of the mean-shift statistics."""

from typing import Any

import numpy as np

from .._base.parameters import check_int, check_option, check_real, make_rng
from .._base.progress import progress_bar
from .._core.change.mean_shift.limits import limit_p_value
from .._core.change.mean_shift.nulls import MIN_RESAMPLES, limit_trim, simulated_p_values
from .._core.change.mean_shift.statistic import MAX_COLUMNS, STATISTICS, check_size, rows_needed


def mean_shift_p_value(
    value: Any,
    statistic: str,
    n_obs: int | None,
    n_features: int,
    method: str = "simulation",
    *,
    trim: float = 0.1,
    n_resamples: int = 9999,
    random_state: Any = 0,
    verbose: bool = False,
) -> Any:
    """Return the chance that a mean-shift statistic reaches ``value`` when nothing changes.

    Parameters
    ----------
    value : float or array-like
        Observed values of the statistic.
    statistic : {"TNS", "TN", "MNS", "MN"}
        As in ``MeanShiftVectorDetector``.
    n_obs : int or None
        Number of rows. The limit laws can do without it.
    n_features : int
        Number of columns, or the rank of their covariance if that is lower. At most 2,000.
    method : {"simulation", "asymptotic"}, default="simulation"
        Gaussian samples of this size, each with its own estimated covariance; or the limit law, which is
        conservative for short records and gives no p-value below 1e-10. Permutations need the data: see
        ``MeanShiftVectorDetector.test``.
    trim : float in [0, 0.5), default=0.1
        The share of splits at each end that TNS leaves out.
    n_resamples : int, default=9999
        Number of Gaussian samples.
    random_state : int, RandomState, Generator or None, default=0
        Their seed.
    verbose : bool, default=False
        Show a progress bar.

    Returns
    -------
    float, or an array of the shape of ``value``

    References
    ----------
    D. Jarušková, "Detection of changes in mean of vectors with application to hydrology and meteorology", lecture,
    Czech Technical University in Prague.

    Examples
    --------
    >>> from skssa import mean_shift_p_value
    >>> round(mean_shift_p_value(2.492, "MNS", 100, 1, "asymptotic"), 3)
    0.05
    """
    check_option("statistic", statistic, STATISTICS)
    if isinstance(method, str) and method in ("permutation", "block"):
        raise ValueError(
            f"method={method!r} needs the data. Call MeanShiftVectorDetector(method={method!r}).fit(X).test(X), or "
            "pass 'simulation' or 'asymptotic'."
        )
    check_option("method", method, ("simulation", "asymptotic"))
    check_int("n_features", n_features)
    if n_features > MAX_COLUMNS:
        raise ValueError(f"n_features={n_features} is beyond the limit of {MAX_COLUMNS:,}. Reduce the dimension.")
    simulate = method == "simulation"
    check_int("n_obs", n_obs, rows_needed(n_features) if simulate else 2, also=() if simulate else (None,))
    check_real("trim", trim, 0, 0.5, allow_low=n_obs is not None)
    values = np.asarray(value)
    if values.dtype.kind not in "iuf" or not (values >= 0).all():
        raise ValueError(f"value={value!r} is not valid. Pass numbers of at least 0, as the statistics are.")
    flat = values.astype(float).ravel()

    if simulate and n_obs is not None:
        check_size(n_obs, n_features)
        check_int("n_resamples", n_resamples, MIN_RESAMPLES)
        with progress_bar(verbose, "Simulating", total=n_resamples) as bar:
            rng = make_rng(random_state)
            p_values = simulated_p_values(flat, statistic, n_obs, n_features, trim, n_resamples, rng, bar.update)
    else:
        trim = trim if n_obs is None else limit_trim(n_obs, trim)
        p_values = np.array([limit_p_value(one, statistic, n_features, trim) for one in flat])
    return p_values.reshape(values.shape) if values.ndim else float(p_values[0])
