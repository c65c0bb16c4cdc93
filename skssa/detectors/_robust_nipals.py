"""The detector of Silva and Freitas, with two decision rules."""

import functools
from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from sklearn.exceptions import ConvergenceWarning

from .._base.detector import Detector
from .._base.errors import warn
from .._base.last_search import once_per_series
from .._base.parameters import check_flag, check_int, check_option, check_real, make_rng
from .._base.progress import progress_bar
from .._base.table import Table, require_observed
from .._base.time_axis import Timing
from .._core.change.robust.calibration import Noise
from .._core.change.robust.curves import Settings, d_curves, lag_count, lowest_rank, pool_channels, usable_windows
from .._core.change.robust.denoising import denoise, denoising_basis
from .._core.change.robust.likelihood import row_scores, scored_changes, search
from .._core.change.robust.reading import curve_changes, curve_scores, read_change, row_contrasts
from .._core.change.robust.tuning import TUNING
from .._core.change.robust.whitening import whiten
from .._core.change.segmentation.description import Change
from .._core.change.segmentation.segment import Segmentation
from .._core.stats.outliers import mask_outliers
from .._core.stats.scale import level_and_scale
from ._robust_lengths import auto_length, candidate_lengths, check_size, too_gappy

_EVEN = Timing()


def _without_outliers(values: np.ndarray) -> np.ndarray:
    return np.column_stack([mask_outliers(column) for column in values.T])


