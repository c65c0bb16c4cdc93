"""Filling gaps by SSA."""

from typing import Any, ClassVar

import numpy as np
import pandas as pd
from sklearn.exceptions import ConvergenceWarning

from .._base.errors import warn
from .._base.parameters import check_int, check_real, make_rng
from .._base.progress import progress_bar
from .._base.ssa_arguments import check_window_and_rank, resolve_switch, unless_auto
from .._base.table import Table, require_observed
from .._base.transformer import Transformer
from .._core.ssa.finite_rank import absolute_tolerance
from .._core.ssa.gaps.exact import MAX_PROBE, exact_basis, exact_fill
from .._core.ssa.gaps.filling import refine, rising_ranks
from .._core.ssa.gaps.residuals import borrowed_residuals
from .._core.ssa.gaps.validation import candidate_windows, cross_validate, gap_shapes, trial_gaps, validation_stretch
from .._core.stats.scale import level_and_scale


class SSAImputer(Transformer):
    """Fill gaps with the values that the series' leading SSA components give them.

    The gaps are filled, the series is decomposed, the gaps are moved towards its reconstruction, and so on until they
    settle. Gaps may be long, at the ends, or so many that no window is complete. Observed values are never changed.
    A noise-free series of finite rank is filled exactly.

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
        in its row. "auto" does so unless ``n_components`` is given.
    tol : float or "auto", default="auto"
        Stop once no filled value moves by more than this many standard deviations. "auto" is 1e-9; with an automatic
        rank it also stops once a round improves the fit by no more than chance would.
    max_iter : int, default=500
        The most rounds at the final rank. Reaching it gives a ``ConvergenceWarning``.
    random_state : int, Generator, RandomState or None, default=0
        Places the trial gaps.
    verbose : bool, default=False
        Show progress bars.

    Attributes
    ----------
    window_length_, n_components_ : int
        The values in use.
    cv_results_ : pandas.DataFrame
        One row for each window tried, best first: ``window_length``, its best ``n_components`` and ``error``, the root
        mean square error on the trial gaps as a share of the series' size. Empty if nothing was automatic.
    n_iter_ : int
        Rounds at the final rank in ``fit_transform``. It is 1 if none were needed, and after ``fit`` alone.

    References
    ----------
    Kondrashov and Ghil (2006), "Spatio-temporal filling of missing points in geophysical data sets".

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
    ) -> None:
        self.window_length = window_length
        self.n_components = n_components
        self.standardize = standardize
        self.borrow = borrow
        self.tol = tol
        self.max_iter = max_iter
        self.random_state = random_state
        self.verbose = verbose
        super().__init__()

    def _keeps_shape(self) -> bool:
        return True

    def _fit_table(self, table: Table) -> None:
        check_real("tol", self.tol, also=("auto",))
        check_int("max_iter", self.max_iter)
        self._standardize = resolve_switch("standardize", self.standardize, self.n_components)
        self._borrow = resolve_switch("borrow", self.borrow, self.n_components)
        self._seed = int(make_rng(self.random_state).integers(2**63))
        self.window_length_, self.n_components_, results = self._choose(self._scaled(table)[0])
        self.cv_results_ = pd.DataFrame(results, columns=["window_length", "n_components", "error"])
        self.n_iter_ = 1

    def _scaled(self, table: Table) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        require_observed(table.values, table.columns)
        level, scale = level_and_scale(table.values, self._standardize)
        return (table.values - level) / scale, level, scale

    def _choose(self, series: np.ndarray) -> tuple[int, int, list[tuple[int, int, float]]]:
        """Return the window, the rank, and the results of any cross-validation."""
        check_window_and_rank(self.window_length, self.n_components, *series.shape)
        window, rank = unless_auto(self.window_length), unless_auto(self.n_components)
        if window and rank:
            return window, rank, []
        stretch = validation_stretch(series, window)
        windows = [window] if window else candidate_windows(len(stretch), rank)
        probe = max(length for length in windows if length <= max(MAX_PROBE, windows[0]))
        basis = exact_basis(stretch, min(probe, MAX_PROBE))
        if basis is not None and len(basis) <= (rank or probe):
            rank = rank or max(len(basis), 1)
            return probe, rank, [(probe, rank, 0.0)]
        folds = trial_gaps(np.isnan(stretch), gap_shapes(np.isnan(series)), np.random.default_rng(self._seed))
        results = cross_validate(stretch, folds, progress_bar(self.verbose, "Windows", windows), rank, self._borrow)
        return *results[0][:2], results

    def _fill(self, table: Table) -> tuple[np.ndarray, int]:
        gaps = np.isnan(table.values)
        if not gaps.any():
            return table.values, 1
        series, level, scale = self._scaled(table)
        window, rank = self.window_length_, self.n_components_
        if self.window_length == "auto" and len(series) < 2 * window:
            window, rank, _ = self._choose(series)
        check_window_and_rank(window, rank, *series.shape)
        basis = exact_basis(validation_stretch(series, None), min(window, MAX_PROBE))
        if basis is not None and len(basis) <= rank and (filled := exact_fill(series, basis)) is not None:
            return np.where(gaps, filled * scale + level, table.values), 1
        *_, (_, filled, _) = rising_ranks(series, window, rank)
        tol = absolute_tolerance(series, 1e-9 if self.tol == "auto" else float(self.tol))
        at_noise = self.tol == self.n_components == "auto"
        with progress_bar(self.verbose, "Filling") as bar:
            residual, n_iter, settled = refine(filled, gaps, window, rank, tol, self.max_iter, at_noise, bar.update)
        if not settled:
            warn(
                f"The filled values were still moving after max_iter={self.max_iter} rounds with window_length="
                f"{window} and n_components={rank}. Use fewer components or a longer window, or raise max_iter or tol.",
                ConvergenceWarning,
            )
        if self._borrow:
            filled += borrowed_residuals(residual, gaps)
        return np.where(gaps, filled * scale + level, table.values), n_iter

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
