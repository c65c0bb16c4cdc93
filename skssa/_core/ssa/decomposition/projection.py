"""A fitted projection, and the parts that it makes of a series without gaps."""

from typing import NamedTuple

import numpy as np

from ...linalg.solvers import Progress
from ..reconstruction import causal_series, grouped_series
from .polynomial import projected_series
from .stacked import stacked_series


class Projection(NamedTuple):
    """All that is needed to split a series: see `grouped_series`, and `stacked` for the other shapes of ``basis``.

    ``level`` is taken out first and put back last, and likewise ``scale``. The first ``n_in_time`` components are row
    polynomials. A ``drift_window`` moves what is slow in the residual to the trend. At the ``breaks``, the trend may
    jump and bend. With ``skips_spikes``, those are left to the residual.
    """

    basis: np.ndarray
    duals: np.ndarray | None
    groups: dict[str, list[int]]
    level: np.ndarray
    scale: np.ndarray | None = None
    n_in_time: int = 0
    drift_window: int = 0
    breaks: tuple[int, ...] = ()
    skips_spikes: bool = False

    @property
    def window_length(self) -> int:
        return self.basis.shape[-1]

    @property
    def is_plain(self) -> bool:
        """Whether every channel is projected on the same real vectors, one window at a time."""
        return self.basis.ndim == 2 and not (np.iscomplexobj(self.basis) or self.n_in_time)

    def centred(self, series: np.ndarray) -> np.ndarray:
        """Return the series as the basis sees it."""
        return series - self.level if self.scale is None else (series - self.level) / self.scale

    def restored(self, centred: np.ndarray) -> np.ndarray:
        """Undo `centred`."""
        return (centred if self.scale is None else centred * self.scale) + self.level

    def onto_signal(self) -> "Projection":
        """Return the orthogonal projection on all the rows, as one group."""
        basis = self.basis
        if self.duals is not None and len(basis):
            basis = np.linalg.qr(basis.reshape(len(basis), -1).T)[0].T.reshape(basis.shape)
        return self._replace(basis=basis, duals=None, groups={"signal": list(range(len(basis)))}, drift_window=0)


def numbered_groups(word: str, n_components: int) -> dict[str, list[int]]:
    """Return the component numbers of each group, for "signal" or "elementary"."""
    if word == "signal":
        return {"signal": list(range(n_components))}
    return {f"component_{at}": [at] for at in range(n_components)}


def level_group(groups: dict[str, list[int]]) -> int | None:
    """Return the place of the group that takes the level, "trend" or "signal". With neither, the residual has it."""
    return next((list(groups).index(name) for name in ("trend", "signal") if name in groups), None)


def linear_parts(
    centred: np.ndarray,
    projection: Projection,
    causal: bool = False,
    out: np.ndarray | None = None,
    progress: Progress = None,
) -> np.ndarray:
    """Return each group's part of a centred series, as ``(n_groups, n_channels, n_obs)``."""
    basis, duals, members = projection.basis, projection.duals, list(projection.groups.values())
    if out is None:
        out = np.empty((len(members), *centred.shape[::-1]))
    if projection.is_plain:
        (causal_series if causal else grouped_series)(centred, basis, members, duals, out, progress)
    elif projection.n_in_time:
        projected_series(centred, basis, members, projection.n_in_time, out, progress)
    else:
        stacked_series(centred, basis, members, basis if duals is None else duals, causal, out, progress)
    return out
