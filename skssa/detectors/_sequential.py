"""The sequential detector of Moskvina and Zhigljavsky."""

from collections.abc import Hashable
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd

from .._base.detector import Detector
from .._base.last_search import once_per_series
from .._base.panels import map_panel, split_panel
from .._base.parameters import check_flag, check_option, check_real, make_rng
from .._base.table import Table, require_observed
from .._core.change.sequential.fitting import Request, as_given, calibrated_plan, published_plan
from .._core.change.sequential.geometry import Geometry
from .._core.change.sequential.plan import Plan
from .._core.change.sequential.stream import Change
from .._core.change.sequential.watch import CURVES, Watch
from ._monitor import (
    CHANGE_DTYPES,
    ChangeMonitor,
    Stream,
    change_columns,
    follow,
    new_stream,
    run_stream,
    stack_changes,
    stream_after,
    unknown_series,
)
from ._sequential_formats import migrate
from ._sequential_windows import rows_needed, settle_geometry


class SSAChangePointDetector(Detector):
    """Raise an alarm when new observations leave the model, or the subspace, that earlier ones have shown.

    At each step a *base sample* of past rows gives a subspace of lagged vectors, and D is the mean squared distance of
    a later *test sample* from it. D moves when a frequency or the shape of a cycle changes. The default rule also
    learns the trend, the seasons and the noise, and tests what they leave of the newest rows for a shift of level or
    spread, at every length at once. Only past rows are used, so a stream gives the same changes as a batch. Each change
    is reported where it most likely began (``iloc``), with the row at which it was noticed (``alarm_iloc``).

    Parameters
    ----------
    base_length : int or "auto", default="auto"
        Rows in the base sample (m or N in the papers). D sees a change best if it lies at least this far from the start
        and from the change before it. "auto" is a fifth of the series, up to 100.
    window_length : int or "auto", default="auto"
        Length of the lagged vectors (M or L), at most 500. "auto" is a third of the base, up to 40; for the published
        rules, half of it.
    n_components : int or "auto", default="auto"
        Dimension of the subspace (l or k); it may be 0. "auto" counts the components that stand clear of the noise in a
        typical base sample, and always centres the samples, so that an offset has no say.
    test_start, test_stop : int or "auto", default="auto"
        The papers' p and q: the test sample is the lagged vectors that start ``test_start`` to ``test_stop - 1`` rows
        after the start of the base. "auto" is as many rows as the base has, right after it; for ``rule="ratio"``, m - M
        and m; for ``rule="cusum"``, m and m + 1. The two samples may span at most 20,000 rows.
    center : bool, default=False
        Subtract the base sample's mean vector from both samples.
    rule : {"calibrated", "ratio", "cusum"}, default="calibrated"
        "calibrated" adds the test for shifts, divides D by the recent base samples' own distance, and sets the limits
        of both for series like the fitted one, without its changes. "ratio" (Moskvina and Zhigljavsky) and "cusum"
        (Pepelyshev) are as published: they assume white noise, and raise many false alarms in a long series.
    statistic : {"distance", "angle"}, default="distance"
        "angle" follows the angle between the subspaces of the base and test samples, which ignores the strength of the
        signal. It needs the calibrated rule, and has no test for shifts beside it.
    alpha : float, default=0.05
        For the calibrated rule, the chance of any false alarm in a series as long as the fitted one. For the published
        rules, the chance at one step.
    average_run_length : float or None, default=None
        The mean number of rows up to a false alarm, for a stream. It replaces ``alpha`` in the calibrated rule.
    baseline : {"past", "recent"}, default="past"
        For ``rule="ratio"``: D is divided by its mean over all steps since the last change, or over the latest
        ``base_length`` of them. Both leave out the last ``base_length / 2`` steps.
    ignore_outliers : bool, default=True
        For the calibrated rule: set aside up to three wild values in any ten, so that an alarm takes four rows. If
        False, one outlier can raise an alarm, as it always can under the published rules.
    random_state : int, numpy.random.Generator or None, default=0
        Seed of the calibration.
    verbose : bool, default=False
        Show the progress of a scan.
    threshold : float or None, default=None
        The upper limit h of the statistic, as the papers' examples give it, in place of the one from ``alpha``. The
        calibrated rule then has no lower limit, and no test for shifts.
    base : {"moving", "fixed"}, default="moving"
        "fixed" takes the fitted series, which must be known to be good, as the base sample once and for all, and
        watches for departures from it, slow ones too. ``base_length`` is then its last so many rows (all, up to
        10,000), and the test sample is the latest ``test_stop - test_start`` lagged vectors. It needs the calibrated
        rule and the distance.

    Attributes
    ----------
    base_length_, window_length_, n_components_, test_start_, test_stop_ : int
    center_ : bool
        The settings in use.
    threshold_ : float
        The upper limit of the statistic: ``threshold``, if that is given. The calibrated one differs for a while after
        a start or a change.
    new_changes_ : pandas.DataFrame
        After ``update``: the changes that it found, as from ``describe``, counted from the first row of the fit.

    Notes
    -----
    ``diagnostics`` has the columns ``distance`` (D of the series as given, over ``window_length * (test_stop -
    test_start)`` and the number of channels), ``statistic``, ``threshold`` and, for the calibrated distance,
    ``lower_threshold``, ``shift`` and ``shift_threshold``. A score is the larger factor by which a statistic lies
    beyond its limit, so alarms score above 1.

    ``describe`` gives each change's ``kind``, ``channel``, ``before``, ``after``, ``size`` and a 95% interval for its
    date, all from the rows up to its alarm. ``p_value`` is NaN unless those rows show more than that a calibrated limit
    was passed.

    Channels share one subspace. The calibrated rule first divides each by the size of its noise. For D, gaps of up to a
    third of ``base_length`` are filled from the past; steps that touch a longer one are skipped, with a warning.

    References
    ----------
    V. Moskvina and A. Zhigljavsky, "Change-point detection in time series by means of the Singular Spectrum Analysis".

    A. Pepelyshev (2012), "SSA change-point detection for environmental data and monitoring the quality of
    photovoltaic modules".

    G. Romano, I. Eckley, P. Fearnhead and G. Rigaill, "Fast online changepoint detection via functional pruning CUSUM
    statistics".

    Examples
    --------
    >>> from skssa import SSAChangePointDetector
    >>> from skssa.datasets import load_nile
    >>> flow = load_nile()
    >>> detector = SSAChangePointDetector().fit(flow)
    >>> detector.describe(flow)[["time", "alarm_time"]]
       time  alarm_time
    0  1899        1904
    >>> monitor = detector.stream()
    >>> len(monitor.push(flow.loc[:1900])), monitor.push(flow.loc[1901:])["time"].tolist()
    (0, [1899])
    """

    _tags: ClassVar[dict[str, Any]] = {
        "capability:missing_values": True,
        "capability:update": True,
        "capability:random_state": True,
        "property:randomness": "derandomized",
    }

    def __init__(
        self,
        base_length: int | str = "auto",
        window_length: int | str = "auto",
        n_components: int | str = "auto",
        test_start: int | str = "auto",
        test_stop: int | str = "auto",
        center: bool = False,
        rule: str = "calibrated",
        statistic: str = "distance",
        alpha: float = 0.05,
        average_run_length: float | None = None,
        baseline: str = "past",
        ignore_outliers: bool = True,
        random_state: Any = 0,
        verbose: bool = False,
        threshold: float | None = None,
        base: str = "moving",
    ) -> None:
        self.base_length = base_length
        self.window_length = window_length
        self.n_components = n_components
        self.test_start = test_start
        self.test_stop = test_stop
        self.center = center
        self.rule = rule
        self.statistic = statistic
        self.alpha = alpha
        self.average_run_length = average_run_length
        self.baseline = baseline
        self.ignore_outliers = ignore_outliers
        self.random_state = random_state
        self.verbose = verbose
        self.threshold = threshold
        self.base = base
        super().__init__()

    def _check_rule(self) -> None:
        check_option("rule", self.rule, ("calibrated", "ratio", "cusum"))
        check_option("statistic", self.statistic, ("distance", "angle"))
        check_real("alpha", self.alpha, 0, 1)
        check_real("average_run_length", self.average_run_length, also=(None,))
        check_option("baseline", self.baseline, ("past", "recent"))
        check_flag("ignore_outliers", self.ignore_outliers)
        check_real("threshold", self.threshold, also=(None,))
        check_option("base", self.base, ("moving", "fixed"))
        if self.threshold is not None and self.average_run_length is not None:
            raise ValueError(
                f"threshold={self.threshold} and average_run_length={self.average_run_length} both set the limit. "
                "Pass one of them."
            )
        if self.base == "fixed" and self.statistic == "angle":
            raise ValueError("statistic='angle' needs a moving base. Pass statistic='distance' or base='moving'.")
        for name, usual in {"statistic": "distance", "average_run_length": None, "base": "moving"}.items():
            if self.rule != "calibrated" and getattr(self, name) != usual:
                raise ValueError(
                    f"rule={self.rule!r} has no published threshold for {name}={getattr(self, name)!r}. "
                    "Pass rule='calibrated'."
                )

    def _fit_table(self, table: Table) -> None:
        self._check_rule()
        rng = make_rng(self.random_state)
        require_observed(table.values, table.columns)
        g = settle_geometry(self.get_params(), table.values)
        auto_rank, fixed = self.n_components == "auto", self.base == "fixed"
        if self.rule == "calibrated":
            rate, n_rows = self._false_alarm_rate(len(table.values), g.test_alone() if fixed else g)
            angle = self.statistic == "angle"
            request = Request(
                auto_rank, angle, fixed, rate, n_rows, self.threshold, self.ignore_outliers, table.timing.periods
            )
            plan = calibrated_plan(table.values, g, request, rng)
        else:
            rule = self.baseline if self.rule == "ratio" else self.rule
            plan = published_plan(table.values, g, auto_rank, rule, self.alpha, self.threshold)
        self._plan = plan.stored()
        self._rows_needed = max(rows_needed(plan.geometry, self.rule), plan.reach)
        self.base_length_, self.window_length_, self.test_start_, self.test_stop_, _, self.center_ = g
        self.n_components_, self.threshold_ = plan.geometry.n_components, float(np.ravel(plan.limits)[-1])

    def _migrate(self, version: int) -> None:
        super()._migrate(version)
        if "_plan" in vars(self):
            self._plan, self._stream = migrate(version, self._plan, vars(self).get("_stream", {}))

    def _false_alarm_rate(self, n_obs: int, geometry: Geometry) -> tuple[float, int]:
        """Return the false alarms allowed a row, and the number of rows in a typical run."""
        if self.average_run_length is None:
            return -np.log1p(-self.alpha) / n_obs, n_obs
        if round(self.average_run_length) <= geometry.span:
            raise ValueError(
                f"average_run_length={self.average_run_length} must exceed the {geometry.span} rows that come before "
                "the first test. Raise it, or use a shorter base_length."
            )
        return 1 / self.average_run_length, round(self.average_run_length)

    def _min_rows(self) -> int:
        return self._rows_needed

    def _change_dtypes(self) -> dict[str, Any]:
        return CHANGE_DTYPES

    @once_per_series
    def _search(self, values: np.ndarray) -> tuple[list[Change], np.ndarray]:
        return run_stream(Watch(Plan.load(self._plan)), {}, values, self.verbose)[:2]

    def _find_changes(self, values: np.ndarray) -> dict[str, Any]:
        return change_columns(self._search(values)[0])

    def _curve_names(self) -> list[str]:
        names = list(CURVES[: 4 if np.ndim(self._plan["limits"]) else 3])
        return names + ["shift", "shift_threshold"] * bool(self._plan["shift"])

    def _curves(self, values: np.ndarray) -> dict[str, np.ndarray]:
        plan = Plan.load(self._plan)
        curves = dict(zip(CURVES, self._search(values)[1].T, strict=True))
        if plan.shift:
            curves["shift_threshold"] = np.where(np.isnan(curves["shift"]), np.nan, plan.shift.limit)
        if plan.rule == "calibrated":
            # The rule saw a prepared series. The distance is that of the series as given.
            plan = as_given(plan, self._fitted_values[-self.base_length_ if plan.fixed_base else 0 :])
            curves["distance"] = run_stream(Watch(plan), {}, values, self.verbose)[1][:, 0]
        with np.errstate(over="ignore"):
            curves["distance"] = curves["distance"] * plan.scale[0] * plan.scale[0]
        return curves

    def _row_scores(self, values: np.ndarray) -> np.ndarray:
        return self._search(values)[1][:, CURVES.index("score")]

    def stream(self, resume: bool = False) -> ChangeMonitor:
        """Return a new monitor with the fitted settings.

        Its ``push(values)`` takes the next rows, of one series or of a panel, and returns new changes as ``describe``
        does. However the rows are divided, it finds what ``describe`` finds in all of them at once. Its memory is
        bounded, it can be pickled, and ``n_seen`` counts its rows. The first call on a new installation compiles.

        Parameters
        ----------
        resume : bool, default=False
            If True, the monitor carries on from the fitted rows: it can raise an alarm at once, and counts positions
            from the first of them. If False it has seen no rows, and needs some to learn the level and the season.
        """
        self.check_is_fitted()
        check_flag("resume", resume)
        if "estimators_" in vars(self):
            return ChangeMonitor._of_panel({key: fit.stream(resume) for key, fit in self.estimators_.items()})
        stream = self._fitted_stream() if resume else new_stream(self._step)
        return ChangeMonitor(self._plan, vars(self).get("feature_names_in_"), stream)

    def update(self, X: Any, y: Any = None) -> Self:
        """Monitor ``X`` as the continuation of the fitted series and of earlier updates, in bounded memory.

        The changes whose alarm falls in ``X`` are left in ``new_changes_``. Rows whose dates have been seen already are
        skipped. The fit stays as it is, and ``predict`` still searches the series that it is given from its start.

        Each series of a panel has a state of its own. It continues the fitted series of its key or, after a fit on one
        series, starts as a new stream.
        """
        self._update(X)
        return self

    def update_predict(self, X: Any, y: Any = None) -> pd.DataFrame:
        """Call ``update``, and return its changes as positions in ``X``: 0 for one that began before ``X``."""
        return self._update(X)

    def _update(self, X: Any) -> pd.DataFrame:
        if not self._is_panel(X):
            self.new_changes_, self._stream, ilocs = self._follow(X, vars(self).get("_stream"))
            return ilocs
        self.check_is_fitted()
        fits, streams = vars(self).get("estimators_"), vars(self).get("_streams", {})

        def follow_one(key: Hashable, series: Any) -> tuple[pd.DataFrame, Stream, pd.DataFrame]:
            if fits is None:
                return self._follow(series, streams.get(key) or new_stream(self._step))
            if key not in fits:
                raise unknown_series(key, fits)
            return fits[key]._follow(series, vars(fits[key]).get("_stream"))

        # Nothing is kept until every series has been accepted.
        results = map_panel(follow_one, split_panel(X))
        for key, (changes, stream, _) in results.items():
            if fits is None:
                self._streams = streams = streams | {key: stream}
            else:
                fits[key].new_changes_, fits[key]._stream = changes, stream
        self.new_changes_ = stack_changes({key: result[0] for key, result in results.items()}, X)
        return stack_changes({key: result[2] for key, result in results.items()}, X)

    def _follow(self, X: Any, stream: Stream | None) -> tuple[pd.DataFrame, Stream, pd.DataFrame]:
        """Return the changes, the stream after ``X``, and the changes as positions in ``X``."""
        table = self._read_rows(X)
        watch = Watch(Plan.load(self._plan))
        changes, stream = follow(watch, stream or self._fitted_stream(), table, skip_seen=True, verbose=self.verbose)
        first = stream["timeline"]["n_rows"] - len(table.values)
        return changes, stream, pd.DataFrame({"ilocs": (changes["iloc"].to_numpy() - first).clip(0)})

    def _fitted_stream(self) -> Stream:
        return stream_after(Watch(Plan.load(self._plan)), self._step, self._read_rows(self._fitted_series()))

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return settings for the frameworks' checks."""
        return [
            {"base_length": 5, "window_length": 2},
            {"base_length": 6, "window_length": 3, "n_components": 1, "rule": "cusum"},
        ]
