"""The default decomposition, which is found in the standardised series and is not bound to single components."""

import numpy as np

from ...linalg.solvers import max_components
from ...stats.scale import level_and_scale
from ...stats.seasons import Season
from ..finite_rank import NEGLIGIBLE
from ..reconstruction import grouped_series
from ..selection import before_clear_gap, standardised
from .drift import drift_window
from .grouping import invariant_spans, is_structured, orthonormal, trend_and_season
from .projection import Projection, linear_parts
from .seasons import column_order, fast_column, lines_of, slow_column
from .stacked import vertical_eigentriples
from .variants import Components, Method

# The residual is searched for trend in at most this many of the last rows, or four windows if that is more.
_DRIFT_SAMPLE = 100_000


def automatic_projection(
    series: np.ndarray, method: Method, groups: str, seasons: list[Season]
) -> tuple[Projection, int]:
    """Find the "signal", trend and season ("auto") or "seasons"; also return how many components that went through.

    The level of a series changes all of its singular vectors, and the units of a channel change its weight. So the
    search runs on the standardised series, and the result follows any change of units or offset exactly.
    """
    window_length = method.window_length
    flat = method.side_by_side()
    scaled, values, basis, rank = flat.search(standardised(series))
    gains = flat.gains(series.shape, flat.shares(scaled, values[:rank]))[:, None]
    level = np.nanmean(series, axis=0)
    if groups == "signal":
        projection = Projection(basis[:rank], gains * basis[:rank], {"signal": list(range(rank))}, level)
        return _for_stacking(projection, series, method), rank

    keep = np.arange(rank) < before_clear_gap(values, max_components(series.shape, window_length))
    if rank:
        keep |= is_structured(values[:rank], basis[:rank], scaled, lines_of(seasons))
    kept = np.flatnonzero(keep)
    slow, fast = trend_and_season(values[kept], basis[kept], lines_of(seasons))
    projection = _oblique({"trend": slow, "seasonal": fast}, level)
    if groups == "seasons":
        projection = _oblique(_season_spans(slow, fast, seasons, linear_parts(scaled, projection)[0]), level)
    rows, duals = projection.basis, np.asarray(projection.duals)
    overlaps = duals @ basis.T
    inside = np.flatnonzero((overlaps * (rows @ basis.T)).sum(axis=0) > 0.5)
    last = scaled[-max(_DRIFT_SAMPLE, 4 * window_length) :]
    residual = last - grouped_series(last, rows, [range(len(rows))], duals)[0].T
    drift = drift_window(residual, seasons[-1].period if seasons else None, window_length)
    if method.minimum_variance:
        duals -= overlaps[:, :rank] @ ((1 - gains) * basis[:rank])
    return _for_stacking(projection, series, method)._replace(drift_window=drift), int(inside.max(initial=-1)) + 1


def _season_spans(
    slow: np.ndarray, fast: np.ndarray, seasons: list[Season], trend: np.ndarray
) -> dict[str, np.ndarray]:
    window_length = slow.shape[1]
    found = [
        invariant_spans(slow, lambda root: slow_column(root, trend)),
        invariant_spans(fast, lambda root: fast_column(root, seasons, window_length)),
    ]
    spans = {
        name: np.vstack([slow[:0], *(one[name] for one in found if name in one)]) for name in column_order(seasons)
    }
    return {name: rows for name, rows in spans.items() if len(rows) or name == "trend"}


def _oblique(spans: dict[str, np.ndarray], level: np.ndarray) -> Projection:
    """Return the projection on each span along the others."""
    basis = np.concatenate(list(spans.values()))
    rows = basis.reshape(len(basis), int(np.prod(basis.shape[1:])))
    duals = (np.linalg.pinv(rows @ rows.T, hermitian=True) @ rows).reshape(basis.shape)
    stops = np.cumsum([len(span) for span in spans.values()])
    groups = {name: list(range(stop - len(spans[name]), stop)) for name, stop in zip(spans, stops, strict=True)}
    return Projection(basis, duals, groups, level)


def _for_stacking(projection: Projection, series: np.ndarray, method: Method) -> Projection:
    """For vertical stacking, narrow each group to the combinations of channels that its part of the series has."""
    (n_obs, n_channels), window_length = series.shape, method.window_length
    if method.stacking != "vertical" or n_channels == 1:
        return projection
    parts, spans = linear_parts(standardised(series), projection), {}
    for (name, members), part in zip(projection.groups.items(), parts, strict=True):
        count = max(1, min(len(members), n_obs - window_length + 1))
        values, basis = vertical_eigentriples(part.T, window_length, count, method.solver)
        rows = basis[values > NEGLIGIBLE * np.sqrt(n_obs * window_length)].reshape(-1, n_channels * window_length)
        if name == "trend":
            # Each channel may move to a new level by itself.
            levels = np.eye(n_channels).repeat(window_length, axis=1) / np.sqrt(window_length)
            rows = orthonormal(np.vstack([rows, levels]))
        spans[name] = rows.reshape(-1, n_channels, window_length)
    return _oblique(spans, projection.level)._replace(scale=level_and_scale(series)[1])


def components_behind(series: np.ndarray, method: Method, projection: Projection, reach: int) -> Components:
    """Return the components of the series as given, up to the last that belongs to an automatic projection."""
    # The level can add one component ahead of those that the search went through.
    found = method.components(series, min(reach + 1, method.most_components(series.shape)))
    count = 1 + max(max(members, default=0) for members in nearest_groups(found, projection).values())
    return Components(found.values[:count], found.basis[:count], found.shares[:count], found.mean)


def nearest_groups(found: Components, projection: Projection) -> dict[str, list[int]]:
    """Name, for each group of an automatic projection, the components that lie mostly in it."""
    vectors = found.basis.reshape(len(found.basis), -1)
    basis = projection.basis if projection.scale is None else projection.basis * projection.scale[:, None]
    spans = [basis[rows].reshape(len(rows), vectors.shape[1]) for rows in projection.groups.values()]
    # The level belongs to the first group, though the projection does not hold it.
    if projection.scale is None:
        spans[0] = np.vstack([spans[0], np.ones(vectors.shape[1])])
    elif "signal" in projection.groups:
        spans[0] = np.vstack([spans[0], projection.level.repeat(projection.window_length)])
    inside = np.array([np.square(vectors @ np.linalg.qr(span.T)[0]).sum(axis=1) for span in spans])
    belongs = (inside.sum(axis=0) > 0.5) & (found.values > NEGLIGIBLE * found.values[0])
    best = inside.argmax(axis=0)
    return {name: np.flatnonzero(belongs & (best == at)).tolist() for at, name in enumerate(projection.groups)}
