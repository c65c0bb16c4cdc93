"""Singular Spectrum Analysis as a transformer."""

from typing import Any

import numpy as np
import pandas as pd
from sklearn.exceptions import ConvergenceWarning

from .._base.errors import warn
from .._base.parameters import check_flag, check_int, check_option
from .._base.progress import progress_bar
from .._base.table import Table, require_observed
from .._base.transformer import InvertibleTransformer
from .._core.linalg import nipals, solvers
from .._core.ssa import esprit
from .._core.ssa.decomposition.parts import Projection, split_series
from .._core.ssa.decomposition.rows import split_rows
from .._core.ssa.decomposition.variants import Components, Method, nearest_groups
from .._core.ssa.gappy import bridged
from .._core.ssa.reconstruction import w_correlation
from .._core.ssa.selection import auto_window
from ._groups import listed_groups, numbered_groups, stated_count
from ._window import check_output_size, require_length

# With time_axis=1, the automatic window and rank are settled on at most this many rows, evenly spaced.
_SAMPLED_ROWS = 32
# The automatic choices hold about 140 bytes for each value of the series.
_MAX_VALUES = 100_000_000
_FEWER_GROUPS = "Ask for fewer groups, or pass fewer values at once."


class SSADecomposer(InvertibleTransformer):
    """Split a series into trend, season and residual, or any other groups of its SSA components.

    ``transform`` gives one column a group and then ``residual``; they sum to the input. Several channels share one
    basis (MSSA) and come out channel by channel, in columns named like ``x0_trend``. New data is projected on the
    fitted basis. ``inverse_transform`` adds the columns up again.

    Parameters
    ----------
    window_length : int or "auto", default="auto"
        Length of the lagged vectors, from 2 to ``n_obs - 1``. "auto" takes whole cycles of the slowest clear season:
        about ten, and at most half the series. New data shorter than this is split roughly, with a warning.
    n_components : int or "auto", default="auto"
        Leading components to compute. "auto" takes those above the noise, up to 100, or those that ``groups`` lists.
    groups : {"auto", "elementary", "signal"}, dict or list, default="auto"
        "auto" gives ``trend`` and ``seasonal``; "elementary" one column a component; "signal" the denoised input, in
        its own shape and with no residual. A dict of names, or a list, gives the components of each group, from 0.
        With ``n_components="auto"``, "auto" and "signal" are found in the standardised series, and so follow any change
        of units or offset exactly; "auto" also unmixes trend and season, and adds the sines of a season too weak for
        components of its own. In every other case a part is the plain sum of its components.
    kind : {"basic", "toeplitz"}, default="basic"
        "toeplitz" takes the basis from the lag covariances. It suits stationary series, with ``center=True``.
    solver : {"auto", "dense", "lanczos", "nipals"}, default="auto"
        "dense" is the SVD of the trajectory matrix, up to 30 million entries. "lanczos" uses FFT products and never
        forms the matrix. "nipals" accepts gaps: the groups carry on through them, and ``residual`` is NaN there.
    center : bool, default=False
        Subtract each channel's mean first. It returns in the group named ``trend`` or ``signal``, or else ``residual``.
    minimum_variance : bool, default=False
        Shrink each component by the share of it that is noise, judged by the components left out.
    causal : bool, default=False
        Compute row t from rows up to t only, for use as a feature in forecasting. The basis still comes from all that
        ``fit`` saw. Before the first full window, the first value is repeated.
    time_axis : {0, 1}, default=0
        With 1, each row is a series, decomposed on a basis of its own. Its parts are laid end to end in one row of the
        result, and the only attributes are ``window_length_`` and ``n_components_``.
    verbose : bool, default=False
        Show progress.

    Attributes
    ----------
    window_length_, n_components_ : int
        The values in use.
    singular_values_ : ndarray of shape (n_components_,)
        Largest first. For Toeplitz SSA, the norm of the trajectory matrix projected on each eigenvector.
    components_ : ndarray of shape (n_components_, window_length_)
        The orthonormal basis, oldest lag first.
    explained_variance_ratio_ : ndarray of shape (n_components_,)
        Each component's share of the whole trajectory matrix's sum of squares, however few were computed.
    periods_, damping_ : ndarray of shape (n_components_,)
        By ESPRIT: each component's period in observations (infinite if it does not oscillate), and the rate d at which
        its amplitude decays as exp(-d t).
    groups_ : dict
        The components in each group; for groups found in the standardised series, those that lie mostly in it.
    mean_ : ndarray of shape (n_channels,)
        What ``center`` subtracted, or zeros.

    References
    ----------
    Zhigljavsky, "Singular spectrum analysis for time series".

    Examples
    --------
    >>> from skssa import SSADecomposer
    >>> from skssa.datasets import load_airline
    >>> list(SSADecomposer().fit_transform(load_airline()))
    ['trend', 'seasonal', 'residual']
    >>> ssa = SSADecomposer(36, groups={"trend": [0], "year": [1, 2]}).fit(load_airline())
    >>> ssa.periods_.round()
    array([inf, 12., 12.])
    """

    _gap_advice = "Pass solver='nipals', which skips gaps, or fill them with SSAImputer."

    def __init__(
        self,
        window_length: int | str = "auto",
        n_components: int | str = "auto",
        groups: Any = "auto",
        *,
        kind: str = "basic",
        solver: str = "auto",
        center: bool = False,
        minimum_variance: bool = False,
        causal: bool = False,
        time_axis: int = 0,
        verbose: bool = False,
    ) -> None:
        self.window_length = window_length
        self.n_components = n_components
        self.groups = groups
        self.kind = kind
        self.solver = solver
        self.center = center
        self.minimum_variance = minimum_variance
        self.causal = causal
        self.time_axis = time_axis
        self.verbose = verbose
        super().__init__()
        takes_gaps, is_exact = solver == "nipals", not self._keeps_shape()
        self.set_tags(**{"capability:missing_values": takes_gaps, "capability:inverse_transform:exact": is_exact})

    def _keeps_shape(self) -> bool:
        return isinstance(self.groups, str) and self.groups == "signal"

    def _is_automatic(self) -> bool:
        return self.n_components == "auto" and isinstance(self.groups, str) and self.groups != "elementary"

    def _method(self, progress: solvers.Progress = None) -> Method:
        def not_converged() -> None:
            warn("NIPALS did not converge. Ask for fewer components, or use SSAImputer.", ConvergenceWarning)

        variant = self.kind, self.solver, self.center, self.minimum_variance
        return Method(self.window_length_, *variant, progress, not_converged)

    def _check_arguments(self) -> None:
        check_int("window_length", self.window_length, 2, also=("auto",))
        check_int("n_components", self.n_components, also=("auto",))
        check_option("kind", self.kind, ("basic", "toeplitz"))
        check_option("solver", self.solver, ("auto", "dense", "lanczos", "nipals"))
        check_option("time_axis", self.time_axis, (0, 1))
        for name in ("center", "minimum_variance", "causal"):
            check_flag(name, getattr(self, name))
        if self.kind == "toeplitz" and self.solver == "nipals":
            raise ValueError("solver='nipals' needs kind='basic'. For Toeplitz SSA, fill the gaps with SSAImputer.")

    def _stated_count(self, shape: tuple[int, ...]) -> int | None:
        """Return the number of components that the arguments ask for, if they do, once it is known to be possible."""
        window, (count, asked) = self.window_length_, stated_count(self.n_components, listed_groups(self.groups))
        limit = window if self.kind == "toeplitz" else solvers.max_components(shape, window)
        if count is not None and count > limit:
            raise ValueError(
                f"{asked} is too many: window_length={window} on {shape[0]} points gives at most {limit} components. "
                "Ask for fewer, or use a window nearer half the series."
            )
        solvers.check_size(shape, window, count or 1, self.solver)
        if self.solver == "nipals":
            nipals.check_size(shape[1] * (shape[0] - window + 1), window)
        return count

    def _fit_transform_table(self, table: Table) -> np.ndarray:
        self._check_arguments()
        # Refuse a result that is too large before the fit, which may be long.
        if (listed := listed_groups(self.groups)) is not None:
            check_output_size(table.values.size * (len(listed) + 1), _FEWER_GROUPS)
        elif self.groups == "elementary" and self.n_components != "auto":
            check_output_size(table.values.size * (int(self.n_components) + 1), _FEWER_GROUPS)
        return super()._fit_transform_table(table)

    def _fit_table(self, table: Table) -> None:
        self._check_arguments()
        series = table.values
        if self.time_axis == 1:
            _require_observed_rows(table)
            series = series[:: -(-len(series) // _SAMPLED_ROWS)].T
        elif series.size > _MAX_VALUES:
            raise ValueError(
                f"X holds {series.size:,} values, and the limit is {_MAX_VALUES:,} for one fit. Fit on a part of it, "
                "and transform the rest in pieces."
            )
        else:
            require_observed(series, table.columns)
        is_auto = self.window_length == "auto"
        require_length(table.values.shape, 3 if is_auto else int(self.window_length) + 1, *self._window_and_axis())
        self.window_length_ = auto_window(bridged(series)) if is_auto else int(self.window_length)
        if self.time_axis == 1:
            count = self._stated_count((len(series), 1))
            self.n_components_ = count or max(self._method().rank(row[:, None]) for row in series.T)
            return
        count = self._stated_count(series.shape)
        with progress_bar(self.verbose, "Decomposing") as bar:
            found, projection = self._decompose(series, count, self._method(bar.update))
        self.n_components_ = len(found.values)
        self.singular_values_, self.components_, self.explained_variance_ratio_, self.mean_ = found
        roots = esprit.component_roots(found.values, found.basis)
        self.periods_, self.damping_ = esprit.periods(roots), esprit.damping(roots)
        self.groups_ = nearest_groups(found, projection) if self._is_automatic() else dict(projection.groups)
        self._projection, self._series = projection._asdict(), series

    def _window_and_axis(self) -> tuple[int | str, int]:
        return vars(self).get("window_length_", self.window_length), self.time_axis

    def _decompose(self, series: np.ndarray, count: int | None, method: Method) -> tuple[Components, Projection]:
        if not self._is_automatic():
            found = method.components(series, count or method.rank(series))
            return found, method.projection(series, found, numbered_groups(self.groups, len(found.values)))
        projection, reach = method.automatic_projection(series, split=self.groups == "auto")
        return method.components_behind(series, projection, reach), projection

    def _group_names(self) -> list[str]:
        names = list(numbered_groups(self.groups, self.n_components_) or ("trend", "seasonal"))
        return names if self._keeps_shape() else [*names, "residual"]

    def _transform_table(self, table: Table) -> np.ndarray:
        series, has_residual = table.values, not self._keeps_shape()
        check_output_size(series.size * len(self._group_names()), _FEWER_GROUPS)
        if self.time_axis == 1:
            return self._transform_rows(table)
        if not self.causal and len(series) < self.window_length_:
            if self.window_length != "auto":
                require_length(series.shape, self.window_length_, *self._window_and_axis())
            warn(
                f"X has {len(series)} rows, fewer than the fitted window of {self.window_length_}, so its parts are "
                "rough. Pass the rows before it too, or set a shorter window_length."
            )
        if np.isnan(series).any():
            nipals.check_size(len(series) - (0 if self.causal else self.window_length_ - 1), self.window_length_)
        projection = Projection(**self._projection)
        with progress_bar(self.verbose, "Reconstructing", total=sum(map(len, projection.groups.values()))) as bar:
            return split_series(series, projection, self.causal, has_residual, bar.update).reshape(-1, len(series)).T

    def _transform_rows(self, table: Table) -> np.ndarray:
        _require_observed_rows(table)
        rows, groups = table.values, numbered_groups(self.groups, self.n_components_)
        count = None if self._is_automatic() else self.n_components_
        with progress_bar(self.verbose, "Decomposing", total=len(rows)) as bar:
            parts = split_rows(rows, self._method(), count, groups, self.causal, not self._keeps_shape(), bar.update)
        return parts.reshape(len(rows), -1)

    def _inverse_transform(self, X: np.ndarray, y: Any = None) -> np.ndarray:
        if self.time_axis == 1:
            return X.reshape(len(X), -1, self.n_features_in_).sum(axis=1)
        return X.reshape(len(X), self.n_features_in_, -1).sum(axis=2)

    def _output_names(self, input_names: list[str]) -> list[str]:
        groups = self._group_names()
        if self._keeps_shape():
            return input_names
        if self.time_axis == 1:
            return [f"{name}_{group}" for group in groups for name in input_names]
        return groups if len(input_names) == 1 else [f"{name}_{group}" for name in input_names for group in groups]

    def _require_one_basis(self) -> None:
        self._check_single_fit()
        if self.time_axis == 1:
            raise ValueError("With time_axis=1 each row has a basis of its own. Fit one series, with time_axis=0.")

    def w_correlation(self) -> np.ndarray:
        """Return the weighted correlations between the components of the fitted series.

        Components that correlate strongly belong in one group; those near 0 are well separated.

        Returns
        -------
        ndarray of shape (n_components_, n_components_)
        """
        self._require_one_basis()
        check_output_size(self._series.size * self.n_components_, "Fit with fewer components.")
        alone = Projection(self.components_, None, {str(at): [at] for at in range(self.n_components_)}, self.mean_)
        parts = split_series(self._series, alone, causal=False, residual=False)
        return w_correlation(np.nan_to_num(parts.swapaxes(0, 1), copy=False), self.window_length_)

    def esprit(self, components: Any = None) -> pd.DataFrame:
        """Estimate periods and damping from some of the components, by least-squares ESPRIT.

        Parameters
        ----------
        components : list of int, optional
            The components that span the signal, with both of each sine's pair. By default, all.

        Returns
        -------
        DataFrame
            One row a component, with ``period`` and ``damping`` as in the attributes, and the complex ``root``.
        """
        self._require_one_basis()
        rows = list(range(self.n_components_)) if components is None else np.ravel(components).tolist()
        last = self.n_components_ - 1
        if not rows or not all(type(at) is int and 0 <= at <= last for at in rows) or len(set(rows)) < len(rows):
            raise ValueError(f"components={components!r} is not valid. List distinct numbers from 0 to {last}.")
        roots = esprit.component_roots(self.singular_values_[sorted(rows)], self.components_[sorted(rows)])
        columns = {"period": esprit.periods(roots), "damping": esprit.damping(roots), "root": roots}
        return pd.DataFrame(columns, index=pd.Index(sorted(rows), name="component"))

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return settings for sktime's checks."""
        return [{}, {"window_length": 3, "n_components": 2, "groups": "signal", "center": True}]


def _require_observed_rows(table: Table) -> None:
    empty = np.isnan(table.values).all(axis=1)
    if empty.any():
        raise ValueError(f"Row {table.index[empty.argmax()]} of X is all NaN. Drop it, or pass observed values.")
