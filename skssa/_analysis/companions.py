"""The checks that should accompany a test of the annual cycle."""

from typing import Any

import numpy as np
import pandas as pd

from .._base.table import read_table
from ..detectors._mean_shift import MeanShiftVectorDetector
from ..transformers._block_mean import BlockMeanReducer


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
    table = read_table(cycles, name="cycles", allow_gaps=True)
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
