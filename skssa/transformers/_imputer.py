"""Filling gaps by SSA."""

from typing import Any, ClassVar

import numpy as np
import pandas as pd
from sklearn.exceptions import ConvergenceWarning

from .._base.bounds import no_bounds, resolve_bounds, still_holding
from .._base.errors import warn
from .._base.panels import join_panel
from .._base.parameters import check_int, check_option, check_real, make_rng
from .._base.progress import progress_bar
from .._base.ssa_arguments import check_window_and_rank, resolve_switch, unless_auto
from .._base.table import Table, require_observed
from .._base.transformer import Transformer
from .._core.change.structure.interventions import present_regime
from .._core.ssa.finite_rank import absolute_tolerance
from .._core.ssa.gaps.exact import MAX_PROBE, exact_basis, exact_fill
from .._core.ssa.gaps.iterative import iterate
from .._core.ssa.gaps.least_misfit import MAX_COUPLINGS, NO_STIFFNESS, nearest_fill
from .._core.ssa.gaps.residuals import with_borrowed_residuals
from .._core.ssa.gaps.stacking import candidates, fill_interval, stacking_weights
from .._core.ssa.gaps.structural import Structural, structural_fill
from .._core.ssa.gaps.subspace import complete_basis, complete_starts
from .._core.ssa.gaps.trials import Trial, fullest_stretch, make_trials
from .._core.ssa.gaps.validation import best_rank, candidate_windows
from .._core.ssa.periodic import usable_periods
from .._core.stats.bounds import keep_monotone
from .._core.stats.scale import level_and_scale

_MAX_SUBSPACE_WINDOW = 4000
# Trial gaps only measure errors, so their fills need not settle further than this many standard deviations.
_TRIAL_TOL = 1e-3
# Sets of trial gaps behind an interval.
_INTERVAL_FOLDS = 8


