"""From a fitted projection to the parts of any series."""

import numpy as np

from ...linalg.hankel import as_channels
from ...linalg.solvers import Progress
from ..gappy import gappy_series
from ..reconstruction import w_correlation
from .completion import causally_filled, completed
from .drift import drift_of
from .projection import Projection, level_group, linear_parts
from .spikes import without_spikes


def split_series(
    series: np.ndarray,
    projection: Projection,
    causal: bool,
    residual: bool,
    progress: Progress = None,
    skip_gaps: bool = False,
) -> np.ndarray:
    """Return the groups' parts, then the residual if wanted, with shape ``(n_channels, n_parts, n_obs)``.

    Gaps are filled first, or with ``skip_gaps`` each window is fitted on its observed values.
    """
    groups, owner = projection.groups, level_group(projection.groups)
    if len(series) < projection.window_length and not causal:
        return _split_short(series, projection, residual)
    out = np.empty((series.shape[1], len(groups) + residual, len(series)))
    parts, centred, jumps = out.swapaxes(0, 1)[: len(groups)], projection.centred(series), None
    if not causal:
        centred = despiked(centred, projection, skip_gaps)
    has_gaps = np.isnan(series).any()
    if has_gaps and skip_gaps:
        parts[:] = gappy_series(centred, projection.basis, list(groups.values()), projection.duals, causal)
    else:
        if causal and has_gaps:
            centred = causally_filled(centred, projection)
        elif has_gaps or projection.breaks:
            centred, jumps = completed(centred, projection)
        linear_parts(centred, projection, causal, parts, progress)
    if projection.drift_window and (causal or projection.drift_window <= len(series)):
        parts[owner] += drift_of(np.nan_to_num(centred - parts.sum(axis=0).T), projection.drift_window, causal)
    if jumps is not None and (holder := _trend_group(projection)) is not None:
        parts[holder] += jumps.T
    if projection.scale is not None:
        parts *= projection.scale[:, None]
    if owner is not None:
        parts[owner] += projection.level[:, None]
    if residual:
        np.subtract(as_channels(series), parts.sum(axis=0), out=out[:, -1])
    return out


def despiked(centred: np.ndarray, projection: Projection, skip_gaps: bool) -> np.ndarray:
    """Return a centred series without the spikes that the projection skips."""
    if not projection.skips_spikes:
        return centred
    plain = projection._replace(level=np.zeros(1), scale=None, skips_spikes=False)

    def expected(values: np.ndarray) -> np.ndarray:
        return np.asarray(split_series(values, plain, False, False, None, skip_gaps).sum(axis=1).T)

    return without_spikes(centred, projection.window_length, expected)


def _trend_group(projection: Projection) -> int | None:
    """Return the place of the group that takes the jumps: as for the level, or else the one that holds a constant."""
    if (owner := level_group(projection.groups)) is not None:
        return owner
    sums = np.abs(projection.basis.sum(axis=-1)).reshape(len(projection.basis), -1)
    shares = np.square(sums).sum(axis=1) / projection.window_length
    shares[: projection.n_in_time] = 1
    held = [shares[members].sum() for members in projection.groups.values()]
    return int(np.argmax(held)) if max(held) > 0.5 else None


def _split_short(series: np.ndarray, projection: Projection, residual: bool) -> np.ndarray:
    """Fit the series as the middle of one window, whose other values are unknown. The projection is plain."""
    start = (projection.window_length - len(series)) // 2
    window = np.full((projection.window_length, series.shape[1]), np.nan)
    window[start : start + len(series)] = series
    if level_group(projection.groups) is not None and not np.isnan(series).all(axis=0).any():
        # So few values cannot tell a level from part of a cycle, so the level is settled first.
        projection = projection._replace(level=np.nanmean(series, axis=0))
    return split_series(window, projection, False, residual, skip_gaps=True)[..., start : start + len(series)]


def component_correlations(centred: np.ndarray, components: Projection, skip_gaps: bool = False) -> np.ndarray:
    """Return the w-correlations between the parts of a centred series along each row of the basis."""
    alone = {str(at): [at] for at in range(len(components.basis))}
    each = Projection(components.basis, components.duals, alone, np.zeros(1), n_in_time=components.n_in_time)
    parts = np.nan_to_num(split_series(centred, each, False, False, skip_gaps=skip_gaps).swapaxes(0, 1), copy=False)
    if np.iscomplexobj(components.basis):
        parts = parts[:, ::2] + 1j * parts[:, 1::2]
    return w_correlation(parts, components.window_length)
