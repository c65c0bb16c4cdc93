"""Jarušková's test for a change in the mean of vectors, as a detector."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from .._base.detector import Detector
from .._base.errors import warn
from .._base.parameters import check_flag, check_int, check_option, check_real, make_rng
from .._base.progress import progress_bar
from .._base.table import Table
from .._core.change.mean_shift.dependence import (
    auto_block_length,
    clear_steps,
    dependence_score,
    residual_correlation,
    seasonal_period,
)
from .._core.change.mean_shift.location import shift_date
from .._core.change.mean_shift.nulls import METHODS, MIN_RESAMPLES, NullLaw
from .._core.change.mean_shift.shifts import Shift, find_shifts
from .._core.change.mean_shift.statistic import (
    MIN_ROWS,
    STATISTICS,
    check_size,
    curves,
    has_few_rows,
    is_testable,
    rows_needed,
    statistics,
    whiten,
)
from .._core.change.mean_shift.tuning import TUNING
from .._core.stats.autoregression import variance_factor

_GAUSSIAN_METHODS = ("simulation", "asymptotic")


class MeanShiftVectorDetector(Detector):
    """Test for shifts in the mean of a sequence of vectors, and date them.

    Each row is one observation, such as a year reduced to a few Fourier coefficients; a 1-D series is a sequence of
    numbers. Every split of the rows is scored by the Mahalanobis distance between the means on its two sides, and one
    of four statistics sums the scores up. A singular covariance is used at its rank, and one from few rows is
    regularised.

    If the whole record is significant it is split, and the parts are tested in turn, each at the share of ``alpha``
    that it has of the rows, or at a hundredth of that if it spans under 2% of the record's range in every column.
    Last, every change is dated and tested again between its two neighbours. Isolated outliers have no say in the
    date. A noisy trend is reported as a staircase of shifts, and a smooth one cannot be told from dependent noise.

    Parameters
    ----------
    statistic : {"MNS", "MN", "TNS", "TN"}, default="MNS"
        The mean (M) or the maximum (T) of the weighted (S) or the unweighted curve. Means react better to gradual
        and to several changes; the weighted curve reacts better near the ends of the record.
    method : {"auto", "permutation", "simulation", "asymptotic", "block"}, default="auto"
        Where p-values come from: random orders of the rows, Gaussian samples of the same size, the limit laws
        (conservative for short records), or random orders of blocks of rows. All but ``"block"`` take the rows to be
        independent, and warn if they are not. ``"auto"`` is ``"block"`` if the rows seen in ``fit`` resemble their
        neighbours, apart from clear steps, and ``"permutation"`` otherwise. All warn of a large season.
    alpha : float, default=0.05
        The chance of reporting any false change.
    trim : float in [0, 0.5), default=0.1
        The share of splits at each end that TNS leaves out. MNS dates a change there only on clear evidence.
    n_resamples : int, default=1999
        Resamples for each test, at least 19. Where a test needs a p-value below 1 / (1 + n_resamples), their tail
        is continued by the limit law.
    max_changes : int or None, default=None
        Stop after this many changes. With 1, the result is that of the single test in ``test``, unless outliers move
        the date there.
    block_length : int or "auto", default="auto"
        Rows in a block, for ``method="block"``. ``"auto"`` is the root of the number of rows under test, and at
        most a quarter of them. The resampled statistics are scaled up for the dependence that is lost between blocks.
    confidence : float, default=0.95
        Level of the interval for each location.
    random_state : int, RandomState, Generator or None, default=0
        Seed of the resamples.
    verbose : bool, default=False
        Show a count of the resamples done.
    robust : bool, default=False
        Test the ranks of each column, so that no outlier can hide a shift. For one column TN is then Pettitt's test.
    shrinkage : float in [0, 1] or "auto", default="auto"
        The weight of a diagonal matrix that is mixed into the covariance. Columns that vary more than the others then
        count for more, so they are best in one unit, as a reducer's are. Permutations remain exact; ``"simulation"``
        and ``"asymptotic"`` cannot be used. ``"auto"`` is 0.5 where the rows under test are few, and 0 elsewhere. With
        ``method="auto"`` few is at most twice the rank plus two; with a named method, too few for the plain statistic.

    Attributes
    ----------
    rank_ : int
        Rank of the covariance of the rows seen in ``fit``.
    method_ : str
        The null law in use.
    shrinkage_ : float
        The shrinkage for the whole of the fitted record.
    block_length_ : int
        Rows that are resampled together in a record as long as the fitted one: 1 unless ``method_`` is "block".

    See Also
    --------
    fold_cycles : Turn a daily or monthly record into one row a year.
    FourierReducer, PCAReducer, BlockMeanReducer : Reduce each year to a few numbers.
    companion_tests : Find out whether the level, the shape or single months have changed.

    Notes
    -----
    ``describe`` gives, beside ``iloc`` and ``time``: ``score``, the statistic between the neighbouring changes;
    ``p_value``, its p-value divided by the share of the rows that lie there; ``lower_iloc``, ``upper_iloc``,
    ``lower_time``, ``upper_time``, the inclusive ends of a likelihood-ratio interval for the location; ``kind``, always
    "level"; ``channel``, the column that moved most clearly, with its mean ``before`` and ``after``, outliers left
    out, and their difference, ``size``; and ``moved``, a tuple of all columns that moved by more than chance.

    ``diagnostics`` gives the curves ``weighted`` and ``unweighted`` of the whole record. The value in a row is for a
    new regime that starts there, so the first row has none. ``decision_function`` is the curve of ``statistic``.

    Rows that lack a value in any column are skipped, and only the order of the rest counts, not their dates.

    X needs at least 6 rows, and without shrinkage two more than its rank. It may have 2,000 columns and
    20 million values.

    References
    ----------
    D. Jarušková, "Detection of changes in mean of vectors with application to hydrology and meteorology", lecture,
    Czech Technical University in Prague.

    Examples
    --------
    >>> from skssa import MeanShiftVectorDetector
    >>> from skssa.datasets import load_nile
    >>> nile = load_nile()
    >>> detector = MeanShiftVectorDetector().fit(nile)
    >>> detector.describe(nile)[["time", "lower_time", "upper_time", "p_value", "size"]].round(4)
       time  lower_time  upper_time  p_value      size
    0  1899        1897        1900   0.0005 -247.7778
    >>> detector.test(nile).round(4)
         statistic  iloc  p_value
    TNS    43.2189    28   0.0005
    TN      8.7129    28   0.0005
    MNS    12.9182    28   0.0005
    MN      2.5012    28   0.0005
    """

    _tags: ClassVar[dict[str, Any]] = {"capability:random_state": True, "property:randomness": "derandomized"}
    _compares_means = True
    _spacing = "order"

    def __init__(
        self,
        statistic: str = "MNS",
        method: str = "auto",
        alpha: float = 0.05,
        trim: float = 0.1,
        n_resamples: int = 1999,
        max_changes: int | None = None,
        *,
        block_length: int | str = "auto",
        confidence: float = 0.95,
        random_state: Any = 0,
        verbose: bool = False,
        robust: bool = False,
        shrinkage: float | str = "auto",
    ) -> None:
        self.statistic = statistic
        self.method = method
        self.alpha = alpha
        self.trim = trim
        self.n_resamples = n_resamples
        self.max_changes = max_changes
        self.block_length = block_length
        self.confidence = confidence
        self.random_state = random_state
        self.verbose = verbose
        self.robust = robust
        self.shrinkage = shrinkage
        super().__init__()

    def test(self, X: Any) -> pd.DataFrame:
        """Test the whole of ``X`` for one change, by all four statistics.

        Returns a frame indexed by TNS, TN, MNS and MN, with the ``statistic``, the ``iloc`` of the first row of the
        new regime (its label is ``X.index[iloc]``) and the ``p_value``. Constant rows have statistic 0 and p-value 1.
        """
        table = self._read(X)
        white = self._testable(table.values)
        self._check_independence(white)
        with self._null_law(self.n_resamples) as law:
            p_values = law.p_values(white)
        ilocs = table.row_at([shift_date(white, name, self.trim) for name in STATISTICS])
        columns = {"statistic": statistics(white, self.trim), "iloc": ilocs, "p_value": p_values}
        return pd.DataFrame(columns, index=list(STATISTICS))

    def critical_values(self, X: Any) -> pd.Series:
        """Return the value above which each of the four statistics of ``test`` is significant at ``alpha``."""
        white = self._testable(self._read(X).values)
        with self._null_law(self.n_resamples) as law:
            return pd.Series(law.critical_values(white, self.alpha), index=list(STATISTICS), name="critical_value")

    def segment_means(self, X: Any) -> pd.DataFrame:
        """Return the mean row before, between and after the changes, indexed by the label at which each regime starts.

        A reducer's ``inverse_transform`` turns these rows back into cycles.
        """
        table = self._read(X)
        changes = self._changes_in_cells(table)["iloc"]
        means = [segment.mean(axis=0) for segment in np.split(table.values, changes)]
        return pd.DataFrame(means, index=table.index[np.append(0, table.row_at(changes))], columns=table.columns)

    def _fit_table(self, table: Table) -> None:
        check_option("statistic", self.statistic, STATISTICS)
        check_option("method", self.method, ("auto", *METHODS))
        check_real("alpha", self.alpha, 0, 1)
        check_real("trim", self.trim, 0, 0.5, allow_low=True)
        check_int("n_resamples", self.n_resamples, MIN_RESAMPLES)
        check_int("max_changes", self.max_changes, also=(None,))
        check_int("block_length", self.block_length, also=("auto",))
        check_real("confidence", self.confidence, 0, 1)
        check_flag("robust", self.robust)
        check_real("shrinkage", self.shrinkage, 0, 1, also=("auto", 1), allow_low=True)
        if self.method in _GAUSSIAN_METHODS and self.shrinkage not in ("auto", 0):
            raise ValueError(
                f"method={self.method!r} has no null law for shrinkage={self.shrinkage}. Pass method='permutation'."
            )
        self._seed = int(make_rng(self.random_state).integers(2**63))
        white = self._testable(table.values)
        n_obs, self.rank_ = white.shape
        self.shrinkage_ = self._shrinkage(n_obs, self.rank_)
        if n_obs < rows_needed(self.rank_) and self.shrinkage == "auto":
            warn(
                f"X has {n_obs} rows, too few for the covariance of its {self.n_features_in_} columns, so that is "
                f"regularised with shrinkage={self.shrinkage_}. The test stays exact. Rows are read as time; transpose "
                "X if they are not. FourierReducer, PCAReducer or BlockMeanReducer can give fewer columns."
            )
        self.method_ = self.method
        if self.method == "auto":
            is_dependent = dependence_score(white, clear_steps(white)) > TUNING.dependent_score
            self.method_ = "block" if is_dependent else "permutation"
        length = auto_block_length(n_obs) if self.block_length == "auto" else int(self.block_length)
        self.block_length_ = length if self.method_ == "block" else 1

    def _migrate(self, version: int) -> None:
        super()._migrate(version)
        if version == 1 and "rank_" in vars(self):
            self.method_, self.shrinkage_ = self.method, 0.0

    def _shrinkage(self, n_obs: int, rank: int) -> float:
        if self.shrinkage != "auto":
            return float(self.shrinkage)
        if self.method == "auto":
            return TUNING.shrinkage * has_few_rows(n_obs, rank)
        return TUNING.shrinkage * (self.method not in _GAUSSIAN_METHODS and n_obs < rows_needed(rank))

    def _whiten(self, values: np.ndarray) -> np.ndarray:
        return whiten(values, self._shrinkage, bool(self.robust))

    def _check_independence(self, white: np.ndarray) -> None:
        """Warn of a season, of dependence that the null law ignores, and of so much that the test has no power."""
        steps, has_blocks = clear_steps(white), self.method_ == "block"
        period, correlation = seasonal_period(white, steps), residual_correlation(white, steps)
        dependence = f"Neighbouring rows of X have a correlation of {correlation:.2f}"
        if not np.isnan(period):
            effect = "hides shifts" if has_blocks else "can hide shifts or, unless method='block', pass for them"
            warn(
                f"X has a season of about {period:.3g} rows, which {effect}. Test one row a cycle, from fold_cycles "
                "and a reducer, or use SSASegmenter."
            )
        elif not has_blocks and dependence_score(white, steps) > TUNING.warning_score:
            warn(
                f"{dependence}, but the method {self.method_!r} takes them to be independent, and so reports too many "
                "changes. Pass method='block'."
            )
        elif has_blocks and len(white) < TUNING.fewest_independent * variance_factor(correlation):
            warn(
                f"{dependence}. Only abrupt shifts can be told from noise that is so smooth, and a trend cannot. Pass "
                "the series unsmoothed, or use SSASegmenter."
            )

    def _shortage(self, white: np.ndarray) -> str | None:
        """Say why these rows are too few to test, if they are."""
        n_obs = len(white)
        count = "1 sample" if n_obs == 1 else f"{n_obs} rows"
        if n_obs < self._min_rows() > MIN_ROWS:
            return (
                f"X is too short: block_length={self.block_length} needs at least {self._min_rows()} rows, but X has "
                f"{count}. Use shorter blocks or a longer series."
            )
        if n_obs < MIN_ROWS:
            return (
                f"X is too short: the test needs at least {MIN_ROWS} rows, but X has {count}. Rows are "
                "read as time; pass a longer series, or transpose a table that has time along its columns."
            )
        if not is_testable(white):
            return (
                f"X is too short for its {self.n_features_in_} columns: with only {count}, every order of the rows "
                f"gives the same statistic. Reduce X to at most {n_obs - 2} columns, and better far fewer, with "
                "FourierReducer, PCAReducer or BlockMeanReducer, or leave method and shrinkage at 'auto'. Rows are "
                "read as time; transpose X if they are not."
            )
        return None

    def _testable(self, values: np.ndarray) -> np.ndarray:
        check_size(*values.shape)
        white = self._whiten(values)
        if shortage := self._shortage(white):
            raise ValueError(shortage)
        return white

    def _is_long_enough(self, table: Table) -> bool:
        check_size(*table.values.shape)
        if shortage := self._shortage(self._whiten(table.values)):
            warn(f"{shortage} Nothing was tested.")
        return shortage is None

    def _min_rows(self) -> int:
        fixed_blocks = vars(self).get("method_", self.method) == "block" and self.block_length != "auto"
        return max(MIN_ROWS, TUNING.min_blocks * int(self.block_length) if fixed_blocks else 0)

    @contextmanager
    def _null_law(self, total: int | None = None) -> Iterator[NullLaw]:
        with progress_bar(self.verbose, "Resampling", total=total) as bar:
            length = None if self.block_length == "auto" else self.block_length_
            yield NullLaw(self.method_, self.trim, self.n_resamples, self._seed, length, bar.update)

    def _change_dtypes(self) -> dict[str, Any]:
        found = {"iloc": np.int64, "score": float, "p_value": float, "lower_iloc": np.int64, "upper_iloc": np.int64}
        return found | {
            "kind": str,
            "channel": np.int64,
            "before": float,
            "after": float,
            "size": float,
            "moved": object,
        }

    def _find_changes(self, values: np.ndarray) -> dict[str, Any]:
        self._check_independence(self._whiten(values))
        settings = self.statistic, self.alpha, self.max_changes, self.confidence, self._shrinkage, bool(self.robust)
        with self._null_law() as law:
            shifts = find_shifts(values, law, *settings)
        return {name: [getattr(shift, name) for shift in shifts] for name in Shift._fields} | {
            "kind": ["level"] * len(shifts),
            "channel": [shift.moved[0] for shift in shifts],
            "size": [shift.after - shift.before for shift in shifts],
            # An array made from a list of tuples would get a second axis.
            "moved": pd.Series([shift.moved for shift in shifts], dtype=object),
        }

    def _changes(self, table: Table) -> dict[str, np.ndarray]:
        changes = super()._changes(table)
        if table.columns is not None:
            for at, columns in enumerate(changes["moved"]):
                changes["moved"][at] = tuple(table.columns[list(columns)].tolist())
        return changes

    def _curve_names(self) -> list[str]:
        return ["weighted", "unweighted"]

    def _curves(self, values: np.ndarray) -> dict[str, np.ndarray]:
        both = zip(self._curve_names(), curves(self._whiten(values)), strict=True)
        return {name: np.append(np.nan, curve) for name, curve in both}

    def _row_scores(self, values: np.ndarray) -> np.ndarray:
        return self._curves(values)["weighted" if self.statistic in ("TNS", "MNS") else "unweighted"]

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return small settings for sktime's checks."""
        return [{"n_resamples": 99}, {"statistic": "TN", "method": "block", "n_resamples": 99, "max_changes": 1}]