class SSAImputer(Transformer):
    """Fill gaps with the values that the series' leading SSA components give them.

    The gaps are filled, the series is decomposed, the gaps are moved towards its reconstruction, and so on until they
    settle. Gaps may be long, at the ends, or so many that no window is complete. Observed values are never changed.
    A noise-free series of finite rank is filled exactly.

    With an automatic rank, that fill is averaged with one from the seasons and an autoregression, and with a straight
    line, each weighted by how well it does in trial gaps like the real ones. Rare outliers have no say, and a running
    total never falls. `transform_interval` gives intervals.

    ``X`` has shape (n_obs,) or (n_obs, n_channels), with NaN for a gap; the output has the same shape and labels.
    Channels share one subspace (MSSA). ``fit`` settles the window and the rank, and ``transform`` decomposes the series
    that it is given, so a filled value draws on later rows as well as earlier ones.

    Parameters
    ----------
    window_length : int or "auto", default="auto"
        Length of the lagged vectors. "auto" cross-validates on trial gaps of the same lengths as the real ones. If
        ``transform`` then gets gaps in a series under two windows long, it chooses afresh for that series.
    n_components : int or "auto", default="auto"
        How many leading components fill the gaps. "auto" cross-validates likewise.
    standardize : bool or "auto", default="auto"
        Give each channel mean 0 and variance 1 first, so that the result does not depend on units or offset. "auto"
        does so unless ``n_components`` is given.
    borrow : bool or "auto", default="auto"
        Add to a filled value the residual that is predicted by those at the edges of its gap and by the other channels
        in its row. "auto" does so unless ``n_components`` is given. False also turns the averaging of fills off.
    tol : float or "auto", default="auto"
        Stop once no filled value moves by more than this many standard deviations. "auto" is 1e-9; with an automatic
        rank it also stops once a round improves the fit by no more than chance would.
    max_iter : int, default=500
        The most rounds at the final rank. Reaching it gives a ``ConvergenceWarning``.
    random_state : int, Generator, RandomState or None, default=0
        Places the trial gaps.
    verbose : bool, default=False
        Show progress bars.
    bounds : (low, high), "auto" or None, default="auto"
        Limits for filled values and their intervals; either may be None. "auto" keeps a channel that has no negative
        value from going below 0, unless it is about to cross or the window and the rank are both given.
    method : {"iterative", "subspace"}, default="iterative"
        "subspace" takes the components from the complete lagged vectors alone, and fills the gaps in one solution.

    Attributes
    ----------
    window_length_, n_components_ : int
        The values in use.
    cv_results_ : pandas.DataFrame
        One row for each window tried, best first: ``window_length``, its best ``n_components`` and ``error``, the root
        mean square error on the trial gaps as a share of the series' size. Empty if nothing was automatic.
    n_iter_ : int
        Rounds at the final rank in ``fit_transform``. It is 1 if none were needed, and after ``fit`` alone.
    bounds_ : ndarray of shape (2, n_channels)
        The lower and the upper bounds in use.

    References
    ----------
    Kondrashov and Ghil (2006), "Spatio-temporal filling of missing points in geophysical data sets".

    Golyandina and Osipov (2007), "The 'Caterpillar'-SSA method for analysis of time series with missing values".

    Examples
    --------
    >>> import numpy as np
    >>> from skssa import SSAImputer
    >>> series = np.tile([1.0, 3.0, 2.0, 6.0], 15)
    >>> series[20:24] = np.nan
    >>> SSAImputer().fit_transform(series)[20:24].round(3)
    array([1., 3., 2., 6.])
    """

    _tags: ClassVar[dict[str, Any]] = {
        "capability:missing_values": True,
        "capability:missing_values:removes": True,
        "skip-inverse-transform": True,
        "capability:random_state": True,
        "property:randomness": "derandomized",
    }

    def __init__(
        self,
        window_length: int | str = "auto",
        n_components: int | str = "auto",
        *,
        standardize: bool | str = "auto",
        borrow: bool | str = "auto",
        tol: float | str = "auto",
        max_iter: int = 500,
        random_state: Any = 0,
        verbose: bool = False,
        bounds: tuple[float | None, float | None] | str | None = "auto",
        method: str = "iterative",
    ) -> None:
        self.window_length = window_length
        self.n_components = n_components
        self.standardize = standardize
        self.borrow = borrow
        self.tol = tol
        self.max_iter = max_iter
        self.random_state = random_state
        self.verbose = verbose
        self.bounds = bounds
        self.method = method
        super().__init__()

    def _migrate(self, version: int) -> None:
        super()._migrate(version)
        if version == 1 and "window_length_" in vars(self):
            self._blends, self.bounds_ = False, no_bounds(self.n_features_in_)

    def _keeps_shape(self) -> bool:
        return True

    def _fit_table(self, table: Table) -> None:
        check_real("tol", self.tol, also=("auto",))
        check_int("max_iter", self.max_iter)
        check_option("method", self.method, ("iterative", "subspace"))
        self._standardize = resolve_switch("standardize", self.standardize, self.n_components)
        self._borrow = resolve_switch("borrow", self.borrow, self.n_components)
        self._seed = int(make_rng(self.random_state).integers(2**63))
        self.window_length_, self.n_components_, results = self._choose(self._scaled(table)[0])
        self.cv_results_ = pd.DataFrame(results, columns=["window_length", "n_components", "error"])
        self._blends = self._borrow and self.n_components == "auto"
        self.bounds_ = resolve_bounds(self.bounds, table.values, "auto" not in (self.window_length, self.n_components))
        self.n_iter_ = 1

    def _scaled(self, table: Table) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the series from which the gaps are filled, with its level and its scale."""
        require_observed(table.values, table.columns)
        values = table.values
        if self.n_components == "auto":
            values = np.where(np.isnan(present_regime(values, len(values)).values), np.nan, values)
        level, scale = level_and_scale(values, self._standardize)
        # The logarithm evens out swings that grow upwards, so a channel whose long tail points down is turned over.
        scale = np.where(np.nansum(((values - level) / scale) ** 3, axis=0) < 0, -scale, scale)
        return (values - level) / scale, level, scale

    def _choose(self, series: np.ndarray) -> tuple[int, int, list[tuple[int, int, float]]]:
        """Return the window, the rank, and the results of any cross-validation."""
        check_window_and_rank(self.window_length, self.n_components, *series.shape)
        window, rank = unless_auto(self.window_length), unless_auto(self.n_components)
        if window and rank:
            return window, rank, []
        windows = [window] if window else candidate_windows(len(fullest_stretch(series)), rank)
        probe = max(length for length in windows if length <= max(MAX_PROBE, windows[0]))
        basis = exact_basis(series, probe)
        if basis is not None and len(basis) <= (rank or probe):
            rank = rank or max(len(basis), 1)
            return probe, rank, [(probe, rank, 0.0)]
        trials = make_trials(series, usable_periods(series), windows[-1], np.random.default_rng(self._seed))
        if self.method == "subspace":
            usable = [one for one in windows if all(len(complete_starts(t.series, one)[0]) >= one for t in trials)]
            windows = usable or windows[:1]
        bar = progress_bar(self.verbose, "Windows", windows)
        results = [(one, *best_rank(trials, one, rank, self.method, self._borrow)) for one in bar]
        results.sort(key=lambda result: result[2])
        return *results[0][:2], results

    def _check_subspace(self, series: np.ndarray, window: int, rank: int) -> None:
        n_complete, n_missing = len(complete_starts(series, window)[0]), int(np.isnan(series).sum(axis=0).max())
        if n_complete < rank:
            raise ValueError(
                f"method='subspace' with n_components={rank} needs as many lagged vectors without a gap, but with "
                f"window_length={window} X has {n_complete}. Use a shorter window, or method='iterative'."
            )
        if window > (limit := min(_MAX_SUBSPACE_WINDOW, MAX_COUPLINGS // n_missing)):
            raise ValueError(
                f"window_length={window} is above the limit of {limit} for method='subspace' and {n_missing} missing "
                "values. Use a shorter window, or method='iterative'."
            )

    def _from_components(
        self, series: np.ndarray, model: Structural, window: int, rank: int, is_trial: bool = True
    ) -> tuple[np.ndarray, int]:
        """Return the fill from the leading components, which starts from the model's; and the rounds that it took."""
        gaps, guess = np.isnan(series), model.filled
        if self.method == "subspace":
            basis = complete_basis(series, window, rank)
            filled, n_iter, settled = nearest_fill(guess, gaps, basis, NO_STIFFNESS), 1, True
        else:
            share = max(1e-9 if self.tol == "auto" else float(self.tol), _TRIAL_TOL * is_trial)
            limits = absolute_tolerance(series, share), self.max_iter, self.tol == self.n_components == "auto"
            with progress_bar(self.verbose and not is_trial, "Filling") as bar:
                filled, basis, n_iter, settled = iterate(guess, gaps, window, rank, *limits, bar.update)
        if not (settled or is_trial):
            warn(
                f"The filled values were still moving after max_iter={self.max_iter} rounds with window_length="
                f"{window} and n_components={rank}. Use fewer components or a longer window, or raise max_iter or tol.",
                ConvergenceWarning,
            )
        return (with_borrowed_residuals(filled, gaps, basis) if self._borrow else filled), n_iter

    def _fill_noisy(self, series: np.ndarray, window: int, rank: int, coverage: float | None) -> tuple[np.ndarray, int]:
        """Return the filled series or, given a ``coverage``, the lower and the upper one; and the rounds."""
        if self.method == "subspace":
            self._check_subspace(series, window, rank)
        # Other trial gaps than those that chose the window and the rank, which would flatter them.
        rng, periods = np.random.default_rng([self._seed, 1]), usable_periods(series)
        model = structural_fill(series, periods)
        filled, n_iter = self._from_components(series, model, window, rank, is_trial=False)

        def fills(trial: Trial) -> np.ndarray:
            leading = self._from_components(trial.series, trial.model, window, rank)[0]
            return candidates(trial.series, leading, trial.model) if self._blends else leading

        if self._blends:
            trials = make_trials(series, periods, window, rng)
            weights = stacking_weights(trials, [fills(trial) for trial in trials])
            filled = candidates(series, filled, model) @ weights
        if coverage:
            trials = make_trials(series, periods, window, rng, _INTERVAL_FOLDS)
            tried = [fills(trial) @ weights if self._blends else fills(trial) for trial in trials]
            filled = fill_interval(filled, model, trials, tried, coverage)
            filled = np.array([keep_monotone(series, side) for side in filled]) if self._blends else filled
        return filled, n_iter

    def _fill(self, table: Table, coverage: float | None = None) -> tuple[np.ndarray, int]:
        gaps = np.isnan(table.values)
        if not gaps.any():
            return table.values, 1
        series, level, scale = self._scaled(table)
        window, rank = self.window_length_, self.n_components_
        if self.window_length == "auto" and len(series) < 2 * window:
            window, rank, _ = self._choose(series)
        check_window_and_rank(window, rank, *series.shape)
        filled, n_iter = exact_fill(series, window, rank), 1
        bounds = still_holding(self.bounds_, self.bounds, table.values, is_exact=filled is not None)
        if filled is None:
            filled, n_iter = self._fill_noisy(series, window, rank, coverage)
        return np.where(gaps, (filled * scale + level).clip(*bounds), table.values), n_iter

    def transform_interval(self, X: Any, coverage: float = 0.9) -> tuple[Any, Any]:
        """Return a lower and an upper bound for each value that ``transform`` fills.

        Parameters
        ----------
        X : array-like of shape (n_obs,) or (n_obs, n_channels), or sktime panel
        coverage : float, default=0.9
            The share of missing values that lie between their bounds.

        Returns
        -------
        lower, upper
            Each has the shape and the labels of ``X``. An observed value is its own bound.
        """
        check_real("coverage", coverage, 0, 1)
        if self._is_panel(X):
            pairs = self._each_series(X, lambda fitted, series: fitted.transform_interval(series, coverage))
            lower, upper = (join_panel({key: pair[side] for key, pair in pairs.items()}, X) for side in (0, 1))
            return lower, upper
        table = self._read_rows(X)

        def bounds(whole: Table) -> np.ndarray:
            sides = np.broadcast_to(self._fill(whole, coverage)[0], (2, *whole.values.shape))
            return np.sort(sides, axis=0).swapaxes(0, 1)

        lower, upper = (self._label(side.copy(), table) for side in self._row_by_row(table, bounds).swapaxes(0, 1))
        return lower, upper

    def _needs_history(self, table: Table) -> bool:
        return bool(np.isnan(table.values).any())

    def _transform_table(self, table: Table) -> np.ndarray:
        return self._fill(table)[0]

    def _fit_transform_table(self, table: Table) -> np.ndarray:
        self._fit_table(table)
        values, self.n_iter_ = self._fill(table)
        return values

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return small settings for sktime's checks."""
        return [{"window_length": 4, "n_components": 2}, {"window_length": 3, "tol": 1e-3}]
