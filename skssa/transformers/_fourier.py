"""Cycles reduced to Fourier coefficients."""

from typing import Any, ClassVar

import numpy as np

from .._base.cycles import CycleReducer, too_few_columns
from .._base.errors import warn
from .._base.parameters import check_flag, check_int
from .._base.table import Table
from .._core.stats.cycle_reductions import auto_harmonics, fourier_basis, fourier_coefficients

# Six harmonics reach this when about seven weeks of a year are missing in one piece.
_WORST_INFLATION = 10
_DEFAULT_HARMONICS = 6
_MAX_BASIS_VALUES = 20_000_000


class FourierReducer(CycleReducer):
    """Reduce each cycle to its mean and its first Fourier coefficients.

    A row ``y[1] ... y[T]`` is fitted by ``mean + sum(a_k cos(2πkj/T) + b_k sin(2πkj/T))``, with j counted from 1 and
    k = 1 ... ``n_harmonics``. X has shape (n_cycles, T), as ``fold_cycles`` gives it, and the output has the columns
    ``mean, a1, b1, a2, b2, ...``.

    Missing values are skipped: the fit is by least squares on the observed ones. A warning names a row whose gaps make
    its fit unsteady, or leave it undetermined, in which case it is NaN.

    Parameters
    ----------
    n_harmonics : int or "auto", default=6
        At most T / 2; at exactly T / 2 the last sine is zero at every step, and so is its coefficient. The
        default is lowered to T / 2, with a warning, for cycles of fewer than 12 steps.

        ``"auto"`` takes as many as the mean cycle needs by the Bayesian information criterion: at least 1, and at
        most 12 or one output column for every four rows. It ignores the order of the rows, so a test for a change
        keeps its size.
    include_mean : bool, default=True
        False leaves out the mean, so that only the shape of the cycle remains. ``inverse_transform`` then gives
        cycles around zero.

    Attributes
    ----------
    n_harmonics_ : int
        The number of harmonics in use.

    References
    ----------
    D. Jarušková, "Detection of changes in mean of vectors with application to hydrology and meteorology", lecture,
    Czech Technical University in Prague.

    Examples
    --------
    >>> import numpy as np
    >>> from skssa import FourierReducer
    >>> angle = 2 * np.pi * np.arange(1, 366) / 365
    >>> cycles = np.array([10 - 8 * np.cos(angle), 11 + 2 * np.sin(angle)])
    >>> cycles[0, 100:110] = np.nan
    >>> reducer = FourierReducer(1)
    >>> reducer.fit_transform(cycles).round(6)
    array([[10., -8.,  0.],
           [11.,  0.,  2.]])
    >>> reducer.get_feature_names_out().tolist()
    ['mean', 'a1', 'b1']
    """

    _tags: ClassVar[dict[str, Any]] = {"capability:missing_values": True}
    _inverse_is_monotone = False

    def __init__(self, n_harmonics: int | str = _DEFAULT_HARMONICS, include_mean: bool = True) -> None:
        self.n_harmonics = n_harmonics
        self.include_mean = include_mean
        super().__init__()

    def _fit_table(self, table: Table) -> None:
        check_flag("include_mean", self.include_mean)
        fewest = 0 if self.include_mean else 1
        check_int("n_harmonics", self.n_harmonics, fewest, also=("auto",))
        if np.isnan(table.values).all():
            raise ValueError("X is all NaN. Pass cycles with observed values.")
        period = table.values.shape[1]
        count = max(fewest, auto_harmonics(table.values)) if self.n_harmonics == "auto" else int(self.n_harmonics)
        if 2 * count > period:
            problem = too_few_columns(period, 2 * count, f"n_harmonics={self.n_harmonics!r}")
            if count != _DEFAULT_HARMONICS or period // 2 < fewest:
                raise ValueError(problem)
            count = period // 2
            warn(f"{problem} Using n_harmonics={count}.")
        if 2 * count * period > _MAX_BASIS_VALUES:
            raise ValueError(
                f"n_harmonics={count} is too many for cycles of {period:,} steps, where the limit is "
                f"{_MAX_BASIS_VALUES // (2 * period):,}. Ask for fewer, or shorten the cycles with BlockMeanReducer."
            )
        self.n_harmonics_ = count

    def _transform_table(self, table: Table) -> np.ndarray:
        coefficients, inflation = fourier_coefficients(table.values, self.n_harmonics_)
        undetermined = np.isinf(inflation)
        faults = {
            "leave the fit undetermined, so it is NaN": undetermined,
            f"make the fit over {_WORST_INFLATION} times less certain": ~undetermined & (inflation > _WORST_INFLATION),
        }
        for fault, rows in faults.items():
            if rows.any():
                warn(
                    f"In {rows.sum()} row(s) of X, first at {table.index[rows.argmax()]}, gaps {fault}. Drop such rows "
                    f"or fill them (see fold_cycles), or use fewer than {self.n_harmonics_} harmonics."
                )
        return coefficients[:, self._first_term() :]

    def _inverse_transform(self, X: np.ndarray, y: Any = None) -> np.ndarray:
        return X @ fourier_basis(self.n_features_in_, self.n_harmonics_)[:, self._first_term() :].T

    def _output_names(self, input_names: list[str]) -> list[str]:
        names = ["mean", *(f"{letter}{k}" for k in range(1, self.n_harmonics_ + 1) for letter in "ab")]
        return names[self._first_term() :]

    def _first_term(self) -> int:
        return 0 if self.include_mean else 1

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return small settings for sktime's checks."""
        return [{"n_harmonics": "auto"}, {"n_harmonics": 0}]
