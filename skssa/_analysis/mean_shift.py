"""The null laws of the mean-shift statistics, and the checks that should accompany a test of the annual cycle."""

from typing import Any

import numpy as np
import pandas as pd

from .._base.parameters import check_int, check_option, check_real, make_rng
from .._base.progress import progress_bar
from .._base.table import read_table
from .._core.mean_shift.limits import limit_p_value
from .._core.mean_shift.nulls import MIN_RESAMPLES, limit_trim, simulated_p_values
from .._core.mean_shift.statistic import MAX_COLUMNS, STATISTICS, check_size, rows_needed
from ..detectors._mean_shift import MeanShiftVectorDetector
from ..transformers._block_mean import BlockMeanReducer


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


def companion_tests(
    cycles: Any, detector: MeanShiftVectorDetector | None = None, *, blocks: Any = "months"
) -> pd.DataFrame:
    """Find out what has changed in an annual cycle: its level, its shape, or single months.

    Each part is tested for one change. The level is the annual mean, in which every day counts alike and a missing
    day counts as the mean of its month. The shape is the monthly means less the annual mean; these obey one linear
    relation, so they are tested at their rank, and need at least one row more than there are months.

    Parameters
    ----------
    cycles : array-like of shape (n_cycles, T)
        One row a year, as ``fold_cycles`` gives it. Gaps are skipped, as long as no month is wholly missing.
    detector : MeanShiftVectorDetector, optional
        Gives the statistic, the method and the other settings; by default its defaults. It is not altered.
    blocks : "months", "seasons", int or list of int, default="months"
        The parts of the year, as in ``BlockMeanReducer``.

    Returns
    -------
    DataFrame
        The rows ``annual mean``, ``deviations`` and one for each block. The columns are ``statistic``, the ``iloc``
        and ``time`` of the likeliest change (significant or not), ``p_value`` and ``adjusted_p_value``. The last is
        corrected by Holm's method for testing all the blocks, and equals ``p_value`` in the first two rows.

    References
    ----------
    D. Jarušková, "Detection of changes in mean of vectors with application to hydrology and meteorology", lecture,
    Czech Technical University in Prague.

    Examples
    --------
    >>> import numpy as np
    >>> from skssa import companion_tests
    >>> monthly = np.random.default_rng(0).normal(size=(60, 12))
    >>> monthly[40:, 2] += 3
    >>> months = companion_tests(monthly).iloc[2:]
    >>> months.loc[months["adjusted_p_value"] < 0.05, ["iloc"]]
         iloc
    Mar    40
    """
    detector = MeanShiftVectorDetector() if detector is None else detector
    if not isinstance(detector, MeanShiftVectorDetector):
        raise TypeError(f"detector must be a MeanShiftVectorDetector or None, not {type(detector).__name__}.")
    table = read_table(cycles, name="cycles", allow_gaps=True, even=False)
    reducer = BlockMeanReducer(blocks)
    means = reducer.fit_transform(pd.DataFrame(table.values, index=table.index, columns=table.columns))
    advice = "Drop that cycle, fill it with fold_cycles(fill=...), or pass longer blocks."
    read_table(means, name="the block means", gap_advice=advice, rows_are_time=False)
    if len(means) <= means.shape[1]:
        raise ValueError(
            f"Deviations in {means.shape[1]} blocks need at least {means.shape[1] + 1} cycles, but there are "
            f"{len(means)}. Pass fewer blocks, such as blocks='seasons'."
        )
    level = (means * np.bincount(reducer.blocks_)).sum(axis=1) / len(reducer.blocks_)
    # Differences from one block span the same space as deviations from the level. Unlike those, they carry no
    # rounding error in the direction that is singular.
    shape = means.sub(means.iloc[:, 0], axis=0)
    # A large level leaves rounding error in the differences, which a scale-free test would take for data.
    shape *= shape.max() - shape.min() > 1e-14 * means.abs().max(axis=None)
    parts = {"annual mean": level, "deviations": shape} | dict(means.items())

    tests = pd.concat([detector.clone().fit(part).test(part).loc[[detector.statistic]] for part in parts.values()])
    tests.index = pd.Index(list(parts))
    tests.insert(2, "time", table.index.take(tests["iloc"]).array)
    p_values = tests["p_value"].to_numpy()
    tests["adjusted_p_value"] = np.append(p_values[:2], _holm(p_values[2:]))
    return tests


def _holm(p_values: np.ndarray) -> np.ndarray:
    """Adjust p-values so that the chance of any false rejection is held, however the tests depend on each other."""
    order = np.argsort(p_values)
    adjusted = np.empty(len(p_values))
    adjusted[order] = np.maximum.accumulate(p_values[order] * np.arange(len(p_values), 0, -1))
    return np.minimum(adjusted, 1)
