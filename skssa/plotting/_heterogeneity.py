"""The heterogeneity matrix as an image."""

from __future__ import annotations

from typing import TYPE_CHECKING

import pandas as pd

from ._axes import one_axes, time_values

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_heterogeneity(matrix: pd.DataFrame, *, colorbar: bool = True, ax: Axes | None = None) -> Axes:
    """Draw a heterogeneity matrix. Dark blocks are stretches with one structure; a change is where a block ends.

    Parameters
    ----------
    matrix : pandas.DataFrame
        From ``heterogeneity_matrix``.
    colorbar : bool, default=True
    ax : matplotlib Axes, optional

    Returns
    -------
    matplotlib Axes
    """
    if not isinstance(matrix, pd.DataFrame) or not all(dtype.kind == "f" for dtype in matrix.dtypes):
        raise ValueError("matrix is not a table of shares. Pass what heterogeneity_matrix returns.")
    ax = one_axes(ax, (6, 4.8))
    across, up = (time_values(index).to_numpy() for index in (matrix.columns, matrix.index))
    mesh = ax.pcolormesh(across, up, matrix.to_numpy(), shading="nearest", cmap="magma", vmin=0, rasterized=True)
    ax.set(xlabel="end of the test interval", ylabel="end of the base interval")
    if colorbar:
        ax.figure.colorbar(mesh, ax=ax, label="share not explained")
    return ax
