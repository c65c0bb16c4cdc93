"""Singular Spectrum Analysis as a transformer."""

import copy
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from numbers import Integral
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from scipy import special
from sklearn.exceptions import ConvergenceWarning

from .._base.errors import NotNumericError, warn
from .._base.parameters import check_int, check_option, check_real, make_rng
from .._base.progress import progress_bar
from .._base.table import Table, require_observed
from .._base.transformer import InvertibleTransformer
from .._core.linalg import nipals
from .._core.linalg.lanczos import Progress
from .._core.ssa import esprit
from .._core.ssa.decomposition.bootstrap import part_and_error
from .._core.ssa.decomposition.completion import completed
from .._core.ssa.decomposition.fitting import Request, first_guess, fit_series, grouped, seasons_of, settled_window
from .._core.ssa.decomposition.parts import component_correlations, despiked, split_series
from .._core.ssa.decomposition.projection import Projection, numbered_groups
from .._core.ssa.decomposition.rows import split_rows
from .._core.ssa.decomposition.variants import Components, Method
from ._breaks import find_breaks
from ._decomposer_arguments import (
    check_arguments,
    checked_components,
    checked_count,
    is_word,
    polynomial_counts,
    refined_components,
    stated_breaks,
    stated_groups,
)
from ._decomposer_values import complex_halves, logarithms, read_complex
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
    fitted basis. ``inverse_transform`` adds the columns up again. NaN marks a gap: the groups carry on through it, and
    ``residual`` is NaN there.

    Parameters
    ----------
    window_length : int or "auto", default="auto"
        Length of the lagged vectors, from 2 to ``n_obs - 1``. "auto" takes whole cycles of the slowest clear season:
        about ten, and at most half the series. New data shorter than this is split roughly, with a warning.
    n_components : int or "auto", default="auto"
        Leading components to compute. "auto" takes those above the noise, up to 100, or those that ``groups`` lists.
    groups : {"auto", "seasons", "clusters", "elementary", "signal"}, int, dict or list, default="auto"
        "auto" gives ``trend`` and ``seasonal``. "seasons" gives ``trend``, a column like ``seasonal_12`` for each
        season, shortest first, and ``cycle`` if there is a slow swing that is no season. "clusters" joins components by
        their w-correlations, and a number does so into that many groups. "elementary" gives one column a component;
        "signal" the denoised input, in its own shape and with no residual. A dict of names, or a list, gives the
        components of each group, from 0.
        With ``n_components="auto"``, "auto", "seasons" and "signal" are found in the standardised series, and so follow
        any change of units or offset exactly. The first two also unmix trend and season, add the sines of a season too
        weak for components of its own, and let the trend wander. All three leave isolated spikes out of the groups.
        In every other case, and with ``projection``,
        ``refine`` or complex values, a part is the plain sum of its components.
    kind : {"basic", "toeplitz", "complex"}, default="basic"
        "toeplitz" takes the basis from the lag covariances. It suits stationary series, with ``center=True``. "complex"
        takes complex values and gives complex parts; a steady rotation is then one component.
    solver : {"auto", "dense", "lanczos", "nipals"}, default="auto"
        "dense" is the SVD of the trajectory matrix, up to 30 million entries. "lanczos" uses FFT products and never
        forms the matrix. "nipals" skips gaps, where the others fill them by turns with the decomposition.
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
    stacking : {"horizontal", "vertical"}, default="horizontal"
        Whether the channels' trajectory matrices lie side by side, or one above the other. "vertical" also learns how
        the channels move together, and each vector of its basis holds one window of every channel.
    projection : (int, int), optional
        Project the rows and the columns of the trajectory matrix on this many polynomials, and decompose what is left.
        Their components come first, and count in ``n_components``. (1, 1) takes up a straight line exactly.
    breaks : "auto" or list of int, optional
        Positions at which the trend may jump and bend, each the first row after the change. "auto" finds them. Their
        sizes are measured in the series that is transformed, and go to the group named ``trend`` or ``signal``, or else
        the one that holds the level.
    model : {"additive", "multiplicative"}, default="additive"
        "multiplicative" decomposes the logarithms, and gives parts that multiply to the input: the trend in its units,
        and the others as factors around 1. The attributes describe the logarithms.
    refine : {"iterative", "derivative"}, optional
        Choose another, oblique basis for the refined components; their sum stays. "iterative" (O-SSA) separates the
        stated ``groups``, such as sines of close frequency. "derivative" orders the components from slow to fast, which
        separates sines of equal amplitude.
    refine_components : list of int, optional
        The components to refine. By default, all that are in a group.

    Attributes
    ----------
    window_length_, n_components_ : int
        The values in use.
    singular_values_ : ndarray of shape (n_components_,)
        Largest first. For Toeplitz SSA, polynomials and refined components, the norm of each one's share of the
        trajectory matrix, in the components' order.
    components_ : ndarray of shape (n_components_, window_length_)
        The basis, oldest lag first; with vertical stacking, one channel after another. It is orthonormal, but for
        refined components and those of row polynomials.
    explained_variance_ratio_ : ndarray of shape (n_components_,)
        Each component's share of the whole trajectory matrix's sum of squares, however few were computed.
    periods_, damping_ : ndarray of shape (n_components_,)
        By ESPRIT: each component's period in observations (infinite if it does not oscillate), and the rate d at which
        its amplitude decays as exp(-d t).
    groups_ : dict
        The components in each group; for groups found in the standardised series, those that lie mostly in it.
    mean_ : ndarray of shape (n_channels,)
        What ``center`` subtracted, or zeros.
    breaks_ : ndarray of int
        The positions in use.

    References
    ----------
    Zhigljavsky, "Singular spectrum analysis for time series".
    Golyandina and Shlemov, "Semi-nonparametric singular spectrum analysis with projection", and "Variations of singular
    spectrum analysis for separability improvement".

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

    _tags: ClassVar[dict[str, Any]] = {"capability:missing_values": True}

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
        stacking: str = "horizontal",
        projection: tuple[int, int] | None = None,
        breaks: Any = None,
        model: str = "additive",
        refine: str | None = None,
        refine_components: Any = None,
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
        self.stacking = stacking
        self.projection = projection
        self.breaks = breaks
        self.model = model
        self.refine = refine
        self.refine_components = refine_components
        super().__init__()
        self.set_tags(**{"capability:inverse_transform:exact": not self._keeps_shape()})

    def _migrate(self, version: int) -> None:
        super()._migrate(version)
        if version == 1:
            self.set_tags(**{"capability:missing_values": True})
            if "_projection" in vars(self):
                self.breaks_ = np.empty(0, np.int64)

    def _keeps_shape(self) -> bool:
        return is_word(self.groups, "signal")

    def _is_automatic(self) -> bool:
        is_variant = self.kind == "complex" or self.refine or any(polynomial_counts(self.projection))
        return self.n_components == "auto" and is_word(self.groups, "auto", "seasons", "signal") and not is_variant

    def _method(self, progress: Progress = None) -> Method:
        variant = self.kind, self.solver, self.center, self.minimum_variance
        layout = self.stacking, polynomial_counts(self.projection)
        return Method(self.window_length_, *variant, progress, lambda text: warn(text, ConvergenceWarning), *layout)

    def _request(self, count: int | None, breaks: tuple[int, ...]) -> Request:
        groups = stated_groups(self.groups) or (self.groups if isinstance(self.groups, str) else int(self.groups))
        return Request(groups, count, self._is_automatic(), self.refine, refined_components(self), breaks)

    @contextmanager
    def _progress(self, description: str, total: int | None = None) -> Iterator[Progress]:
        # Even a silent bar takes a twentieth of the time of a short decomposition.
        if not self.verbose:
            yield None
            return
        with progress_bar(True, description, total=total) as bar:
            yield bar.update

    def _read_unchecked(self, X: Any) -> Table:
        if is_word(self.kind, "complex"):
            return read_complex(X, super()._read_unchecked)
        try:
            return super()._read_unchecked(X)
        except NotNumericError as error:
            if complex_halves(X) is None:
                raise
            raise NotNumericError(f"{error} For complex SSA, pass kind='complex'.") from None

    def _real_values(self, table: Table) -> np.ndarray:
        """Return what is decomposed: the values, their logarithms, or two real channels for each complex one."""
        return logarithms(table) if self.model == "multiplicative" else np.ascontiguousarray(table.values).view(float)

    def _fit_transform_table(self, table: Table) -> np.ndarray:
        # Refuse a result that is too large before the fit, which may be long.
        if (listed := stated_groups(self.groups)) is not None:
            check_output_size(table.values.size * (len(listed) + 1), _FEWER_GROUPS)
        elif is_word(self.groups, "elementary") and isinstance(self.n_components, Integral):
            check_output_size(table.values.size * (int(self.n_components) + 1), _FEWER_GROUPS)
        return super()._fit_transform_table(table)

    def _fit_table(self, table: Table) -> None:
        check_arguments(self)
        if self.time_axis == 1:
            _require_observed_rows(table)
        elif table.values.size > _MAX_VALUES:
            raise ValueError(
                f"X holds {table.values.size:,} values, and the limit is {_MAX_VALUES:,} for one fit. Fit on a part of "
                "it, and transform the rest in pieces."
            )
        else:
            require_observed(table.values, table.columns)
        series, is_auto = self._real_values(table), self.window_length == "auto"
        require_length(series.shape, 3 if is_auto else int(self.window_length) + 1, *self._window_and_axis())
        if self.time_axis == 1:
            series = series[:: -(-len(series) // _SAMPLED_ROWS)].T
        breaks = find_breaks(series) if is_word(self.breaks, "auto") else self._breaks_in_cells(table, len(series))
        seasons = seasons_of(series, breaks) if is_auto else None
        self.window_length_ = int(self.window_length) if seasons is None else settled_window(seasons, len(series))
        if self.time_axis == 1:
            self.n_components_ = self._count_for_rows(series, breaks)
        else:
            self._fit_one_basis(series, replace(self._request(None, breaks), seasons=seasons))
            self._series, self.breaks_ = table.values, table.row_at(self.breaks_)

    def _breaks_in_cells(self, table: Table, n_cells: int) -> tuple[int, ...]:
        if (cells := table.across if self.time_axis == 1 else table.cells) is None:
            return stated_breaks(self.breaks, n_cells)
        return tuple(cells[list(stated_breaks(self.breaks, len(cells)))].tolist())

    def _count_for_rows(self, series: np.ndarray, breaks: tuple[int, ...]) -> int:
        method = self._method()
        if count := checked_count(self, method, (len(series), 1)):
            return count
        wholes = (
            row if self.solver == "nipals" else first_guess(row, self._request(None, breaks), method.window_length)
            for row in series.T[..., None]
        )
        return max(int(self.groups) if isinstance(self.groups, Integral) else 1, *map(method.rank, wholes))

    def _fit_one_basis(self, series: np.ndarray, request: Request) -> None:
        count = checked_count(self, self._method(), series.shape)
        if isinstance(self.groups, Integral) or is_word(self.groups, "clusters"):
            check_output_size(series.size * (count or 1), "To be clustered, each is reconstructed. Ask for fewer.")
        with self._progress("Decomposing") as progress:
            method = self._method(progress)
            found, projection, self.groups_ = fit_series(series, method, replace(request, count=count))
        self.n_components_, self.singular_values_ = len(found.values), found.values
        self.components_, self.explained_variance_ratio_ = found.basis.reshape(len(found.basis), -1), found.shares
        self.mean_ = found.mean.view(complex) if self.kind == "complex" else found.mean
        roots = method.roots(found.values, found.basis, orthonormal=not self.refine)
        self.periods_, self.damping_ = esprit.periods(roots), esprit.damping(roots)
        self.breaks_, self._projection = np.array(request.breaks, np.int64), projection._asdict()

    def _window_and_axis(self) -> tuple[int | str, int]:
        return vars(self).get("window_length_", self.window_length), self.time_axis

    def _history_rows(self) -> int | None:
        if self.time_axis == 1:
            return 0
        projection = Projection(**self._projection)
        if projection.n_in_time or projection.breaks or np.isnan(self._series).any():
            return None
        return self.window_length_ - 1 + max(projection.drift_window - 1, 0)

    def _row_groups(self) -> dict[str, list[int]] | None:
        if is_word(self.groups, "signal", "elementary"):
            return numbered_groups(self.groups, self.n_components_)
        return stated_groups(self.groups)

    def _group_names(self) -> list[str]:
        if self.time_axis == 0:
            names = list(self._projection["groups"])
        elif isinstance(self.groups, Integral):
            names = [f"group_{at}" for at in range(self.groups)]
        else:
            names = list(self._row_groups() or ("trend", "seasonal"))
        return names if self._keeps_shape() else [*names, "residual"]

    def _transform_table(self, table: Table) -> np.ndarray:
        series = self._real_values(table)
        check_output_size(series.size * len(self._group_names()), _FEWER_GROUPS)
        if self.time_axis == 1:
            _require_observed_rows(table)
            values = self._split_rows(series, self._breaks_in_cells(table, series.shape[1])).reshape(len(series), -1)
        else:
            parts = self._split(series)
            values = (parts[::2] + 1j * parts[1::2] if self.kind == "complex" else parts).reshape(-1, len(series)).T
        return np.exp(values, out=values) if self.model == "multiplicative" else values

    def _split(self, series: np.ndarray) -> np.ndarray:
        projection, skip_gaps = Projection(**self._projection), self.solver == "nipals"
        if not self.causal and len(series) < self.window_length_ + max(projection.n_in_time - 1, 0):
            if self.window_length != "auto" or not projection.is_plain:
                needed = self.window_length_ + max(projection.n_in_time - 1, 0)
                require_length(series.shape, needed, *self._window_and_axis())
            warn(
                f"X has {len(series)} rows, fewer than the fitted window of {self.window_length_}, so its parts are "
                "rough. Pass the rows before it too, or set a shorter window_length."
            )
        if skip_gaps and np.isnan(series).any():
            nipals.check_size(len(series) - (0 if self.causal else self.window_length_ - 1), self.window_length_)
        with self._progress("Reconstructing", sum(map(len, projection.groups.values()))) as progress:
            return split_series(series, projection, self.causal, not self._keeps_shape(), progress, skip_gaps)

    def _split_rows(self, rows: np.ndarray, breaks: tuple[int, ...]) -> np.ndarray:
        request, has_residual = self._request(None, breaks), not self._keeps_shape()
        if not request.automatic:
            request = replace(request, count=self.n_components_, groups=self._row_groups() or request.groups)
        n_groups = len(self._group_names()) - has_residual
        with self._progress("Decomposing", len(rows)) as progress:
            return split_rows(rows, self._method(), request, n_groups, self.causal, has_residual, progress)

    def inverse_transform(self, X: Any, y: Any = None) -> Any:
        """Add the parts up again, or multiply them, in the shape and with the labels that ``fit`` saw."""
        halves = complex_halves(X) if self.kind == "complex" and not self._is_panel(X) else None
        if halves is None:
            return super().inverse_transform(X)
        return super().inverse_transform(halves[0]) + 1j * super().inverse_transform(halves[1])

    def _inverse_transform(self, X: np.ndarray, y: Any = None) -> np.ndarray:
        combine = np.prod if self.model == "multiplicative" else np.sum
        if self.time_axis == 1:
            return np.asarray(combine(X.reshape(len(X), -1, self.n_features_in_), axis=1))
        return np.asarray(combine(X.reshape(len(X), self.n_features_in_, -1), axis=2))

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

        Components that correlate strongly belong in one group; those near 0 are well separated. For complex
        components these are the moduli.

        Returns
        -------
        ndarray of shape (n_components_, n_components_)
        """
        self._require_one_basis()
        check_output_size(self._series.size * self.n_components_, "Fit with fewer components.")
        projection = Projection(**self._projection)
        components = projection._replace(basis=self._basis(), duals=projection.duals if self.refine else None)
        return component_correlations(
            self._whole_series() - self.mean_.view(float), components, self.solver == "nipals"
        )

    def _whole_series(self) -> np.ndarray:
        """Return the fitted series as it was decomposed: without spikes, gaps or jumps. NIPALS keeps its gaps."""
        projection, skip_gaps = Projection(**self._projection), self.solver == "nipals"
        series = np.log(self._series) if self.model == "multiplicative" else self._series.view(float)
        centred = despiked(projection.centred(series), projection, skip_gaps)
        if not skip_gaps and (projection.breaks or np.isnan(series).any()):
            centred = completed(centred, projection)[0]
        return projection.restored(centred)

    def regroup(self, groups: Any) -> Self:
        """Return a fitted copy with other groups of the same components, without decomposing again.

        Parameters
        ----------
        groups : str, int, dict or list
            As in the constructor, among the ``n_components_`` that were computed. Each part is the plain sum of its
            components.

        Examples
        --------
        >>> from skssa import SSADecomposer
        >>> from skssa.datasets import load_airline
        >>> ssa = SSADecomposer(36, 10, "elementary").fit(load_airline())
        >>> list(ssa.regroup({"trend": [0], "year": [1, 2]}).transform(load_airline()))
        ['trend', 'year', 'residual']
        """
        self._require_one_basis()
        if self.refine == "iterative":
            raise ValueError(
                "With refine='iterative' the components depend on the groups. Fit again with the new ones."
            )
        other, old = copy.deepcopy(self), Projection(**self._projection)
        other.groups, other.n_components = groups, self.n_components_
        other.set_tags(**{"capability:inverse_transform:exact": not other._keeps_shape()})
        method, series = self._method(), self._whole_series()
        check_arguments(other)
        request = other._request(checked_count(other, method, series.shape), old.breaks)
        found = Components(self.singular_values_, self._basis(), self.explained_variance_ratio_, self.mean_.view(float))
        projection = method.projection(series, found, {}) if self._is_automatic() else old
        other.groups_ = grouped(series, found, projection, method, request)
        projection = projection._replace(groups=dict(other.groups_), breaks=old.breaks, skips_spikes=False)
        other._projection = projection._asdict()
        return other

    def confidence_band(
        self, X: Any, group: str = "trend", coverage: float = 0.95, n_resamples: int = 100, random_state: Any = 0
    ) -> pd.DataFrame:
        """Return a bootstrap band around one part of ``X``, which is usually the series that was fitted.

        The residual is drawn anew as autoregressive noise, and each such series is decomposed with the same settings.
        The band holds row by row, not for all rows at once. It is too narrow where the part is biased, or holds
        slow noise in components of its own.

        Parameters
        ----------
        X : array-like of shape (n_obs,) or (n_obs, n_channels)
        group : str, default="trend"
            A key of ``groups_``.
        coverage : float, default=0.95
        n_resamples : int, default=100
            Each takes as long as a fit.
        random_state : int, Generator or None, default=0

        Returns
        -------
        DataFrame
            The columns ``lower`` and ``upper``; with several channels, ``x0_lower``, ``x0_upper`` and so on.
        """
        self._require_one_basis()
        if self.kind == "complex":
            raise ValueError("Complex values have no order, and so no band. Pass the two parts as real columns.")
        check_option("group", group, tuple(self.groups_))
        check_real("coverage", coverage, 0, 1)
        check_int("n_resamples", n_resamples, 2)
        table, rng = self._read_rows(X), make_rng(random_state)
        placed = self._placed(table)
        require_length(placed.values.shape, self.window_length_ + 1, *self._window_and_axis())
        checked_count(self, self._method(), self._real_values(placed).shape)
        projection = Projection(**self._projection)
        request = self._request(None, projection.breaks)
        if not request.automatic:
            request = replace(request, count=self.n_components_, groups=self.groups_)
        with self._progress("Resampling", n_resamples) as progress:
            fit = self._method(), request, projection, self.causal
            part, error = part_and_error(self._real_values(placed), *fit, group, n_resamples, rng, progress)
        band = part[..., None] + special.ndtri((1 + coverage) / 2) * error[..., None] * [-1, 1]
        band = placed.to_rows(band.reshape(len(band), -1))
        labels = [f"x{at}" for at in range(part.shape[1])] if table.columns is None else table.columns
        names = [f"{label}_" for label in labels] if len(labels) > 1 else [""]
        columns = [name + side for name in names for side in ("lower", "upper")]
        return pd.DataFrame(np.exp(band) if self.model == "multiplicative" else band, table.index, columns)

    def _basis(self) -> np.ndarray:
        """Return ``components_`` with the channels of a vertical stack apart."""
        stacks = self.components_.reshape(self.n_components_, -1, self.window_length_)
        return self.components_ if stacks.shape[1] == 1 else stacks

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
        count = self.n_components_
        rows = list(range(count)) if components is None else checked_components(components, count)
        roots = self._method().roots(self.singular_values_, self._basis(), sorted(rows), orthonormal=not self.refine)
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
