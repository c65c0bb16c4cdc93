"""Cutting one labelled series into blocks for cross-validation."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
from sklearn.model_selection import BaseCrossValidator

from .._base.parameters import check_int, check_option
from .._base.truth import read_truth


class BlockSplit(BaseCrossValidator):
    """Split one series into unbroken blocks, cut away from its true changes.

    ``KFold`` joins rows that were never neighbours, which makes a false change, and both it and ``TimeSeriesSplit``
    may cut at a true change, which hides it. Here the blocks start equal, and each cut then moves by up to a third of
    a block to get that far from every change in ``y``.

    Parameters
    ----------
    n_splits : int, default=3
        Number of scored blocks. With 1 and ``fit_on="block"``, the whole series is one block.
    fit_on : {"block", "past"}, default="block"
        ``"block"`` fits on the very block that is scored, as ``fit_predict`` does; detectors do not read ``y``, so no
        label leaks. ``"past"`` fits on all earlier rows, as for a monitor; there is then one more block, the first,
        which is not scored.

    Examples
    --------
    >>> from skssa.evaluation import BlockSplit, segment_labels
    >>> y = segment_labels([100, 290], 600)
    >>> [(int(test[0]), int(test[-1])) for _, test in BlockSplit(2).split(range(600), y)]
    [(0, 389), (390, 599)]
    """

    def __init__(self, n_splits: int = 3, fit_on: str = "block") -> None:
        self.n_splits = n_splits
        self.fit_on = fit_on

    def get_n_splits(self, X: Any = None, y: Any = None, groups: Any = None) -> int:
        """Return ``n_splits``."""
        check_int("n_splits", self.n_splits)
        return self.n_splits

    def split(self, X: Any, y: Any = None, groups: Any = None) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Yield the rows to fit on and the rows to score, for each block.

        ``y`` comes from ``segment_labels``; without it the blocks stay equal. ``groups`` is ignored.
        """
        check_option("fit_on", self.fit_on, ("block", "past"))
        n_obs, n_blocks = len(X), self.get_n_splits() + (self.fit_on == "past")
        if n_blocks > n_obs:
            raise ValueError(f"n_splits={self.n_splits} needs at least {n_blocks} rows, but X has {n_obs}. Lower it.")
        changes = np.unique(np.concatenate(read_truth([] if y is None else y, n_obs, "y")))
        reach = n_obs // n_blocks // 3
        cuts = [_move_cut(k * n_obs // n_blocks, changes, reach) for k in range(1, n_blocks)]
        for start, stop in pairwise([0, *cuts, n_obs]):
            if self.fit_on == "block":
                yield np.arange(start, stop), np.arange(start, stop)
            elif start > 0:
                yield np.arange(start), np.arange(start, stop)


def _move_cut(cut: int, changes: np.ndarray, reach: int) -> int:
    """Move ``cut`` as little as gets it ``reach`` away from every change, or as far away as that move allows."""
    candidates = np.arange(cut - reach, cut + reach + 1)
    fenced = np.concatenate([[-np.inf], changes, [np.inf]])
    following = np.searchsorted(fenced, candidates)
    clearance = np.minimum(candidates - fenced[following - 1], fenced[following] - candidates).clip(max=reach)
    best = candidates[clearance == clearance.max()]
    return int(best[np.abs(best - cut).argmin()])
