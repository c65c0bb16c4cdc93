"""Lagged vectors as a table."""

from typing import Any, ClassVar

import numpy as np

from .._base.parameters import check_int, check_option
from .._base.table import Table
from .._base.transformer import InvertibleTransformer
from .._core.linalg.hankel import average_diagonals, lagged_vectors
from .._core.ssa.reconstruction import pad_start
from ._window import check_output_size, require_length


class HankelEmbedder(InvertibleTransformer):
    """Turn a series into its lagged vectors, one a row: the embedding step of SSA.

    Row t is the window that ends at t, oldest value first, so no row looks ahead. Channels come out one after another,
    in columns named like ``x0_lag_2``, or ``lag_2`` for a single series. Missing values are passed on.
    ``inverse_transform`` averages the diagonals, and so also turns altered lagged vectors into the nearest series.
    Rows whose pandas index continues the fitted one take their lags from the fitted rows, and none of them is dropped.

    Parameters
    ----------
    window_length : int, default=10
        Values in each lagged vector; at most the length of the series.
    edges : {"pad", "drop"}, default="pad"
        "pad" repeats the first value before the start, so that there is one row for each observation and rows stay
        aligned with ``y``. "drop" leaves out the first ``window_length - 1`` rows, which gives the exact trajectory
        matrix.
    time_axis : {0, 1}, default=0
        With 1, each row of ``X`` is a series, and its lagged vectors are laid end to end in one row of the result.

    Attributes
    ----------
    window_length_ : int
        The window in use.
    n_features_in_ : int
        Columns seen in ``fit``.

    References
    ----------
    Broomhead and King (1986), "Extracting qualitative dynamics from experimental data".

    Examples
    --------
    >>> from skssa import HankelEmbedder
    >>> HankelEmbedder(3).fit_transform([1, 2, 3, 4])
    array([[1., 1., 1.],
           [1., 1., 2.],
           [1., 2., 3.],
           [2., 3., 4.]])
    >>> embedder = HankelEmbedder(3, edges="drop")
    >>> embedder.inverse_transform(embedder.fit_transform([1, 2, 3, 4]))
    array([1., 2., 3., 4.])
    """

    _tags: ClassVar[dict[str, Any]] = {"capability:missing_values": True}
    _keeps_gaps = True

    def __init__(self, window_length: int = 10, edges: str = "pad", time_axis: int = 0) -> None:
        self.window_length = window_length
        self.edges = edges
        self.time_axis = time_axis
        super().__init__()
        self.set_tags(**{"transform-returns-same-time-index": not (isinstance(edges, str) and edges == "drop")})

    def _fit_table(self, table: Table) -> None:
        check_int("window_length", self.window_length)
        check_option("edges", self.edges, ("pad", "drop"))
        check_option("time_axis", self.time_axis, (0, 1))
        self.window_length_ = int(self.window_length)
        require_length(table.values.shape, self.window_length_, self.window_length_, self.time_axis)

    def _history_rows(self) -> int:
        return self.window_length_ - 1 if self.time_axis == 0 else 0

    def _transform_table(self, table: Table) -> np.ndarray:
        window = self.window_length_
        series = table.values.T if self.time_axis == 1 else table.values
        if self.edges == "pad":
            series = pad_start(series, window)
        else:
            require_length(table.values.shape, window, window, self.time_axis)
        vectors = lagged_vectors(series, window)
        check_output_size(vectors.size, "Use a shorter window_length, or transform the series in pieces.")
        if self.time_axis == 0:
            vectors = vectors.swapaxes(0, 1)
        return vectors.copy().reshape(len(vectors), -1)

    def _inverse_transform(self, X: np.ndarray, y: Any = None) -> np.ndarray:
        vectors = X.reshape(len(X), -1, self.window_length_)
        series = average_diagonals(vectors if self.time_axis == 1 else vectors.swapaxes(0, 1))
        if self.edges == "pad":
            series = series[:, self.window_length_ - 1 :]
        return series if self.time_axis == 1 else series.T

    def _output_names(self, input_names: list[str]) -> list[str]:
        lags = [f"lag_{lag}" for lag in reversed(range(self.window_length_))]
        if self.time_axis == 1 and self.edges == "drop":
            input_names = input_names[self.window_length_ - 1 :]
        elif len(input_names) == 1:
            return lags
        return [f"{name}_{lag}" for name in input_names for lag in lags]

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return settings for sktime's checks."""
        return [{"window_length": 3}, {"window_length": 2, "edges": "drop"}]
