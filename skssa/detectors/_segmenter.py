"""Offline segmentation."""

import functools
from collections.abc import Collection, Sequence
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from .._base.detector import Detector, over_panels
from .._base.errors import warn
from .._base.last_search import once_per_series
from .._base.parameters import check_int, check_option, check_real
from .._base.progress import progress_bar
from .._base.table import Table, require_observed, require_rows
from .._base.time_axis import Timing
from .._core.change.segmentation.adjustment import without_steps
from .._core.change.segmentation.description import Change
from .._core.change.segmentation.kinds import KINDS
from .._core.change.segmentation.neighbours import auto_window
from .._core.change.segmentation.segment import Segmentation, Settings, score_curves, segment
from .._core.change.segmentation.segments import SegmentModel, segment_models
from .._core.change.structure.objective import Lengths
from .._core.stats.seasons import find_seasons

_AUTO_MIN_LENGTH = 5
_FEWEST_IN_SEGMENT = 3
_MAX_VALUES = 20_000_000
_MAX_CHANNELS = 1000
_EVEN = Timing()
_DTYPES = {int: np.int64, float: np.float64, str: str}


def _check_size(values: np.ndarray) -> None:
    n_obs, n_channels = values.shape
    if n_channels > _MAX_CHANNELS:
        raise ValueError(
            f"X has {n_channels:,} channels, but SSASegmenter takes at most {_MAX_CHANNELS:,}. Rows are read as time; "
            "transpose X if each row is a channel, or reduce the channels with PCAReducer."
        )
    if values.size > _MAX_VALUES:
        raise ValueError(
            f"X has {n_obs:,} rows of {n_channels:,} values, but SSASegmenter takes at most {_MAX_VALUES:,} values in "
            "all. Average blocks of rows, or segment the series in parts."
        )


