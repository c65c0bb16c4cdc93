"""Forecasts by SSA, as an sktime forecaster."""

from collections.abc import Sequence
from functools import partial
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from sktime.forecasting.base import BaseForecaster

from .._base.bounds import no_bounds, resolve_bounds, still_holding
from .._base.estimator import BothFrameworks
from .._base.local_clock import follows_local_clock
from .._base.panels import panel_format, split_panel
from .._base.parameters import check_real, make_rng
from .._base.progress import progress_bar
from .._base.sktime_private import ChecksFirst
from .._base.storage import Stored
from .._base.table import read_table, require_observed, require_rows
from .._base.time_axis import Step
from .._core.change.structure.interventions import present_regime
from .._core.ssa.forecast.bootstrap import N_FUTURES, Resampling
from .._core.ssa.forecast.ensemble import (
    RECENT_ROWS,
    SEASON_ROWS,
    Ensemble,
    Settings,
    exact_ensemble,
    stated_ensemble,
    tried_ensemble,
)
from .._core.ssa.forecast.models import Models
from .._core.ssa.forecast.prediction import History, predict
from .._core.ssa.forecast.selection import candidate_windows
from .._core.ssa.recurrence import has_recurrence, recurrences
from .._core.stats.regression import effects
from ._arguments import models_table, read_settings
from ._exogenous import UnusableError, choose_encoding, encode, rows_at
from ._history import Grid, Horizon, check_reach, extended, read_series

# Steps times channels times models, or times simulated futures, in one forecast.
_MAX_VALUES = 50_000_000


