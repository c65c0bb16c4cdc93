"""Cycles reduced to principal component scores."""

from typing import Any

import numpy as np
from sklearn.decomposition import PCA
from sklearn.exceptions import ConvergenceWarning

from .._base.cycles import CycleReducer, too_few_columns
from .._base.errors import warn
from .._base.parameters import check_int, check_option, check_real
from .._base.table import Table, require_observed, require_rows
from .._core.linalg.nipals import MAX_ENTRIES, nipals, project_observed
from .._core.stats.cycle_reductions import auto_components, rounding_floor, smooth_circularly


class PCAReducer(CycleReducer):
    """Reduce each cycle to its scores on the leading principal components, after optional smoothing.

    X has shape (n_cycles, T), as ``fold_cycles`` gives it, and the output has the columns ``pc0, pc1, ...``. A shift
    in the mean cycle adds variance along its own direction, which brings that direction among the leading components.
    ``inverse_transform`` rebuilds the (smoothed) cycles from the scores. ``fit`` takes up to 30 million values.

    Parameters
    ----------
    n_components : int or "auto", default="auto"
        ``"auto"`` keeps the components that stand above noise by Gavish and Donoho's threshold: at least 1, and at
        most 12 or one for every four rows. It ignores the order of the rows, so a test for a change keeps its size.
    smoothing : float or None, default=None
        Standard deviation, in columns, of a Gaussian filter that is run round each cycle first. At most T.
    solver : {"svd", "nipals"}, default="svd"
        ``"svd"`` is scikit-learn's exact ``PCA``, and takes no gaps. ``"nipals"`` skips missing values, in the fit
        and in the scores, and gives the same result on complete data.
    max_iter : int, default=2000
        Most NIPALS iterations for a component. Reaching it gives a ``ConvergenceWarning``.

    Attributes
    ----------
    n_components_ : int
        The number of components in use.
    components_ : ndarray of shape (n_components_, T)
        Orthonormal rows, each with its largest entry positive. Those beyond the rank of X are zero.
    mean_ : ndarray of shape (T,)
        The mean (smoothed) cycle.
    explained_variance_, explained_variance_ratio_ : ndarray of shape (n_components_,)
        The variance along each component, and its share of the total.
    n_iter_ : int
        The most NIPALS iterations that a component took; 1 for ``"svd"``.

    References
    ----------
    D. Jarušková, "Detection of changes in mean of vectors with application to hydrology and meteorology", lecture,
    Czech Technical University in Prague.

    M. Gavish and D. L. Donoho, "The optimal hard threshold for singular values is 4/√3", 2014.

    Examples
    --------
    >>> from skssa import PCAReducer, fold_cycles
    >>> from skssa.datasets import load_el_nino
    >>> cycles = fold_cycles(load_el_nino())
    >>> cycles.iloc[3, 5] = float("nan")
    >>> scores = PCAReducer(2, solver="nipals").fit_transform(cycles)
    >>> scores.columns.tolist(), bool(scores.notna().all(axis=None))
    (['pc0', 'pc1'], True)
    """

    _gap_advice = "Pass solver='nipals', which skips them, or fill them with fold_cycles(fill=...) or SSAImputer."
    _inverse_is_monotone = False
    _inverse_is_learned = True

    def __init__(
        self,
        n_components: int | str = "auto",
        smoothing: float | None = None,
        *,
        solver: str = "svd",
        max_iter: int = 2000,
    ) -> None:
        self.n_components = n_components
        self.smoothing = smoothing
        self.solver = solver
        self.max_iter = max_iter
        super().__init__()
        self.set_tags(**{"capability:missing_values": isinstance(solver, str) and solver == "nipals"})

    def _fit_table(self, table: Table) -> None:
        check_option("solver", self.solver, ("svd", "nipals"))
        check_int("n_components", self.n_components, also=("auto",))
        check_real("smoothing", self.smoothing, also=(None,), allow_low=True)
        check_int("max_iter", self.max_iter)
        n_cycles, period = table.values.shape
        require_rows(n_cycles, 2, "PCAReducer", "Each row must be one cycle; see fold_cycles.")
        if n_cycles * period > MAX_ENTRIES:
            raise ValueError(
                f"X has {n_cycles:,} x {period:,} values, and PCAReducer's limit is {MAX_ENTRIES:,}. Fit on fewer "
                "rows, or shorten the cycles with BlockMeanReducer."
            )
        require_observed(table.values, table.columns)
        if self.smoothing and self.smoothing > period:
            raise ValueError(
                f"smoothing={self.smoothing} is wider than a whole cycle: X has {period} feature(s). Give the filter's "
                "standard deviation in columns, such as 10 for daily values."
            )
        cycles = self._smoothed(table)
        count = auto_components(cycles) if self.n_components == "auto" else int(self.n_components)
        if count > period:
            raise ValueError(too_few_columns(period, count, f"n_components={count}"))
        require_rows(n_cycles, count, f"n_components={count}", "Ask for fewer components.")
        self.n_components_ = count
        self._fit_components(cycles)

    def _fit_components(self, cycles: np.ndarray) -> None:
        self.mean_ = np.nanmean(cycles, axis=0)
        centred = cycles - self.mean_
        # Working near 1 keeps the squares of very large or very small data in range.
        unit = float(np.nanmax(np.abs(centred))) or 1.0
        centred /= unit
        components, singular_values = self._nipals(centred) if self.solver == "nipals" else self._svd(centred)
        # Scores along a direction of rounding error would look like one more dimension to a scale-free test.
        is_real = singular_values * unit > rounding_floor(cycles)
        self.components_ = components * is_real[:, None]
        squares = (singular_values * is_real) ** 2
        total = len(cycles) * np.nanmean(centred**2, axis=0).sum()
        self.explained_variance_ratio_ = squares / (max(total, squares.sum()) or 1.0)
        self.explained_variance_ = squares / (len(cycles) - 1) * unit * unit

    def _svd(self, centred: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        # For identical rows, scikit-learn divides by a total variance of zero.
        with np.errstate(invalid="ignore"):
            pca = PCA(self.n_components_, svd_solver="full").fit(centred)
        self.n_iter_ = 1
        return pca.components_, pca.singular_values_

    def _nipals(self, centred: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        fit = nipals(centred, self.n_components_, self.max_iter)
        if not fit.converged:
            warn(
                f"NIPALS did not converge in max_iter={self.max_iter} iterations. Raise max_iter, or ask for fewer "
                f"than {self.n_components_} components.",
                ConvergenceWarning,
            )
        self.n_iter_ = max(1, fit.n_iter)
        return fit.right.T, fit.singular_values

    def _smoothed(self, table: Table) -> np.ndarray:
        return smooth_circularly(table.values, self.smoothing) if self.smoothing else table.values

    def _transform_table(self, table: Table) -> np.ndarray:
        scores = project_observed(self._smoothed(table) - self.mean_, self.components_.T)
        if (empty := np.isnan(scores).any(axis=1)).any():
            warn(
                f"{empty.sum()} row(s) of X hold no observed value and so have NaN for scores, first at "
                f"{table.index[empty.argmax()]}. Drop such rows."
            )
        return scores

    def _inverse_transform(self, X: np.ndarray, y: Any = None) -> np.ndarray:
        return X @ self.components_ + self.mean_

    def _output_names(self, input_names: list[str]) -> list[str]:
        return [f"pc{component}" for component in range(self.n_components_)]

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return small settings for sktime's checks."""
        return [{}, {"n_components": 1, "smoothing": 0.5, "solver": "nipals"}]
