"""The detector of Silva and Freitas, with a decision rule and a location step."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from sklearn.exceptions import ConvergenceWarning

from .._base.detector import Detector
from .._base.errors import warn
from .._base.parameters import check_flag, check_int, check_real, make_rng
from .._base.progress import progress_bar
from .._base.table import Table, require_observed
from .._core.change.robust.calibration import noise_autocovariance
from .._core.change.robust.contrasts import window_features
from .._core.change.robust.curves import (
    Settings,
    d_curves,
    full_rank,
    lag_count,
    lowest_rank,
    pool_channels,
    usable_windows,
)
from .._core.change.robust.denoising import denoise, denoising_basis
from .._core.change.robust.evidence import Evidence, first_pass_size
from .._core.change.robust.search import find_changes, most_moved_component
from .._core.change.robust.tuning import TUNING
from .._core.stats.outliers import mask_outliers
from .._core.stats.scale import level_and_scale
from ._robust_lengths import auto_length, candidate_lengths, check_size, too_gappy


class RobustNipalsDetector(Detector):
    """Find changes where a robust and an ordinary decomposition of a moving window disagree.

    Each window's trajectory matrix is decomposed twice, by NIPALS and by alternating L1 regressions. The curve Dj is
    the distance between the two sets of scores over the first j components (Silva and Freitas, equation 12). The
    paper reads changes off a plot of these curves, and gives no rule. The decision and the location are skssa's own.
    The evidence at a row is how much better two autoregressions that meet there fit the nearby values than one does,
    raised by any hump or step that the first three curves show around it. The curves are weak, so they can at most
    double that evidence. Isolated outliers raise the curves, but are not reported as changes.

    Missing values are skipped, not filled. Each channel has its own curves, and a change in any channel counts.

    Parameters
    ----------
    base_length : int, "auto" or "search", default="auto"
        Length m of the moving window, from 5 to 200; its trajectory matrix has ceil(m / 2) rows. The series needs
        2m rows. ``"auto"`` is 24, or a third of a shorter series. ``"search"`` maximises the paper's equation 15.
    n_components : int or "auto", default="auto"
        Number d of curves. It is at most the lowest rank among the windows, which ``"auto"`` takes.
    center : bool, default=True
        Centre each column of the trajectory matrix, as the authors do. With False, results depend on the offset.
    denoise : bool or int, default=False
        Take the curves of an SSA reconstruction with a window of ceil(m / 2): from the components above the noise
        if True, or from this many.
    alpha : float, default=0.05
        Chance that a series with no change gets any change reported, whatever its length and channels. The p-values
        come from a formula fitted to simulations, and are approximate.
    search_lengths : sequence of int, optional
        The lengths that ``"search"`` tries. By default 5 to 36, and at most a third of the series.
    max_iter : int, default=500
        Most iterations for one component of one window. Reaching it gives a ``ConvergenceWarning``.
    tol : float, default=1e-4
        A component has converged when an iteration improves its fit by less than this share.
    random_state : int, numpy.random.Generator or None, default=0
        Seed of the simulations that calibrate the decision.
    n_jobs : int, optional
        Threads that share the windows; -1 for all cores. The result does not depend on it.
    verbose : bool, default=False
        Show progress bars.

    Attributes
    ----------
    base_length_, window_length_, n_components_ : int
        The paper's m, its number of rows, and d.
    search_results_ : pandas.DataFrame or None
        After ``"search"``, one row a ``base_length``: ``n_components``, ``criterion`` (the largest squared Dd over d)
        and ``iloc``, the last row of the window that reaches it.
    denoising_basis_ : ndarray of shape (window, n_kept) or None
        The SSA basis on which every later series is projected.
    n_iter_ : int
        Most iterations that a component took on the simulated noise.

    Notes
    -----
    ``diagnostics`` has the columns ``D1`` ... ``Dd`` at the last row of each window, in the units of the series (for
    several channels, their root mean square in standard deviations), then ``statistic``, which is -log10 of the
    p-value of a change at that row, and its ``threshold``. ``describe`` adds ``p_value``; ``component``, the one
    that moved most, counted from 0 so that component 0 belongs to ``D1``; ``curve_z``, the size of the hump or step in
    standard deviations; and ``channel``, a position. The limit is 2,000,000 values.

    References
    ----------
    A. Silva and A. Freitas, "An enhanced version of the SSA-HJ-biplot for time series with complex structure", 2023.

    Examples
    --------
    >>> from skssa import RobustNipalsDetector
    >>> from skssa.datasets import make_silva_freitas
    >>> series, truth = make_silva_freitas(1)
    >>> detector = RobustNipalsDetector(base_length=13).fit(series)
    >>> detector.predict(series)["ilocs"].tolist()
    [50, 100]
    >>> detector.diagnostics(series).columns.tolist()
    ['D1', 'D2', 'D3', 'statistic', 'threshold']
    """

    _tags: ClassVar[dict[str, Any]] = {
        "capability:missing_values": True,
        "capability:random_state": True,
        "property:randomness": "derandomized",
    }

    def __init__(
        self,
        base_length: int | str = "auto",
        n_components: int | str = "auto",
        *,
        center: bool = True,
        denoise: bool | int = False,
        alpha: float = 0.05,
        search_lengths: Sequence[int] | None = None,
        max_iter: int = 500,
        tol: float = 1e-4,
        random_state: Any = 0,
        n_jobs: int | None = None,
        verbose: bool = False,
    ) -> None:
        self.base_length = base_length
        self.n_components = n_components
        self.center = center
        self.denoise = denoise
        self.alpha = alpha
        self.search_lengths = search_lengths
        self.max_iter = max_iter
        self.tol = tol
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.verbose = verbose
        super().__init__()

    def _fit_table(self, table: Table) -> None:
        self._check_parameters()
        values = table.values
        check_size(values)
        require_observed(values, table.columns)
        lengths = candidate_lengths(values, self.base_length, self.search_lengths)
        self._seed = int(make_rng(self.random_state).integers(2**32))
        level, self._scales = level_and_scale(values)
        # Denoising comes before the search, so it cannot wait for the length that wins.
        planned = min(auto_length(len(values)), max(lengths)) if len(lengths) > 1 else lengths[0]
        self.denoising_basis_ = self._fit_basis((values - level) / self._scales, lag_count(planned))
        signal = self._signal(values)
        self.search_results_ = self._search(signal, lengths) if self.base_length == "search" else None
        self.base_length_ = lengths[0] if self.search_results_ is None else int(self.search_results_.criterion.idxmax())
        self.window_length_ = lag_count(self.base_length_)
        self.n_components_ = self._rank(signal, self.base_length_)
        if self.n_components not in ("auto", self.n_components_):
            warn(
                f"n_components={self.n_components} is cut to {self.n_components_}, the lowest rank among the windows. "
                "Ask for fewer, or for 'auto'."
            )
        self._calibrate(values)

    def _check_parameters(self) -> None:
        check_int("n_components", self.n_components, also=("auto",))
        check_flag("center", self.center)
        check_int("denoise", self.denoise, also=(False, True))
        check_real("alpha", self.alpha, high=1)
        check_int("max_iter", self.max_iter)
        check_real("tol", self.tol, high=1)
        check_int("n_jobs", self.n_jobs, also=(-1, -2, None))

    def _fit_basis(self, standardised: np.ndarray, window_length: int) -> np.ndarray | None:
        if not self.denoise:
            return None
        n_kept = None if isinstance(self.denoise, bool | np.bool_) else int(self.denoise)
        if n_kept is not None and n_kept > window_length:
            raise ValueError(
                f"denoise={n_kept} is more than the {window_length} components of the denoising window. Keep fewer, "
                "or use a longer base_length."
            )
        masked = np.column_stack([mask_outliers(column) for column in standardised.T])
        fit = denoising_basis(masked, window_length, n_kept)
        if not fit.converged:
            warn("NIPALS did not converge while denoising. Keep fewer components with denoise.", ConvergenceWarning)
        return fit.right

    def _search(self, signal: np.ndarray, lengths: list[int]) -> pd.DataFrame:
        rows = []
        for m in progress_bar(self.verbose, "base_length", lengths):
            d = self._rank(signal, m)
            top = pool_channels(self._channel_curves(signal, self._settings(m, d), False), self._scales)[:, -1]
            rows.append((d, np.nanmax(top) ** 2 / d, int(np.nanargmax(top)) + m - 1))
        return pd.DataFrame(rows, pd.Index(lengths, name="base_length"), ["n_components", "criterion", "iloc"])

    def _rank(self, signal: np.ndarray, m: int) -> int:
        wanted = full_rank(m, self.center) if self.n_components == "auto" else int(self.n_components)
        return min(wanted, lowest_rank(signal, m, self.center))

    def _calibrate(self, values: np.ndarray) -> None:
        # Only the gaps in windows that count matter, and a coarse share lets similar series share one simulation.
        m = self.base_length_
        gaps = [np.isnan(column[m // 2 :][: len(column) - m + 1][usable_windows(column, m)]) for column in values.T]
        missing_share = min(round(20 * float(np.concatenate(gaps).mean())) / 20, 0.4)
        with progress_bar(self.verbose, "calibration", total=TUNING.n_noise_windows) as bar:
            self._autocovariance, n_iter = noise_autocovariance(
                self._deciding_settings(), missing_share, self.denoising_basis_, self._seed, self.n_jobs, bar.update
            )
        self._check_convergence(n_iter)
        self.n_iter_ = min(n_iter, self.max_iter)

    def _settings(self, base_length: int, n_components: int) -> Settings:
        return Settings(base_length, n_components, bool(self.center), int(self.max_iter), float(self.tol))

    def _deciding_settings(self) -> Settings:
        return self._settings(self.base_length_, min(self.n_components_, TUNING.n_curves))

    def _signal(self, values: np.ndarray) -> np.ndarray:
        basis = self.denoising_basis_
        return values if basis is None else np.column_stack([denoise(column, basis) for column in values.T])

    def _check_convergence(self, n_iter: int) -> None:
        if n_iter > self.max_iter:
            warn(
                f"Some windows' decompositions did not converge in max_iter={self.max_iter} iterations, and their "
                "last iterates were used. Raise max_iter or tol.",
                ConvergenceWarning,
            )

    def _channel_curves(self, signal: np.ndarray, settings: Settings, verbose: bool) -> list[np.ndarray]:
        total = (len(signal) - settings.base_length + 1) * signal.shape[1]
        with progress_bar(verbose, "windows", total=total) as bar:
            found = [d_curves(column, settings, self.n_jobs, bar.update) for column in signal.T]
        self._check_convergence(max(n_iter for _, n_iter in found))
        return [curves for curves, _ in found]

    @contextmanager
    def _evidence(self, values: np.ndarray) -> Iterator[tuple[np.ndarray, Evidence]]:
        """Give the series whose curves are read, and what the decision reads, under a progress bar."""
        check_size(values)
        m = self.base_length_
        if problem := too_gappy(values, m):
            warn(f"{problem} Changes in it may be missed. Fill the gaps with SSAImputer.")
        masked = np.column_stack([mask_outliers(column) for column in values.T])
        signal = self._signal(masked)
        curves = self._channel_curves(signal, self._deciding_settings(), self.verbose)
        features = list(map(window_features, curves, signal.T))
        n_values = max(1, int((~np.isnan(values)).sum()))
        # The search between changes comes on top of this total; the bar then goes on as a plain counter.
        with progress_bar(self.verbose, "splits", total=first_pass_size(values)) as bar:
            yield signal, Evidence(masked, features, self._autocovariance, m, n_values, bar.update)

    def _min_rows(self) -> int:
        return 2 * self.base_length_

    def _change_dtypes(self) -> dict[str, Any]:
        return {"iloc": int, "score": float, "p_value": float, "component": int, "curve_z": float, "channel": int}

    def _find_changes(self, values: np.ndarray) -> dict[str, Any]:
        with self._evidence(values) as (signal, evidence):
            changes = find_changes(evidence, self.alpha)
        settings = self._settings(self.base_length_, self.n_components_)
        return {
            "iloc": [change.position for change in changes],
            "score": [change.significance for change in changes],
            "p_value": [10.0**-change.significance for change in changes],
            "component": [most_moved_component(signal[:, c.channel], c.position, settings) for c in changes],
            "curve_z": [change.curve_z for change in changes],
            "channel": [change.channel for change in changes],
        }

    def _curve_names(self) -> list[str]:
        return [*(f"D{j + 1}" for j in range(self.n_components_)), "statistic", "threshold"]

    def _curves(self, values: np.ndarray) -> dict[str, np.ndarray]:
        statistic = self._row_scores(values)
        settings = self._settings(self.base_length_, self.n_components_)
        curves = pool_channels(self._channel_curves(self._signal(values), settings, self.verbose), self._scales)
        padded = np.pad(curves, ((self.base_length_ - 1, 0), (0, 0)), constant_values=np.nan)
        threshold = np.full(len(values), -np.log10(self.alpha))
        return dict(zip(self._curve_names(), [*padded.T, statistic, threshold], strict=True))

    def _row_scores(self, values: np.ndarray) -> np.ndarray:
        with self._evidence(values) as (_, evidence):
            return evidence.score_rows(0, len(values)).significance

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return two cheap settings for sktime's checks."""
        return [{"base_length": 5}, {"base_length": 5, "n_components": 1, "center": False, "alpha": 0.1}]