class SSAForecaster(Stored, ChecksFirst, BaseForecaster):
    """Forecast a series by continuing its leading SSA components.

    With ``window_length`` and ``n_components`` both given, this is the textbook SSA forecast. Otherwise it takes
    outliers and steps out of the past, finds the seasons, tries windows and ranks on that past, and takes a weighted
    mean of the best models that do not explode. A noise-free series of finite rank is continued exactly.

    ``y`` has shape (n_obs,) or (n_obs, n_channels), with NaN for a gap; channels share one subspace (MSSA). Steps of
    the horizon up to 0 give the reconstruction, which is a smoothed series and has seen later values.

    ``X`` holds numbers, indicators or categories that are known in advance, such as holidays. Their effects are taken
    out of ``y`` by regression, and added to the forecast of the rest. An ``X`` that cannot be used, or that ``predict``
    or ``update`` does not get, gives a warning and the forecast without it.

    Parameters
    ----------
    window_length : int or "auto", default="auto"
        Length of the lagged vectors. The recurrence has one coefficient fewer.
    n_components : int, list of int or "auto", default="auto"
        How many leading components are continued: about two for each sine, and one or two for a trend. Given a list,
        only those components are forecast. They are numbered from 0, and an automatic window is `SSADecomposer`'s.
    method : {"recurrent", "vector"}, default="recurrent"
        Run the recurrence on from the reconstruction, or continue the lagged vectors within the subspace.
    standardize : bool or "auto", default="auto"
        Give each channel mean 0 and variance 1 first, so that forecasts do not depend on units or offset. "auto" does
        so unless ``n_components`` is given. With an automatic rank, a channel whose swings grow with its level is also
        put on a logarithmic scale.
    difference : bool or "auto", default="auto"
        Model the steps of the series and sum their forecasts, which suits a wandering level. "auto" tries both ways
        unless ``n_components`` is given, and then does not difference.
    n_models : int, default=20
        The most models to average.
    n_resamples : int, default=200
        Bootstrap refits behind the intervals of a model whose window and rank are given. Automatic models take their
        intervals from their errors on the past.
    random_state : int, Generator, RandomState or None, default=0
        Seeds the bootstrap. Point forecasts do not depend on it.
    verbose : bool, default=False
        Show progress bars.
    bounds : (low, high), "auto" or None, default="auto"
        Limits for forecasts and intervals; either may be None. "auto" keeps a channel that has no negative value from
        going below 0, unless it is about to cross or the window and the rank are both given.
    periods : float, list of float, "auto" or None, default="auto"
        Lengths of the seasons, in rows. "auto" looks for up to three unless ``n_components`` is given.

    Attributes
    ----------
    window_length_, n_components_ : int
        Those of the heaviest model. With 0 components a model forecasts the mean, or the last value and a drift.
    recurrence_ : ndarray of shape (window_length_ - 1,)
        The heaviest model's coefficients, oldest lag first. They apply after any change of scale, and after seasons,
        drift and differences have been taken.
    models_ : pandas.DataFrame
        One row for each averaged model, heaviest first: ``window_length``, ``n_components``, ``differenced``,
        ``relative_error`` (its error on the past over the least), ``weight`` (a mean over steps and channels),
        ``projected`` (its component is given, not estimated), ``drift`` (the share of the mean step that it
        carries on) and ``adjusted`` (it works on the series less its seasons).
    periods_ : list of float
        The seasons in use, shortest first.
    bounds_ : ndarray of shape (2, n_channels)
        The lower and the upper bounds in use.
    effects_ : pandas.DataFrame
        What one unit of each column of ``X`` (rows) adds to each channel (columns). It has no rows without ``X``.

    Notes
    -----
    ``update`` adds rows to the series, and replaces those that it overlaps. With ``update_params=False`` the models
    stay as they are and start from the new rows; otherwise the forecaster is fitted again to the whole series.

    References
    ----------
    Golyandina, Nekrutkin and Zhigljavsky (2001), *Analysis of Time Series Structure: SSA and Related Techniques*.

    Examples
    --------
    >>> import numpy as np
    >>> from skssa import SSAForecaster
    >>> SSAForecaster().fit(np.arange(40.0)).predict(fh=[1, 2, 3]).ravel().round(6)
    array([40., 41., 42.])
    """

    models_: pd.DataFrame
    periods_: list[float]
    _regression: dict[str, Any] | None

    _tags: ClassVar[dict[str, Any]] = {
        "authors": "skssa developers",
        "maintainers": "skssa developers",
        "y_inner_mtype": "pd.DataFrame",
        "requires-fh-in-fit": False,
        "capability:multivariate": True,
        "capability:exogenous": True,
        "capability:missing_values": True,
        "X-y-must-have-same-index": False,
        "capability:pred_int": True,
        "capability:update": True,
        "capability:random_state": True,
        "property:randomness": "derandomized",
    }

    def __init__(
        self,
        window_length: int | str = "auto",
        n_components: int | Sequence[int] | str = "auto",
        method: str = "recurrent",
        *,
        standardize: bool | str = "auto",
        difference: bool | str = "auto",
        n_models: int = 20,
        n_resamples: int = 200,
        random_state: Any = 0,
        verbose: bool = False,
        bounds: tuple[float | None, float | None] | str | None = "auto",
        periods: Any = "auto",
    ) -> None:
        self.window_length = window_length
        self.n_components = n_components
        self.method = method
        self.standardize = standardize
        self.difference = difference
        self.n_models = n_models
        self.n_resamples = n_resamples
        self.random_state = random_state
        self.verbose = verbose
        self.bounds = bounds
        self.periods = periods
        super().__init__()

    check_is_fitted = BothFrameworks.check_is_fitted

    def _migrate(self, version: int) -> None:
        super()._migrate(version)
        if version == 1 and "_ensemble" in vars(self):
            old = [Models(**fields) for fields in self.__dict__.pop("_ensemble")]
            members = [models.of_rank(rank) for models in old for rank in models.ranks]
            ensemble = Ensemble.plain_mean(self.__dict__.pop("_level"), self.__dict__.pop("_scale"), members)
            self._plain, self._regression = ensemble.to_builtins(), None
            self.models_ = self.models_.assign(weight=1 / len(self.models_), projected=False, drift=0.0, adjusted=False)
            self.periods_, self.bounds_ = [], no_bounds(len(ensemble.level))
            self.effects_ = pd.DataFrame(columns=self._history.columns, dtype=float)
        if version == 2 and "_history" in vars(self):
            self._settle_step(Grid.of(self._history))

    def _check_n_steps(self, n_steps: int) -> None:
        n_known, n_channels = self._history.shape if "models_" in vars(self) else (0, 1)
        limit = _MAX_VALUES // (len(vars(self).get("models_", [0])) * n_channels)
        # Some of the steps may lie within the series.
        if n_steps > limit + n_known:
            check_reach(n_steps, limit)

    def fit_predict(self, y: Any, X: Any = None, fh: Any = None, X_pred: Any = None) -> Any:
        """Fit to ``y``, then forecast the horizon ``fh``. Without ``X_pred``, ``X`` also has the horizon's rows."""
        # sktime's version keeps the earlier fit while it reads y, so y would be taken for a continuation.
        return self.fit(y, X, fh).predict(X=X if X_pred is None else X_pred)

    def predict_interval(self, fh: Any = None, X: Any = None, coverage: Any = 0.9) -> Any:
        """Return the lower and upper ends of intervals. ``coverage`` is a share such as 0.9, or a list of them."""
        # sktime's check fails on a whole number such as 90 without naming the argument.
        for share in np.ravel(coverage).tolist():
            check_real("coverage", share, 0, 1)
        return super().predict_interval(fh=fh, X=X, coverage=coverage)

    def _usable_exogenous(self, X: Any, y: Any, is_panel_fit: bool) -> Any:
        if X is None or not panel_format(X):
            return X
        if is_panel_fit if y is None else panel_format(y) and split_panel(y).keys() == split_panel(X).keys():
            return X
        UnusableError("X is a panel of other series than y. Pass one table, or one for each series.").report()
        return None

    def _read_target(self, y: Any) -> tuple[Any, pd.Index | None]:
        if not panel_format(y):
            return read_series(y, vars(self).get("_history"), Step.load(vars(self).get("_step")))
        for series in split_panel(y).values():
            read_table(series, name="y", allow_gaps=True, rows_are_time=False)
        return y, None

    def _fit(self, y: pd.DataFrame, X: Any, fh: Any) -> Self:
        self._seed = int(make_rng(self.random_state).integers(2**63))
        try:
            columns = None if X is None else rows_at(X, y.index, y.index)
        except UnusableError as error:
            error.report()
            columns = None
        self._settle_step(Grid.of(y))
        self._fit_models(y, columns)
        self._history = y
        return self

    def _update(self, y: pd.DataFrame, X: Any = None, update_params: bool = True) -> Self:
        history = extended(self._history, y)
        self._grid(history)
        self._history = history
        if self._regression:
            try:
                new = rows_at(X, y.index, self._history.index)
                encode(new, self._regression["encoding"])
                self._regression["columns"] = extended(
                    self._regression["columns"], new[list(self._regression["encoding"])]
                )
            except UnusableError as error:
                error.report()
                self._regression = None
        if update_params:
            self._fit_models(self._known(), self._regression and self._regression["columns"])
        else:
            self.bounds_ = still_holding(self.bounds_, self.bounds, y.to_numpy())
            if not self._regression and len(self.effects_):
                self._describe(Ensemble.from_builtins(self._plain), self.effects_[:0])
        return self

    def _update_predict_single(self, y: pd.DataFrame, fh: Any, X: Any = None, update_params: bool = True) -> Any:
        # sktime's version passes the inner frame to the public update, and all later forecasts then come as frames.
        return self._update(y, X, update_params)._predict(fh, X)

    def _settle_step(self, grid: Grid) -> None:
        self._step, self.step_, self._is_local = grid.step.stored(), grid.step.length(grid.labels), False

    def _grid(self, known: pd.DataFrame) -> Grid:
        return Grid.of(known, Step.load(self._step), self._is_local)

    def _known(self) -> pd.DataFrame:
        """The history up to the cutoff, which an update with earlier rows moves back."""
        return self._history.loc[: self.cutoff[0]]

    def _fit_models(self, y: pd.DataFrame, columns: pd.DataFrame | None) -> None:
        """Fit the series as it is and, given ``columns``, again without their effects."""
        values = y.to_numpy()
        self._is_local = follows_local_clock(values, y.index, self._grid(y).step)
        grid = self._grid(y)
        require_observed(values[-SEASON_ROWS:], y.columns, "y")
        settings = read_settings(self, History.plain(grid.spread(values)).present())
        bounds = resolve_bounds(self.bounds, values, settings.is_stated)
        ensemble = self._fit_ensemble(grid.spread(values), settings)
        self._plain, self._regression = ensemble.to_builtins(), None
        self.bounds_ = still_holding(bounds, self.bounds, values, is_exact=not ensemble.tried)
        slopes = pd.DataFrame(columns=y.columns, dtype=float)
        try:
            if columns is not None:
                encoding = choose_encoding(columns)
                numbers = encode(columns, encoding)[: len(y)]
                slopes = pd.DataFrame(effects(values, numbers.to_numpy()), numbers.columns, y.columns)
                usual = numbers.median().to_numpy()
                rest = values - (numbers.to_numpy() - usual) @ slopes.to_numpy()
                ensemble = self._fit_ensemble(grid.spread(rest), settings)
                self._regression = {"columns": columns[list(encoding)], "encoding": encoding, "usual": usual}
                self._regression["ensemble"] = ensemble.to_builtins()
        except UnusableError as error:
            error.report()
        self._describe(ensemble, slopes)

    def _fit_ensemble(self, values: np.ndarray, settings: Settings) -> Ensemble:
        given, ensemble = History.plain(values).present(), None
        if settings.is_stated:
            ensemble = stated_ensemble(given, settings)
        elif not settings.rank and False in settings.differencing:
            ensemble = exact_ensemble(given, settings)
        if ensemble is None:
            values = given if settings.rank else present_regime(values, RECENT_ROWS).present(settings.fewest_rows)
            longest = candidate_windows(settings.n_rows(len(values)), settings.window_length, settings.rank)[-1]
            require_rows(len(values), longest + 3, f"Trying window_length={longest} on the past")
            ensemble = tried_ensemble(values, settings, partial(progress_bar, self.verbose, "Models"))
        if ensemble is None:
            raise ValueError(
                f"With n_components={self.n_components!r}, every window gives a recurrence that explodes or does not "
                "exist. Use n_components='auto', or give window_length too in order to keep such a model."
            )
        if not has_recurrence(best := ensemble.members[0].basis):
            raise ValueError(
                f"y cannot be forecast with window_length={best.shape[1]} and n_components={len(best)}: one component "
                "is just the newest value, which no recurrence gives from earlier ones (the verticality coefficient "
                "is 1). Use fewer components, check the last rows of y, or wait for more."
            )
        return ensemble

    def _describe(self, ensemble: Ensemble, slopes: pd.DataFrame) -> None:
        best = ensemble.members[0].basis
        self.n_components_, self.window_length_ = best.shape
        self.recurrence_ = recurrences(best, np.array([len(best)]))[0]
        self.models_, self.periods_, self.effects_ = models_table(ensemble), list(ensemble.periods), slopes

    def _effects(self, horizon: Horizon, X: Any, known: pd.Index) -> tuple[np.ndarray, np.ndarray]:
        """Return what X adds to each known row, and to each step of the horizon."""
        assert self._regression
        labels, steps = horizon.labels, horizon.rows
        rows, ahead = [self._regression["columns"][: len(known)]], steps > 0
        if ahead.any():
            whole = X is not None and len(X) == len(labels)
            rows.append(rows_at(X, labels, known)[ahead] if whole else rows_at(X, labels[ahead], known, steps[ahead]))
        numbers = np.concatenate([encode(part, self._regression["encoding"]) for part in rows])
        added = (numbers - self._regression["usual"]) @ self.effects_.to_numpy()
        return added[: len(known)], added[len(known) - 1 + np.where(ahead, ahead.cumsum(), steps)]

    def _forecast(self, fh: Any, X: Any, probabilities: np.ndarray | None = None) -> tuple[np.ndarray, pd.Index]:
        """Return the point forecast ``(n_steps, n_channels)``, or a stack of quantiles; and its labels."""
        known, ensemble = self._known(), Ensemble.from_builtins(self._plain)
        copies = len(self.models_) if probabilities is None or ensemble.tried else self.n_resamples * N_FUTURES
        grid = self._grid(known)
        horizon = grid.horizon(fh, _MAX_VALUES // (copies * known.shape[1]))
        steps = horizon.cells
        past_effects = effects_ahead = np.zeros(known.shape[1])
        if self._regression:
            try:
                past_effects, effects_ahead = self._effects(horizon, X, known.index)
                ensemble = Ensemble.from_builtins(self._regression["ensemble"])
            except UnusableError as error:
                error.report()
        values = grid.spread(known.to_numpy() - past_effects)
        history = present_regime(values, RECENT_ROWS) if ensemble.intervenes else History.plain(values)
        require_rows(history.stop, ensemble.fewest_rows, f"A forecast from {self.cutoff[0]}", "Update with later rows.")
        resamples = self.verbose and probabilities is not None and not ensemble.tried
        with progress_bar(resamples, "Bootstrap", total=self.n_resamples) as bar:
            resampling = Resampling(self.n_resamples, np.random.default_rng(self._seed), bar.update)
            values = predict(history, ensemble, self.method, steps, probabilities, resampling)
        values += effects_ahead
        finite = np.isfinite(values).reshape(-1, *values.shape[-2:]).all(axis=(0, 2))
        if not finite.all():
            raise ValueError(
                f"The forecast overflows by step {steps[finite.argmin()]}, because the recurrence explodes. Use a "
                "shorter horizon, fewer components, or n_components='auto'."
            )
        return values.clip(*self.bounds_), horizon.labels

    def _predict(self, fh: Any, X: Any = None) -> pd.DataFrame:
        return pd.DataFrame(*self._forecast(fh, X), columns=self._history.columns)

    def _predict_quantiles(self, fh: Any, X: Any, alpha: list[float]) -> pd.DataFrame:
        values, labels = self._forecast(fh, X, np.array(alpha))
        columns = self._get_columns(method="predict_quantiles", alpha=alpha)
        return pd.DataFrame(values.transpose(1, 2, 0).reshape(len(labels), -1), labels, columns)

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return small settings for sktime's checks."""
        return [
            {"window_length": 4, "n_components": 1, "n_resamples": 10},
            {"window_length": 3, "method": "vector", "n_models": 2, "n_resamples": 10},
        ]