class RobustNipalsDetector(Detector):
    """Find changes, and read them from Silva and Freitas's D curves. The default rule never looks at those curves: it
    is `SSASegmenter`'s search, which is far more powerful. ``rule="curves"`` decides and dates from the curves.

    Each moving window's trajectory matrix is decomposed twice, by NIPALS and by alternating L1 regressions. The curve
    Dj is the distance between the two sets of scores over the first j components (equation 12). The paper reads
    changes off a plot of these curves and gives no rule, so both rules are skssa's own.

    Isolated outliers raise the curves, but are not reported as changes. Missing values are skipped, not filled. Each
    channel has its own curves, and a change in any channel counts.

    Parameters
    ----------
    base_length : int, "auto" or "search", default="auto"
        Length m of the moving window, from 5 to 200. The series needs 2m rows. ``"auto"`` is 24, or a third of a
        shorter series, and at least twice a stated ``window_length``.
        ``"search"`` maximises the paper's equation 15.
    n_components : int or "auto", default="auto"
        Number d of curves. It is at most the lowest rank among the windows, which ``"auto"`` takes.
    center : bool, default=True
        Centre each column of the trajectory matrix, as the authors do. With False, results depend on the offset.
    denoise : bool or int, default=False
        Take the curves of an SSA reconstruction with a window of ceil(m / 2): from the components above the noise
        if True, or from this many.
    alpha : float, default=0.05
        Chance that a series with no change gets any change reported, whatever its length and channels. The p-values
        are approximate. None below 0.001 is reported (0.01 for the curves), since the formula does not hold so far out;
        a smaller ``alpha`` is compared with the ``score``, which has no such floor.
    search_lengths : sequence of int, optional
        The lengths that ``"search"`` tries. By default 5 to 36, and at most a third of the series.
    max_iter : int, default=500
        Most iterations for one component of one window. Reaching it gives a ``ConvergenceWarning``.
    tol : float, default=1e-4
        A component has converged when an iteration improves its fit by less than this share.
    random_state : int, numpy.random.Generator or None, default=0
        Seed of the simulations that calibrate the curves, and of the order that their rule gives to tied values.
    n_jobs : int, optional
        Threads that share the windows of the curves; -1 for all cores. The result does not depend on it.
    verbose : bool, default=False
        Show progress bars.
    rule : {"likelihood", "curves"}, default="likelihood"
        ``"likelihood"`` reports the segmenter's changes, with a more cautious p-value. Only ``alpha`` affects it.
        ``"curves"`` looks for a hump or a step in D3, or the last of fewer, that is higher than white noise would give,
        after the steady trend and season, and the memory and tails of the noise, are taken out of the series.
    window_length : int or "auto", default="auto"
        Rows of each window's trajectory matrix, from 2 to m - 1. ``"auto"`` is the authors' ceil(m / 2).
    align_signs : bool, default=True
        Give each robust component the sign under which it agrees best with the ordinary one. The authors do not, so
        their curves also show where a sign flips. With False each fit keeps the sign that it gets by starting from
        the first column of what is left of its matrix, as NIPALS does.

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
        Most iterations that a component took in the first windows of the fitted series.

    Notes
    -----
    ``diagnostics`` has the columns ``D1`` ... ``Dd`` at the last row of each window, in the units of the series (for
    several channels, their root mean square in standard deviations), then ``statistic``, which is -log10 of the
    p-value of a change at that row, and its ``threshold``. The limit is 2,000,000 values.

    ``describe`` adds ``p_value``; ``component``, the one that moved most, counted from 0 so that component 0 belongs
    to ``D1``; ``curve_z``, the size of the hump or step in standard deviations; the ``channel`` that shows the change;
    its ``kind``, with that measure ``before`` and ``after`` and their difference, ``size``; and a 95% interval for the
    date, from ``lower_iloc`` to ``upper_iloc`` or from ``lower_time`` to ``upper_time``.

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
    _advises_logarithms = False
    _spacing = "times"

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
        rule: str = "likelihood",
        window_length: int | str = "auto",
        align_signs: bool = True,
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
        self.rule = rule
        self.window_length = window_length
        self.align_signs = align_signs
        super().__init__()

    def _fit_table(self, table: Table) -> None:
        self._check_parameters()
        values = table.values
        check_size(values)
        require_observed(values, table.columns)
        lengths = candidate_lengths(values, self.base_length, self.search_lengths, self.window_length)
        self._seed = int(make_rng(self.random_state).integers(2**32))
        level, self._scales = level_and_scale(values)
        # Denoising comes before the search, so it cannot wait for the length that wins.
        planned = min(auto_length(len(values)), max(lengths)) if len(lengths) > 1 else lengths[0]
        self.denoising_basis_ = self._fit_basis((values - level) / self._scales, lag_count(planned))
        signal = self._signal(values)
        self.search_results_ = self._search(signal, lengths) if self.base_length == "search" else None
        self.base_length_ = lengths[0] if self.search_results_ is None else int(self.search_results_.criterion.idxmax())
        self.window_length_ = self._settings(self.base_length_, 1).n_rows
        self.n_components_ = self._rank(signal, self.base_length_)
        if self.n_components not in ("auto", self.n_components_):
            warn(
                f"n_components={self.n_components} is cut to {self.n_components_}, the lowest rank among the windows. "
                "Ask for fewer, or for 'auto'."
            )
        first = self._channel_curves(signal[: 2 * self.base_length_], self._deciding_settings(), False)[1]
        self.n_iter_ = int(np.clip(first, 1, self.max_iter))

    def _migrate(self, version: int) -> None:
        super()._migrate(version)
        if version == 1:
            self.__dict__.pop("_autocovariance", None)

    def _check_parameters(self) -> None:
        check_int("n_components", self.n_components, also=("auto",))
        check_flag("center", self.center)
        check_flag("align_signs", self.align_signs)
        check_option("rule", self.rule, ("likelihood", "curves"))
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
        fit = denoising_basis(_without_outliers(standardised), window_length, n_kept)
        if not fit.converged:
            warn("NIPALS did not converge while denoising. Keep fewer components with denoise.", ConvergenceWarning)
        return fit.right

    def _search(self, signal: np.ndarray, lengths: list[int]) -> pd.DataFrame:
        rows = []
        for m in progress_bar(self.verbose, "base_length", lengths):
            d = self._rank(signal, m)
            top = pool_channels(self._channel_curves(signal, self._settings(m, d), False)[0], self._scales)[:, -1]
            rows.append((d, np.nanmax(top) ** 2 / d, int(np.nanargmax(top)) + m - 1))
        return pd.DataFrame(rows, pd.Index(lengths, name="base_length"), ["n_components", "criterion", "iloc"])

    def _rank(self, signal: np.ndarray, m: int) -> int:
        rank = lowest_rank(signal, self._settings(m, 1))
        return rank if self.n_components == "auto" else min(int(self.n_components), rank)

    def _settings(self, base_length: int, n_components: int) -> Settings:
        n_rows = None if self.window_length == "auto" else int(self.window_length)
        iterations = int(self.max_iter), float(self.tol)
        return Settings(base_length, n_components, bool(self.center), *iterations, n_rows, bool(self.align_signs))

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

    def _channel_curves(self, signal: np.ndarray, settings: Settings, verbose: bool) -> tuple[list[np.ndarray], int]:
        total = (len(signal) - settings.base_length + 1) * signal.shape[1]
        with progress_bar(verbose, "windows", total=total) as bar:
            found = [d_curves(column, settings, self.n_jobs, bar.update) for column in signal.T]
        self._check_convergence(n_iter := max(n_iter for _, n_iter in found))
        return [curves for curves, _ in found], n_iter

    def _noise(self, values: np.ndarray) -> Noise:
        """Describe the noise with which the curves of this series are compared."""
        m, basis = self.base_length_, self.denoising_basis_
        # Only the gaps in windows that count matter, and a coarse share lets similar series share one simulation.
        middles = [column[m // 2 :][: len(column) - m + 1][usable_windows(column, m)] for column in values.T]
        gaps = np.isnan(np.concatenate(middles))
        missing_share = min(round(20 * gaps.sum() / max(len(gaps), 1)) / 20, 0.4)
        length = TUNING.calibrating_length if self.rule == "curves" else TUNING.standardising_length
        rows = None if basis is None else tuple(map(tuple, basis))
        return Noise(self._deciding_settings(), missing_share, rows, self._seed, length * m)

    @once_per_series
    def _segmentation(self, values: np.ndarray, timing: Timing) -> Segmentation:
        self._check_series(values)
        progress = functools.partial(progress_bar, True, "splits") if self.verbose else iter
        return search(values, float(self.alpha), timing.times, timing.periods, progress)

    @once_per_series
    def _contrasts(self, values: np.ndarray, timing: Timing) -> np.ndarray:
        self._check_series(values)
        whitened = np.column_stack([whiten(column, timing.times, timing.periods, self._seed) for column in values.T])
        signal, noise = self._signal(whitened), self._noise(values)
        curves, _ = self._channel_curves(signal, noise.settings, self.verbose)
        return np.array([row_contrasts(*channel, noise) for channel in zip(curves, signal.T, strict=True)])

    def _check_series(self, values: np.ndarray) -> None:
        check_size(values)
        if problem := too_gappy(values, self.base_length_):
            warn(f"{problem} Changes in it may be missed. Fill the gaps with SSAImputer.")

    def _decide(self, values: np.ndarray, timing: Timing) -> list[Change]:
        if self.rule == "curves":
            z = self._contrasts(values, timing)
            return curve_changes(_without_outliers(values), z, self._noise(values), self.alpha)
        changes = scored_changes(self._segmentation(values, timing))
        return [change for change in changes if change.score > -np.log10(self.alpha)]

    def _min_rows(self) -> int:
        return 2 * self.base_length_

    def _change_dtypes(self) -> dict[str, Any]:
        found = {"iloc": int, "score": float, "p_value": float, "component": int, "curve_z": float, "channel": int}
        sides = {"kind": str, "before": float, "after": float, "size": float}
        return found | sides | {"lower_iloc": int, "upper_iloc": int}

    def _find_changes(self, values: np.ndarray, timing: Timing = _EVEN) -> dict[str, Any]:
        changes, rows, most_iterations = self._decide(values, timing), [], 0
        if changes:
            signal, noise = self._signal(_without_outliers(values)), self._noise(values)
            settings = self._settings(self.base_length_, self.n_components_)
            least_p = TUNING.least_p_of_curves if self.rule == "curves" else TUNING.least_p
            for change in changes:
                component, z, n_iter = read_change(signal[:, change.channel], change.iloc, settings, noise)
                read = {"p_value": max(10.0**-change.score, least_p), "component": component, "curve_z": z}
                rows.append(change._asdict() | read)
                most_iterations = max(most_iterations, n_iter)
        self._check_convergence(most_iterations)
        return {name: [row[name] for row in rows] for name in self._change_dtypes()}

    def _curve_names(self) -> list[str]:
        return [*(f"D{j + 1}" for j in range(self.n_components_)), "statistic", "threshold"]

    def _curves(self, values: np.ndarray, timing: Timing = _EVEN) -> dict[str, np.ndarray]:
        statistic = self._once(values, "_row_scores", timing)
        settings = self._settings(self.base_length_, self.n_components_)
        curves = pool_channels(self._channel_curves(self._signal(values), settings, self.verbose)[0], self._scales)
        padded = np.pad(curves, ((self.base_length_ - 1, 0), (0, 0)), constant_values=np.nan)
        threshold = np.full(len(values), -np.log10(self.alpha))
        return dict(zip(self._curve_names(), [*padded.T, statistic, threshold], strict=True))

    def _row_scores(self, values: np.ndarray, timing: Timing = _EVEN) -> np.ndarray:
        if self.rule == "curves":
            return curve_scores(self._contrasts(values, timing), self._noise(values)).max(axis=0)
        return row_scores(self._segmentation(values, timing), len(values))

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return two cheap settings for sktime's checks."""
        return [{"base_length": 5}, {"base_length": 5, "n_components": 1, "center": False, "alpha": 0.1}]
