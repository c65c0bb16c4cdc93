"""Forecasts by SSA, as an sktime forecaster."""

from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from sktime.forecasting.base import BaseForecaster

from .._base.estimator import BothFrameworks
from .._base.panels import panel_format, split_panel
from .._base.parameters import check_int, check_option, make_rng
from .._base.progress import progress_bar
from .._base.ssa_arguments import check_window_and_rank, resolve_switch, unless_auto
from .._base.storage import Stored
from .._base.table import read_table, require_rows
from .._core.ssa.forecast.bootstrap import N_FUTURES, bootstrap_errors, error_quantiles, past_error_sizes
from .._core.ssa.forecast.models import Design, Models, estimate, mean_forecast, mean_residuals
from .._core.ssa.forecast.selection import Candidate, candidate_designs, choose, exact_design, merge, rank_candidates
from .._core.ssa.recurrence import METHODS, has_recurrence, recurrences
from .._core.stats.scale import level_and_scale
from ._history import extended, read_series, steps_ahead

# Automatic models are chosen and estimated on this many of the latest rows, or four windows if that is more.
_RECENT_ROWS = 6000
# Steps times channels times models, or times simulated futures, in one forecast.
_MAX_VALUES = 50_000_000


class SSAForecaster(Stored, BaseForecaster):
    """Forecast a series by continuing its leading SSA components.

    With ``window_length`` and ``n_components`` both given, this is the textbook SSA forecast. Otherwise it tries
    windows and ranks, for the series and for its differences, on the series' own past, drops the models that would
    explode, and averages the best. A noise-free series of finite rank is continued exactly.

    ``y`` has shape (n_obs,) or (n_obs, n_channels); channels share one subspace (MSSA). Steps of the horizon up to 0
    give the reconstruction, which is a smoothed series and has seen later values. Exogenous data are ignored.

    Parameters
    ----------
    window_length : int or "auto", default="auto"
        Length of the lagged vectors. The recurrence has one coefficient fewer.
    n_components : int or "auto", default="auto"
        How many leading components are continued: about two for each sine, and one or two for a trend.
    method : {"recurrent", "vector"}, default="recurrent"
        Run the recurrence on from the reconstruction, or continue the lagged vectors within the subspace.
    standardize : bool or "auto", default="auto"
        Give each channel mean 0 and variance 1 first, so that forecasts do not depend on units or offset. "auto" does
        so unless ``n_components`` is given.
    difference : bool or "auto", default="auto"
        Model the steps of the series and sum their forecasts, which suits a wandering level. "auto" tries both ways
        unless ``n_components`` is given, and then does not difference.
    n_models : int, default=20
        The most models to average. Only those whose past error is within 30% of the least are used.
    n_resamples : int, default=200
        Bootstrap refits behind ``predict_interval`` and ``predict_quantiles``.
    random_state : int, Generator, RandomState or None, default=0
        Seeds the bootstrap. Point forecasts do not depend on it.
    verbose : bool, default=False
        Show progress bars.

    Attributes
    ----------
    window_length_, n_components_ : int
        Those of the best model. With 0 components a model forecasts the mean, or the mean step.
    recurrence_ : ndarray of shape (window_length_ - 1,)
        The best model's coefficients, oldest lag first. They apply after any standardising and differencing.
    models_ : pandas.DataFrame
        One row for each averaged model, best first: ``window_length``, ``n_components``, ``differenced`` and
        ``relative_error`` (its error on the past over the best model's).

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

    _tags: ClassVar[dict[str, Any]] = {
        "authors": "skssa developers",
        "maintainers": "skssa developers",
        "y_inner_mtype": "pd.DataFrame",
        "requires-fh-in-fit": False,
        "capability:multivariate": True,
        "capability:exogenous": False,
        "capability:pred_int": True,
        "capability:update": True,
        "capability:random_state": True,
        "property:randomness": "derandomized",
    }

    def __init__(
        self,
        window_length: int | str = "auto",
        n_components: int | str = "auto",
        method: str = "recurrent",
        *,
        standardize: bool | str = "auto",
        difference: bool | str = "auto",
        n_models: int = 20,
        n_resamples: int = 200,
        random_state: Any = 0,
        verbose: bool = False,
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
        super().__init__()

    check_is_fitted = BothFrameworks.check_is_fitted

    def fit_predict(self, y: Any, X: Any = None, fh: Any = None, X_pred: Any = None) -> Any:
        """Fit to ``y``, then forecast the horizon ``fh``."""
        # sktime's version keeps the earlier fit while it reads y, so y would be taken for a continuation.
        return self.fit(y, X, fh).predict()

    def _check_X_y(self, X: Any = None, y: Any = None, **options: Any) -> Any:
        """Put our checks ahead of sktime's, through which every method that takes data passes."""
        if y is None:
            return super()._check_X_y(X=X, **options)
        if panel_format(y):
            for series in split_panel(y).values():
                read_table(series, name="y", rows_are_time=False)
            return super()._check_X_y(X=X, y=y, **options)
        y, index = read_series(y, vars(self).get("_history"))
        X_inner, y_inner, *schemas = super()._check_X_y(X=X, y=y, **options)
        return X_inner, y_inner.set_axis(index), *schemas

    def _fit(self, y: pd.DataFrame, X: Any, fh: Any) -> Self:
        check_option("method", self.method, METHODS)
        check_int("n_models", self.n_models)
        check_int("n_resamples", self.n_resamples, 10)
        self._seed = int(make_rng(self.random_state).integers(2**63))
        self._fit_models(y.to_numpy())
        self._history = y
        return self

    def _update(self, y: pd.DataFrame, X: Any = None, update_params: bool = True) -> Self:
        self._history = extended(self._history, y)
        if update_params:
            self._fit_models(self._known().to_numpy())
        return self

    def _update_predict_single(self, y: pd.DataFrame, fh: Any, X: Any = None, update_params: bool = True) -> Any:
        # sktime's version passes the inner frame to the public update, and all later forecasts then come as frames.
        return self._update(y, X, update_params)._predict(fh)

    def _known(self) -> pd.DataFrame:
        """The history up to the cutoff, which an update with earlier rows moves back."""
        return self._history.loc[: self.cutoff[0]]

    def _recent(self, values: np.ndarray) -> np.ndarray:
        """The rows on which models are estimated."""
        if "auto" not in (self.window_length, self.n_components):
            return values
        return values[-max(_RECENT_ROWS, 4 * (unless_auto(self.window_length) or 0)) :]

    def _fit_models(self, values: np.ndarray) -> None:
        check_window_and_rank(self.window_length, self.n_components, *values.shape)
        standardize = resolve_switch("standardize", self.standardize, self.n_components)
        values = self._recent(values)
        level, scale = level_and_scale(values, standardize)
        series = (values - level) / scale
        designs, chosen = self._choose_models(series, standardize)
        ensemble = [estimate(series, design) for design in merge(designs, chosen)]
        best = ensemble[0].basis[: ensemble[0].ranks[0]]
        if not has_recurrence(best):
            raise ValueError(
                f"y cannot be forecast with window_length={best.shape[1]} and n_components={len(best)}: one component "
                "is just the newest value, which no recurrence gives from earlier ones (the verticality coefficient "
                "is 1). Use fewer components, check the last rows of y, or wait for more."
            )
        self._level, self._scale, self._ensemble = level, scale, [models._asdict() for models in ensemble]
        self.n_components_, self.window_length_ = best.shape
        self.recurrence_ = recurrences(best, np.array([len(best)]))[0]
        rows = [(designs[at].window_length, rank, designs[at].differenced) for at, rank, _ in chosen]
        errors = np.array([model.error for model in chosen])
        self.models_ = pd.DataFrame(rows, columns=["window_length", "n_components", "differenced"]).assign(
            relative_error=errors / errors[0] if 0 < errors[0] < np.inf else 1.0
        )

    def _choose_models(self, series: np.ndarray, centred: bool) -> tuple[list[Design], list[Candidate]]:
        window, rank = unless_auto(self.window_length), unless_auto(self.n_components)
        differenced = resolve_switch("difference", self.difference, self.n_components)
        differencing = [False, True] if differenced and self.difference == "auto" else [differenced]
        if window and rank:
            require_rows(len(series), window + 1 + differenced, f"window_length={window} with difference=True")
            return candidate_designs(len(series), window, rank, differencing, centred), [Candidate(0, rank, 0.0)]
        if rank is None and False in differencing and (exact := exact_design(series, window, centred)):
            return [exact], [Candidate(0, int(exact.ranks[0]), 0.0)]
        designs = candidate_designs(len(series), window, rank, differencing, centred)
        longest = max(design.window_length for design in designs)
        require_rows(len(series), longest + 3, f"Trying window_length={longest} on the past")
        candidates = rank_candidates(series, progress_bar(self.verbose, "Models", designs), longest, self.method)
        chosen = choose(series, designs, candidates, self.method, self.n_models)
        if not chosen:
            raise ValueError(
                f"With n_components={self.n_components!r}, every window gives a recurrence that explodes or does not "
                "exist. Use n_components='auto', or give window_length too in order to keep such a model."
            )
        return designs, chosen

    def _prepare(self, fh: Any, copies: int) -> tuple[np.ndarray, list[Models], np.ndarray]:
        """Return the scaled series, the models, and the horizon as steps ahead."""
        known = self._known()
        ensemble = [Models(**fields) for fields in self._ensemble]
        longest = max(models.basis.shape[1] + models.differenced for models in ensemble)
        require_rows(len(known), longest, f"A forecast from {self.cutoff[0]}", "Update with later rows.")
        steps = steps_ahead(fh, self.cutoff, known.index, _MAX_VALUES // (copies * known.shape[1]))
        return (known.to_numpy() - self._level) / self._scale, ensemble, steps

    def _point_forecast(self, series: np.ndarray, ensemble: list[Models], steps: np.ndarray) -> np.ndarray:
        fitted = series - mean_residuals(series, ensemble) if steps.min() <= 0 else series
        future = mean_forecast(series, ensemble, self.method, max(steps.max(), 1))
        return np.concatenate([fitted, future])[len(series) - 1 + steps]

    def _in_units(self, values: np.ndarray, steps: np.ndarray) -> np.ndarray:
        """Undo the scaling of ``(..., n_steps, n_channels)``."""
        with np.errstate(over="ignore"):
            values = values * self._scale + self._level
        finite = np.isfinite(values).reshape(-1, *values.shape[-2:]).all(axis=(0, 2))
        if not finite.all():
            raise ValueError(
                f"The forecast overflows by step {steps[finite.argmin()]}, because the recurrence explodes. Use a "
                "shorter horizon, fewer components, or n_components='auto'."
            )
        return values

    def _predict(self, fh: Any, X: Any = None) -> pd.DataFrame:
        series, ensemble, steps = self._prepare(fh, len(self.models_))
        values = self._in_units(self._point_forecast(series, ensemble, steps), steps)
        return pd.DataFrame(values, index=self._horizon_index(fh), columns=self._history.columns)

    def _predict_quantiles(self, fh: Any, X: Any, alpha: list[float]) -> pd.DataFrame:
        series, ensemble, steps = self._prepare(fh, self.n_resamples * N_FUTURES)
        spread = np.empty((len(alpha), len(steps), series.shape[1]))
        ahead = steps > 0
        if not ahead.all():
            spread[:, ~ahead] = np.quantile(mean_residuals(series, ensemble), alpha, axis=0)[:, None]
        if ahead.any():
            task = (self._recent(series), ensemble, self.method, int(steps.max()))
            with progress_bar(self.verbose, "Bootstrap", total=self.n_resamples) as bar:
                errors = bootstrap_errors(*task, self.n_resamples, np.random.default_rng(self._seed), bar.update)
            spread[:, ahead] = error_quantiles(errors, past_error_sizes(*task), np.array(alpha))[:, steps[ahead] - 1]
        values = self._in_units(self._point_forecast(series, ensemble, steps) + spread, steps)
        columns = self._get_columns(method="predict_quantiles", alpha=alpha)
        return pd.DataFrame(values.transpose(1, 2, 0).reshape(len(steps), -1), self._horizon_index(fh), columns)

    def _horizon_index(self, fh: Any) -> pd.Index:
        return fh.to_absolute_index(self.cutoff).rename(self._history.index.name)

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return small settings for sktime's checks."""
        return [
            {"window_length": 4, "n_components": 1, "n_resamples": 10},
            {"window_length": 3, "method": "vector", "n_models": 2, "n_resamples": 10},
        ]
