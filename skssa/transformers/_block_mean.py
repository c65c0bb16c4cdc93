"""Cycles reduced to monthly or other block means."""

from numbers import Integral
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from .._base.cycles import MONTH_NAMES, CycleReducer, column_months, too_few_columns
from .._base.errors import warn
from .._base.parameters import check_int
from .._base.table import Table
from .._core.stats.cycle_reductions import block_means

_SEASON_OF_MONTH = np.repeat(["DJF", "MAM", "JJA", "SON", "DJF"], [2, 3, 3, 3, 1])


def _numbered_labels(blocks: np.ndarray) -> np.ndarray:
    return np.char.add("block", blocks.astype(str))


class BlockMeanReducer(CycleReducer):
    """Reduce each cycle to the means of its months, or of other blocks.

    X has shape (n_cycles, T), as ``fold_cycles`` gives it, and the output has one column a block, in the order in
    which the blocks begin. Missing values are skipped; a block with no observed value is NaN, with a warning.
    ``inverse_transform`` repeats each mean over its block.

    Parameters
    ----------
    blocks : "months", "seasons", int or list of int, default="months"
        ``"months"`` (columns ``Jan``, ``Feb``, ...) and ``"seasons"`` (``DJF``, ``MAM``, ``JJA``, ``SON``) follow
        the column labels of ``fold_cycles``. Without those labels a row is a year from January, of 365 or 366
        days or of twelve equal months. A season takes its months from one row, so fold with ``start_month=12`` to
        keep each winter whole. A number asks for that many blocks of nearly equal length, and a list gives their
        lengths (columns ``block0``, ``block1``, ...). With the default, a cycle of fewer than 12 unlabelled steps is
        left as it is, with a warning.

    Attributes
    ----------
    blocks_ : ndarray of shape (T,)
        For each column of X, the output column to which it belongs.

    References
    ----------
    D. Jarušková, "Detection of changes in mean of vectors with application to hydrology and meteorology", lecture,
    Czech Technical University in Prague.

    Examples
    --------
    >>> from skssa import BlockMeanReducer, fold_cycles
    >>> from skssa.datasets import load_el_nino
    >>> BlockMeanReducer("seasons").fit_transform(fold_cycles(load_el_nino())).columns.tolist()
    ['DJF', 'MAM', 'JJA', 'SON']
    >>> BlockMeanReducer([1, 3]).fit_transform([[5, 1, float("nan"), 2]])
    array([[5. , 1.5]])
    """

    _tags: ClassVar[dict[str, Any]] = {"capability:missing_values": True}

    def __init__(self, blocks: Any = "months") -> None:
        self.blocks = blocks
        super().__init__()

    def _fit_table(self, table: Table) -> None:
        if isinstance(self.blocks, str) and self.blocks in ("months", "seasons"):
            labels = self._calendar_labels(table)
        else:
            labels = _numbered_labels(self._numbered_blocks(table.values.shape[1]))
        self.blocks_, names = pd.factorize(labels)
        self._block_names = names.tolist()

    def _calendar_labels(self, table: Table) -> np.ndarray:
        period = table.values.shape[1]
        months = column_months(table.columns, period)
        if months is None and self.blocks == "months" and period < 12:
            warn(too_few_columns(period, 12, "blocks='months'") + " Each column is kept as a block of its own.")
            return _numbered_labels(np.arange(period))
        if months is None:
            raise ValueError(
                f"blocks={self.blocks!r} needs a year in each row (365 or 366 columns, or a multiple of 12), but X "
                f"has {period} feature(s). Pass a series through fold_cycles first, or give blocks as a "
                "number or a list of lengths."
            )
        return (np.array(MONTH_NAMES) if self.blocks == "months" else _SEASON_OF_MONTH)[months]

    def _numbered_blocks(self, period: int) -> np.ndarray:
        if isinstance(self.blocks, Integral):
            check_int("blocks", self.blocks)
            if int(self.blocks) > period:
                raise ValueError(too_few_columns(period, int(self.blocks), f"blocks={self.blocks}"))
            return np.arange(period) * int(self.blocks) // period
        if not isinstance(self.blocks, list | tuple | np.ndarray):
            raise ValueError(
                f"blocks={self.blocks!r} is not valid. Pass 'months', 'seasons', a number or a list of lengths."
            )
        for at, length in enumerate(self.blocks):
            check_int(f"blocks[{at}]", length)
        if sum(self.blocks) != period:
            raise ValueError(
                f"The lengths in blocks add up to {sum(self.blocks)}, but X has {period} feature(s). Make them cover "
                "each column once."
            )
        return np.repeat(np.arange(len(self.blocks)), self.blocks)

    def _transform_table(self, table: Table) -> np.ndarray:
        means = block_means(table.values, self.blocks_)
        if len(empty := np.argwhere(np.isnan(means))):
            row, block = empty[0]
            warn(
                f"{len(empty)} block(s) of X hold no observed value and so are NaN, first {self._block_names[block]} "
                f"at {table.index[row]}. Drop such rows or fill them (see fold_cycles), or use longer blocks."
            )
        return means

    def _inverse_transform(self, X: np.ndarray, y: Any = None) -> np.ndarray:
        return X[:, self.blocks_]

    def _output_names(self, input_names: list[str]) -> list[str]:
        return self._block_names

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return small settings for sktime's checks."""
        return [{"blocks": 1}, {}]
