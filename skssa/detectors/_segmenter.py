"""Offline segmentation by the lagged vectors."""

import functools
from typing import Any, ClassVar

import numpy as np

from .._base.detector import Detector
from .._base.errors import warn
from .._base.parameters import check_int, check_real
from .._base.progress import progress_bar
from .._base.table import Table, require_observed, require_rows
from .._core.change.segmentation.evidence import Evidence
from .._core.change.segmentation.prepare import auto_window, main_period, prepare, standardise
from .._core.change.segmentation.search import Search

_AUTO_MIN_LENGTH = 5
_FEWEST_IN_SEGMENT = 3
_MAX_VALUES = 20_000_000
_MAX_CHANNELS = 1000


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
    """Find all changes of level, trend, variance, frequency or shape in a whole series, or that there are none.

    A split is judged by how far it separates the lagged vectors: in their means and covariances, and in where their
    nearest neighbours lie. Stretches of every length are searched, and each change is placed where the linear
    recurrence of one side gives way to that of the other. ``X`` has shape (n_obs,) or (n_obs, n_channels), and may
    have gaps. Isolated spikes are not changes, nor is a pattern that repeats at a steady pace eight times or more.

    ``diagnostics`` has the columns ``gain`` (of a split at that row), its two sources ``moments`` and ``neighbours``,
    and ``threshold``. The ``score`` of a change is its gain.

    Parameters
    ----------
    n_changes : int or None, default=None
        How many changes to return, if that is known.
    min_length : int or "auto", default="auto"
        Fewest rows in a segment, at least 3; ``"auto"`` is 5.
    window_length : int or "auto", default="auto"
        The longest window. Its half, its quarter and so on are tried too. ``"auto"`` is 32, less in a short series and
        more in one with a slow cycle.
    threshold : float, default=1.0
        The gain that a change must exceed. Raise it for fewer changes. It is not a significance level.
    verbose : bool, default=False
        Show a progress bar.

    Attributes
    ----------
    window_length_, min_length_ : int
        The values in use.
    period_ : int
        Length of the main cycle of the fitted series, or 0 if it has none.

    References
    ----------
    The method is skssa's own. Its search follows S. Kovács, P. Bühlmann, H. Li and A. Munk, "Seeded binary
    segmentation: a general methodology for fast and optimal changepoint detection".

    Examples
    --------
    >>> from skssa import SSASegmenter
    >>> from skssa.datasets import load_nile
    >>> SSASegmenter().fit_predict(load_nile())["ilocs"].tolist()
    [28]
    """

    _tags: ClassVar[dict[str, Any]] = {"capability:missing_values": True}

    def __init__(
        self,
        n_changes: int | None = None,
        min_length: int | str = "auto",
        window_length: int | str = "auto",
        threshold: float = 1.0,
        verbose: bool = False,
    ) -> None:
        self.n_changes = n_changes
        self.min_length = min_length
        self.window_length = window_length
        self.threshold = threshold
        self.verbose = verbose
        super().__init__()

    def _fit_table(self, table: Table) -> None:
        check_int("n_changes", self.n_changes, 0, also=(None,))
        check_int("min_length", self.min_length, _FEWEST_IN_SEGMENT, also=("auto",))
        check_int("window_length", self.window_length, 1, also=("auto",))
        check_real("threshold", self.threshold)
        _check_size(table.values)
        n_obs = len(table.values)
        self.min_length_ = _AUTO_MIN_LENGTH if self.min_length == "auto" else int(self.min_length)
        if self.window_length != "auto":
            require_rows(n_obs, 5 * int(self.window_length) + 2, f"window_length={self.window_length}")
        asked = f"n_changes={self.n_changes} with " if self.n_changes else ""
        hint = f"Use a {'smaller n_changes, a ' if self.n_changes else ''}smaller min_length or a longer series."
        require_rows(n_obs, self._min_rows(), f"{asked}min_length={self.min_length_}", hint)
        require_observed(table.values, table.columns)
        self.period_ = main_period(standardise(table.values))
        is_auto = self.window_length == "auto"
        self.window_length_ = auto_window(n_obs, self.period_) if is_auto else int(self.window_length)

    def _min_rows(self) -> int:
        return ((self.n_changes or 1) + 1) * self.min_length_

    def _search(self, values: np.ndarray) -> Search:
        _check_size(values)
        series = prepare(values)
        evidence = Evidence(series, self.window_length_, self.min_length_, self.period_)
        search = Search(series, evidence, self.min_length_, self.threshold)
        search.run(self.n_changes, functools.partial(progress_bar, self.verbose, "Searching"))
        if len(search.changes) < (self.n_changes or 0):
            warn(
                f"Only {len(search.changes)} of n_changes={self.n_changes} could be placed: the segments left are "
                f"constant, or too short to split with min_length={self.min_length_}. Ask for fewer changes."
            )
        return search

    def _change_dtypes(self) -> dict[str, Any]:
        return {"iloc": np.int64, "score": np.float64}

    def _find_changes(self, values: np.ndarray) -> dict[str, Any]:
        search = self._search(values)
        return {"iloc": search.changes, "score": np.maximum(search.gains(), 0)}

    def _curve_names(self) -> list[str]:
        return ["gain", "moments", "neighbours", "threshold"]

    def _curves(self, values: np.ndarray) -> dict[str, np.ndarray]:
        moments, neighbours = self._search(values).profile()
        curves = np.fmax(moments, neighbours), moments, neighbours, np.full(len(values), float(self.threshold))
        return dict(zip(self._curve_names(), curves, strict=True))

    def _row_scores(self, values: np.ndarray) -> np.ndarray:
        return self._curves(values)["gain"]

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return settings for the frameworks' checks."""
        return [{}, {"min_length": 3, "window_length": 1, "threshold": 1.5}]