class SSASegmenter(Detector):
    """Find the changes of level, trend, season, variance and pattern in a whole series, or that there are none.

    One penalised likelihood chooses all steps, bends and changes of season, variance or recurrence, together with the
    model of the noise. The nearest neighbours of the lagged vectors, among their SSA components, lower the price of a
    change where the pattern is new. ``X`` has shape (n_obs,) or (n_obs, n_channels), and may have gaps. Spikes, a
    steady trend and steady growth are not changes. Flows and counts need no logarithm.

    ``describe`` says what changed, by how much and how surely; ``describe_segments`` and ``fitted_values`` give the
    model of each segment; ``outliers`` lists the spikes. ``diagnostics`` has the columns ``gain`` (the score of a split
    at that row), its two sources ``moments`` (the model) and ``neighbours``, and ``threshold``.

    Parameters
    ----------
    n_changes : int or None, default=None
        How many changes to return, if that is known.
    min_length : int or "auto", default="auto"
        Fewest rows in a segment, at least 3. ``"auto"`` is 5, and 3 for the first and the last segment.
    window_length : int or "auto", default="auto"
        The longest window in which patterns are compared. Its half, its quarter and so on are tried too. ``"auto"`` is
        at most a twelfth of the series, and 512. With 1, only level, trend and variance are looked at.
    threshold : float, default=1.0
        The factor of the penalty, and so the score that a change must exceed. Raise it for fewer changes. It is
        not a significance level.
    verbose : bool, default=False
        Show a progress bar.
    kinds : list of str or None, default=None
        Report only changes of these kinds: ``"level"``, ``"trend"``, ``"season"``, ``"variance"``, ``"pattern"``.
    min_change : float or None, default=None
        Report only changes whose absolute ``size`` is at least this. A pattern without a period has no size, and is
        not reported then.

    Attributes
    ----------
    window_length_, min_length_ : int
        The values in use.
    period_ : int
        Length of the main cycle of the fitted series, or 0 if it has none.

    References
    ----------
    The method is skssa's own. Its candidates follow S. Kovács, P. Bühlmann, H. Li and A. Munk, "Seeded binary
    segmentation: a general methodology for fast and optimal changepoint detection". Its arc curve is a form of FLUSS:
    S. Gharghabi and others, "Matrix Profile VIII: domain agnostic online semantic segmentation at superhuman
    performance levels".

    Examples
    --------
    >>> from skssa import SSASegmenter
    >>> from skssa.datasets import load_nile
    >>> flow = load_nile()
    >>> change = SSASegmenter().fit(flow).describe(flow).iloc[0]
    >>> print(change["time"], change["kind"], round(change["size"], -1))
    1899 level -250.0
    """

    _tags: ClassVar[dict[str, Any]] = {"capability:missing_values": True}
    _advises_logarithms = False
    _spacing = "times"

    def __init__(
        self,
        n_changes: int | None = None,
        min_length: int | str = "auto",
        window_length: int | str = "auto",
        threshold: float = 1.0,
        verbose: bool = False,
        kinds: Sequence[str] | None = None,
        min_change: float | None = None,
    ) -> None:
        self.n_changes = n_changes
        self.min_length = min_length
        self.window_length = window_length
        self.threshold = threshold
        self.verbose = verbose
        self.kinds = kinds
        self.min_change = min_change
        super().__init__()

    def _fit_table(self, table: Table) -> None:
        check_int("n_changes", self.n_changes, 0, also=(None,))
        check_int("min_length", self.min_length, _FEWEST_IN_SEGMENT, also=("auto",))
        check_int("window_length", self.window_length, 1, also=("auto",))
        check_real("threshold", self.threshold)
        check_real("min_change", self.min_change, also=(None,), allow_low=True)
        for kind in self._kinds():
            check_option("kinds", kind, KINDS)
        _check_size(table.values)
        n_obs = len(table.values)
        self.min_length_ = _AUTO_MIN_LENGTH if self.min_length == "auto" else int(self.min_length)
        if self.window_length != "auto":
            require_rows(n_obs, 5 * int(self.window_length) + 2, f"window_length={self.window_length}")
        asked = f"n_changes={self.n_changes} with " if self.n_changes else ""
        hint = f"Use a {'smaller n_changes, a ' if self.n_changes else ''}smaller min_length or a longer series."
        require_rows(n_obs, self._min_rows(), f"{asked}min_length={self.min_length_}", hint)
        require_observed(table.values, table.columns)
        self.window_length_ = auto_window(n_obs) if self.window_length == "auto" else int(self.window_length)

    @property
    def period_(self) -> int:
        # The search does not need it, so it is found when it is asked for. Format 1 stored it.
        if "period_" in vars(self):
            return vars(self)["period_"]
        table = self._read(self._fitted_series())
        seasons = find_seasons(table.values, table.timing.times, table.timing.periods)
        return round(seasons[0].period) if seasons else 0

    def _kinds(self) -> list[Any]:
        """The wanted kinds. One may be given without a list."""
        is_list = isinstance(self.kinds, Collection) and not isinstance(self.kinds, str)
        return list(KINDS) if self.kinds is None else list(self.kinds) if is_list and len(self.kinds) else [self.kinds]

    def _is_wanted(self, change: Change) -> bool:
        return change.kind in self._kinds() and (not self.min_change or abs(change.size) >= self.min_change)

    def _min_rows(self) -> int:
        return ((self.n_changes or 1) + 1) * self.min_length_

    @once_per_series
    def _search(self, values: np.ndarray, timing: Timing) -> Segmentation:
        _check_size(values)
        lengths = Lengths(self.min_length_, _FEWEST_IN_SEGMENT if self.min_length == "auto" else self.min_length_)
        is_wanted = self._is_wanted if self.kinds is not None or self.min_change else None
        settings = Settings(self.window_length_, lengths, float(self.threshold), self.n_changes, is_wanted)
        progress = functools.partial(progress_bar, True, "Searching") if self.verbose else iter
        found = segment(values, settings, timing.times, timing.periods, progress=progress)
        if len(found.changes) < (self.n_changes or 0):
            unwanted = "hold no change that kinds and min_change allow, are " if is_wanted else "are "
            warn(
                f"Only {len(found.changes)} of n_changes={self.n_changes} could be placed: the segments left {unwanted}"
                f"constant, or too short to split with min_length={self.min_length_}. Ask for fewer changes."
            )
        return found

    def _change_dtypes(self) -> dict[str, Any]:
        return {name: _DTYPES[kind] for name, kind in Change.__annotations__.items()}

    def _find_changes(self, values: np.ndarray, timing: Timing = _EVEN) -> dict[str, Any]:
        changes = self._search(values, timing).changes
        return {name: [change[i] for change in changes] for i, name in enumerate(Change._fields)}

    def _curve_names(self) -> list[str]:
        return ["gain", "moments", "neighbours", "threshold"]

    def _curves(self, values: np.ndarray, timing: Timing = _EVEN) -> dict[str, np.ndarray]:
        moments, neighbours = score_curves(self._search(values, timing), len(values))
        curves = np.fmax(moments, neighbours), moments, neighbours, np.full(len(values), float(self.threshold))
        return dict(zip(self._curve_names(), curves, strict=True))

    def _row_scores(self, values: np.ndarray, timing: Timing = _EVEN) -> np.ndarray:
        return self._once(values, "_curves", timing)["gain"]

    def _models(self, table: Table) -> tuple[np.ndarray, list[list[SegmentModel]]]:
        edges = np.r_[0, self._changes_in_cells(table)["iloc"], len(table.values)]
        found, times = self._search(table.values, table.timing), table.timing.times
        times = np.arange(len(table.values), dtype=float) if times is None else times
        return edges, segment_models(table.values, times, edges, found.columns, found.objective)

    @over_panels
    def describe_segments(self, X: Any) -> pd.DataFrame:
        """Return the model of each segment and channel, in the units of ``X``.

        The columns are ``segment``, ``channel``, the segment's first and last row (``first_iloc``, ``first_time``,
        ``last_iloc``, ``last_time``), its mean ``level``, its mean ``slope`` a row (0 where a constant fits as well),
        the ``amplitude`` of its season, and the ``std`` of its noise.
        """
        table = self._read(X)
        edges, models = self._models(table)
        segments, channels = np.divmod(np.arange((len(edges) - 1) * len(models)), len(models))
        rows = [models[channel][segment] for segment, channel in zip(segments, channels, strict=True)]
        where = {
            "segment": segments,
            "channel": channels,
            "first_iloc": edges[segments],
            "last_iloc": edges[segments + 1] - 1,
        }
        measures = {
            name: np.array([getattr(row, name) for row in rows]) for name in ("level", "slope", "amplitude", "std")
        }
        return table.describe(where | measures)

    @over_panels
    def fitted_values(self, X: Any, season: bool = True) -> pd.DataFrame:
        """Return each segment's model at its rows, gaps included: a level or a line and, if ``season``, the season."""
        table = self._read(X)
        parts = [[model.fitted if season else model.trend for model in models] for models in self._models(table)[1]]
        return table.frame(np.column_stack([np.concatenate(part) for part in parts]), table.columns)

    @over_panels
    def adjust(self, X: Any) -> Any:
        """Return ``X``, in its own type and shape, with its changes of level removed. The last segment stays as it is.

        Earlier values move by each change's ``size``. Where the spread grows with the level and no value is negative,
        as with flows, they are multiplied by ``after / before`` instead. A clear step in another channel, or at a
        change of another kind, is removed too. Trends, seasons, spikes and gaps are kept.
        """
        table = self._read(X)
        if not len(self._changes_in_cells(table)["iloc"]):
            return table.like_input(table.values)
        found = self._search(table.values, table.timing)
        return table.like_input(without_steps(table.values, found, self._models(table)[1]))

    @over_panels
    def outliers(self, X: Any) -> pd.DataFrame:
        """Return the spikes that were set aside, one a row: ``iloc``, ``time``, ``channel`` and ``value``."""
        table = self._read(X)
        rows, columns = np.nonzero(self._search(table.values, table.timing).outliers(table.values.shape))
        found = {"iloc": rows, "channel": columns, "value": table.values[rows, columns]}
        return table.describe(found)

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return settings for the frameworks' checks."""
        return [{}, {"min_length": 3, "window_length": 1, "threshold": 1.5, "kinds": ["level"], "min_change": 0.1}]
