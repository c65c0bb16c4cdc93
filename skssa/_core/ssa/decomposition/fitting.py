"""One whole fit: gaps and breaks, the components, their refinement, and their groups."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...linalg.solvers import unit_of, with_fixed_signs
from ...stats.interpolation import interpolate
from ...stats.seasons import Season, find_seasons, frequencies
from ...stats.sinusoids import fitted_wave
from ..esprit import periods
from ..finite_rank import NEGLIGIBLE
from ..gaps.least_misfit import Jumps
from ..selection import window_for
from .automatic import automatic_projection, components_behind, nearest_groups
from .clusters import clustered_groups
from .completion import completed, first_completion
from .grouping import trend_cutoff
from .oblique import MAX_ITERATIONS, derivative_mixing, iterative_mixing
from .parts import component_correlations
from .projection import Projection, linear_parts, numbered_groups
from .seasons import column_order, fast_column, lines_of, slow_column, without_swings
from .spikes import without_spikes
from .variants import Components, Method

Groups = dict[str, list[int]]

_MAX_ROUNDS = 100
# The completion has settled once it moves by no more than the first share of the noise, or a round leaves the second.
_SETTLED, _STALLED = 0.05, 0.9
# A singular value this many times the next one may end a signal without noise, whose completion is still rough.
_CLIFF = 10.0


@dataclass(frozen=True)
class Request:
    """What is asked of a fit. ``groups`` is the lists, a number of clusters, or the word for a rule.

    An ``automatic`` fit has no ``count`` and is not bound to single components. ``refined`` lists the components to
    ``refine``; by default they are all that the groups hold. ``seasons`` are those of `seasons_of`, if already known.
    """

    groups: Groups | int | str
    count: int | None
    automatic: bool = False
    refine: str | None = None
    refined: tuple[int, ...] | None = None
    breaks: tuple[int, ...] = ()
    seasons: list[Season] | None = None


class Fit(NamedTuple):
    """The components, the projection, and the components in each of its groups."""

    found: Components
    projection: Projection
    groups: Groups


def seasons_of(series: np.ndarray, breaks: tuple[int, ...]) -> list[Season]:
    """Return the seasons, strongest first, of a series that may have gaps and breaks."""
    if breaks:
        jumps = Jumps(breaks, len(series))
        series = series - jumps.series(jumps.differences(interpolate(series)))
    return find_seasons(series)


def settled_window(seasons: list[Season], n_obs: int) -> int:
    """Return the automatic window."""
    return window_for(without_swings(seasons, n_obs)[-1].period if seasons else None, n_obs)


def first_guess(series: np.ndarray, request: Request, window_length: int) -> np.ndarray:
    """Return the series without gaps or jumps, as well as that can be done before it is decomposed."""
    if not (request.breaks or np.isnan(series).any()):
        return series
    unit, lines = unit_of(np.nan_to_num(series)), frequencies(_seasons(series, request))
    return unit * first_completion(series / unit, Jumps(request.breaks, len(series)), lines, window_length)[0]


def _seasons(series: np.ndarray, request: Request) -> list[Season]:
    return seasons_of(series, request.breaks) if request.seasons is None else request.seasons


def fit_series(series: np.ndarray, method: Method, request: Request) -> Fit:
    """Fit a series of shape ``(n_obs, n_channels)``."""
    if not request.automatic:
        return _plain_fit(_made_whole(series, method, request), method, request)
    whole, projection, reach = _automatic_fit(series, method, request)
    found = components_behind(whole, method, projection, reach)
    return Fit(found, projection, nearest_groups(found, projection))


def fit_projection(series: np.ndarray, method: Method, request: Request) -> Projection:
    """Return the projection of `fit_series`, without the work that only its other results need."""
    return (_automatic_fit if request.automatic else fit_series)(series, method, request)[1]


def _automatic_fit(series: np.ndarray, method: Method, request: Request) -> tuple[np.ndarray, Projection, int]:
    """Return the series without spikes, gaps or jumps, and what `automatic_projection` finds in it."""
    seasons = _seasons(series, request)
    times, lines = np.arange(len(series)), frequencies(seasons)

    def expected(values: np.ndarray) -> np.ndarray:
        return fitted_wave(interpolate(values), times, lines)

    cleaned = without_spikes(series, method.window_length, expected)
    whole = _made_whole(cleaned, method, replace(request, seasons=seasons))
    projection, reach = automatic_projection(whole, method, str(request.groups), without_swings(seasons, len(series)))
    return whole, projection._replace(breaks=request.breaks, skips_spikes=True), reach


def _made_whole(series: np.ndarray, method: Method, request: Request) -> np.ndarray:
    """Return the series without gaps or jumps, by turns of decomposing and completing it. NIPALS keeps its gaps."""
    if method.solver == "nipals" or not (request.breaks or np.isnan(series).any()):
        return series
    whole = first_guess(series, request, method.window_length)
    if request.count is not None:
        return _alternate(series, whole, method, request.count, request.breaks)[0]
    if (exact := _without_noise(series, whole, method, request.breaks)) is not None:
        return exact
    if not request.automatic:
        return _alternate(series, whole, method, method.rank(whole), request.breaks)[0]
    projection = automatic_projection(whole, method, "auto", without_swings(_seasons(series, request), len(series)))[0]
    return _completed_by(series, projection._replace(breaks=request.breaks))[0]


def _completed_by(series: np.ndarray, projection: Projection) -> tuple[np.ndarray, float]:
    """Return the completed series in its own units, and the root mean square of what the projection leaves of it."""
    centred = completed(projection.centred(series), projection)[0]
    left = centred - linear_parts(centred, projection.onto_signal())[0].T
    unit = unit_of(left)
    return projection.restored(centred), unit * float(np.sqrt(np.mean(np.square(left / unit))))


def _alternate(
    series: np.ndarray, whole: np.ndarray, method: Method, count: int, breaks: tuple[int, ...]
) -> tuple[np.ndarray, bool]:
    """Return the completion that its own ``count`` components reproduce, and whether they leave nothing of it."""
    rounding, noise = NEGLIGIBLE * np.abs(whole).max(), np.inf
    for _ in range(_MAX_ROUNDS):
        projection = method.projection(whole, method.components(whole, count), {})._replace(breaks=breaks)
        before, earlier, (whole, noise) = whole, noise, _completed_by(series, projection)
        if noise <= rounding or noise > _STALLED * earlier or np.abs(whole - before).max() <= _SETTLED * noise:
            break
    return whole, bool(noise <= 1e3 * rounding)


def _without_noise(series: np.ndarray, whole: np.ndarray, method: Method, breaks: tuple[int, ...]) -> np.ndarray | None:
    """Return the exact completion of a series of low rank, or None. A rank search would keep the guess's errors."""
    values = method.components(whole, min(24, method.most_components(whole.shape))).values
    values = values[values > NEGLIGIBLE * values[0]]
    count = int(np.flatnonzero(values[:-1] > _CLIFF * values[1:]).max(initial=-1)) + 1
    if count <= sum(method.polynomials):
        return None
    whole, is_exact = _alternate(series, whole, method, count, breaks)
    return whole if is_exact else None


