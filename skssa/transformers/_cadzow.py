"""Denoising by repeated SSA."""

from dataclasses import replace
from typing import Any, ClassVar

import numpy as np
from sklearn.exceptions import ConvergenceWarning

from .._base.errors import warn
from .._base.parameters import check_int, check_real
from .._base.progress import progress_bar
from .._base.ssa_arguments import check_window_and_rank, resolve_switch, unless_auto
from .._base.table import Table
from .._base.time_axis import Step
from .._base.transformer import Transformer
from .._core.ssa.cadzow import cadzow
from .._core.ssa.finite_rank import absolute_tolerance
from .._core.ssa.selection import auto_rank, auto_window
from .._core.stats.scale import level_and_scale
from ._imputer import SSAImputer


class CadzowDenoiser(Transformer):
    """Replace a series by a nearby one of finite rank: a sum of sines, exponentials and polynomials.

    One round of SSA leaves a series whose trajectory matrix is no longer of low rank. Cadzow's iterations repeat it
    until it is. The limit obeys a linear recurrence exactly, though it need not be the nearest series that does.

    ``X`` has shape (n_obs,) or (n_obs, n_channels); the output has the same shape and labels. Channels share one
    subspace. ``fit`` settles the window and the rank, and ``transform`` iterates on the series that it is given.
    Rows whose pandas index continues the fitted one are denoised together with all the earlier rows, which are kept.

    Parameters
    ----------
    window_length : int or "auto", default="auto"
        Length of the lagged vectors. "auto" is that of ``SSADecomposer``. If ``transform`` then gets a series under two
        windows long, it chooses afresh for that series.
    n_components : int or "auto", default="auto"
        The rank of the result. "auto" counts the components that stand above white noise.
    tol : float or "auto", default="auto"
        Stop once a round moves no value by more than this many standard deviations. "auto" is 1e-9 for a given rank,
        and 1e-3 for an automatic one: a real series seldom has a clear rank, and further rounds only drift.
    max_iter : int, default=2000
        The most rounds. Reaching it gives a ``ConvergenceWarning``.
    standardize : bool or "auto", default="auto"
        Give each channel mean 0 and variance 1 first, so that the result does not depend on units or offset. The mean
        is put back, and does not count towards the rank. "auto" does so unless ``n_components`` is given.
    verbose : bool, default=False
        Show a progress bar.

    Attributes
    ----------
    window_length_, n_components_ : int
        The values in use.
    n_iter_ : int
        Rounds taken by ``fit_transform``. It is 1 after ``fit`` alone, which only decomposes.

    References
    ----------
    Cadzow (1988), "Signal enhancement: a composite property mapping algorithm".

    Examples
    --------
    >>> import numpy as np
    >>> from skssa import CadzowDenoiser
    >>> signal = np.sin(2 * np.pi * np.arange(200) / 12)
    >>> noisy = signal + np.random.default_rng(0).normal(0, 0.5, 200)
    >>> bool(np.std(CadzowDenoiser().fit_transform(noisy) - signal) < 0.15)
    True
    """

    # A forecasting pipeline then passes forecasts back unchanged.
    _tags: ClassVar[dict[str, Any]] = {"skip-inverse-transform": True}

    def __init__(
        self,
        window_length: int | str = "auto",
        n_components: int | str = "auto",
        tol: float | str = "auto",
        max_iter: int = 2000,
        *,
        standardize: bool | str = "auto",
        verbose: bool = False,
    ) -> None:
        self.window_length = window_length
        self.n_components = n_components
        self.tol = tol
        self.max_iter = max_iter
        self.standardize = standardize
        self.verbose = verbose
        super().__init__()

    def _keeps_shape(self) -> bool:
        return True

    def _placed(self, table: Table, step: Step | None = None) -> Table:
        table = super()._placed(table, step)
        # What fills the absent rows is denoised with the rest, and then left out again.
        return table if table.cells is None else replace(table, values=SSAImputer().fit_transform(table.values))

    def _fit_table(self, table: Table) -> None:
        check_real("tol", self.tol, also=("auto",), allow_low=True)
        check_int("max_iter", self.max_iter)
        self._standardize = resolve_switch("standardize", self.standardize, self.n_components)
        level, scale = level_and_scale(table.values, self._standardize)
        self.window_length_, self.n_components_ = self._choose((table.values - level) / scale)
        self.n_iter_ = 1

    def _choose(self, series: np.ndarray) -> tuple[int, int]:
        check_window_and_rank(self.window_length, self.n_components, *series.shape)
        rank = unless_auto(self.n_components)
        window = unless_auto(self.window_length) or max(auto_window(series), (rank or 1) + 1)
        return window, rank or min(auto_rank(series, window), window - 1)

    def _denoise(self, table: Table) -> tuple[np.ndarray, int]:
        level, scale = level_and_scale(table.values, self._standardize)
        series = (table.values - level) / scale
        window, rank = self.window_length_, self.n_components_
        if self.window_length == "auto" and len(series) < 2 * window:
            window, rank = self._choose(series)
        check_window_and_rank(window, rank, *series.shape)
        tol = float(self.tol) if self.tol != "auto" else 1e-3 if self.n_components == "auto" else 1e-9
        with progress_bar(self.verbose, "Cadzow") as bar:
            least_move = absolute_tolerance(series, tol)
            limit, n_iter, settled = cadzow(series, window, rank, least_move, self.max_iter, bar.update)
        if not settled:
            warn(
                f"The series was still moving by more than tol={tol:g} after max_iter={self.max_iter} rounds with "
                f"window_length={window} and n_components={rank}. Use fewer components, or raise max_iter or tol.",
                ConvergenceWarning,
            )
        return limit * scale + level, n_iter

    def _transform_table(self, table: Table) -> np.ndarray:
        return self._denoise(table)[0]

    def _fit_transform_table(self, table: Table) -> np.ndarray:
        self._fit_table(table)
        values, self.n_iter_ = self._denoise(table)
        return values

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return small settings for sktime's checks."""
        return [{"window_length": 4, "n_components": 1, "tol": 1e-2}, {"window_length": 3, "tol": 1e-1}]