def _plain_fit(series: np.ndarray, method: Method, request: Request) -> Fit:
    """Fit groups that are plain sums of components."""
    least = request.groups if isinstance(request.groups, int) else 1
    found = method.components(series, request.count or max(least, method.rank(series)))
    projection = method.projection(series, found, {})
    if request.refine:
        found, projection = _refined(series - found.mean, found, projection, method, request)
    groups = grouped(series, found, projection, method, request)
    return Fit(found, projection._replace(groups=groups, breaks=request.breaks), dict(groups))


def _refined(
    centred: np.ndarray, found: Components, projection: Projection, method: Method, request: Request
) -> tuple[Components, Projection]:
    lists = list(request.groups.values()) if isinstance(request.groups, dict) else [list(range(len(found.values)))]
    wanted = request.refined or [member for members in lists for member in members]
    # A component past the rank is zero, and has no direction to refine.
    rows = sorted(row for row in wanted if found.values[row] > NEGLIGIBLE * found.values[0])
    nested = sorted(filter(None, ([at for at, row in enumerate(rows) if row in members] for members in lists)))
    if len(rows if request.refine == "derivative" else nested) < 2:
        return found, projection
    scaled = centred / unit_of(centred)
    if request.refine == "derivative":
        mixing = derivative_mixing(scaled, found.basis[rows])
    else:
        mixing, settled = iterative_mixing(scaled, found.basis[rows], nested, method.progress)
        if not settled:
            method.not_converged(
                f"refine='iterative' had not settled after {MAX_ITERATIONS} iterations. The groups may not be series "
                "of as low a rank as they have components. Regroup them, or try refine='derivative'."
            )
    basis, duals = found.basis.copy(), found.basis.copy()
    basis[rows] = with_fixed_signs(mixing / np.linalg.norm(mixing, axis=1, keepdims=True) @ found.basis[rows])
    unmixing = np.linalg.pinv(found.basis[rows] @ basis[rows].T)
    duals[rows] = unmixing @ found.basis[rows]
    values = found.values.copy()
    values[rows] = values[0] * np.linalg.norm(unmixing * (values[rows] / values[0]), axis=1)
    refined = Components(values, basis, method.shares(centred, values), found.mean)
    return refined, projection._replace(basis=basis, duals=duals)


def grouped(series: np.ndarray, found: Components, projection: Projection, method: Method, request: Request) -> Groups:
    """Return the components in each of the groups that are asked for."""
    rule, count = request.groups, len(found.values)
    if isinstance(rule, dict):
        return rule
    if rule in ("signal", "elementary"):
        return numbered_groups(str(rule), count)
    if rule not in ("auto", "seasons"):
        correlations = component_correlations(series - found.mean, projection, method.solver == "nipals")
        return clustered_groups(correlations, rule if isinstance(rule, int) else None)
    roots = method.roots(found.values, found.basis, orthonormal=not request.refine)
    seasons, window_length = without_swings(_seasons(series, request), len(series)), method.window_length
    slow = periods(roots) > 1 / trend_cutoff(lines_of(seasons), window_length)
    groups = {"trend": np.flatnonzero(slow).tolist(), "seasonal": np.flatnonzero(~slow).tolist()}
    if rule == "auto":
        return groups
    trend = linear_parts(interpolate(series) - found.mean, projection._replace(groups={"": groups["trend"]}))[0]
    trend /= unit_of(trend)
    names = [
        slow_column(root, trend) if is_slow else fast_column(root, seasons, window_length)
        for root, is_slow in zip(roots, slow, strict=True)
    ]
    columns = [name for name in column_order(seasons) if name in names or name == "trend"]
    return {name: [at for at in range(count) if names[at] == name] for name in columns}
