"""The statistic: distances from the base sample's subspace, at every step along a series."""

from typing import NamedTuple

import numpy as np

from ...linalg.tridiagonal import leading_eigenvectors
from ...runtime.jit import vector_kernel
from .geometry import Geometry
from .scatter import about_means, add_outer, dot, level_direction, remove_direction, shrink_level, slide
from .tracking import energy_outside, follow_subspace, trace_of

# Beyond this ratio of the level's energy to the rest, the level is taken out before anything is squared.
_DOMINANT_LEVEL = 1e4
# Distances below these shares of the samples' energy, and of their squared level, are rounding error.
_ENERGY_ROUNDING = 1e-11
_LEVEL_ROUNDING = 1e-29


class Scan(NamedTuple):
    """One entry a step. Distances are means over lags, vectors and channels.

    ``test`` is the papers' D, and ``base`` the same for the base vectors. ``last`` is the distance of the last base
    vector alone. ``floor`` is the size of rounding error in all three. ``angle`` is the angle between the base and
    test subspaces whose squared sine is the mean of those of the principal angles.
    """

    test: np.ndarray
    base: np.ndarray
    last: np.ndarray
    floor: np.ndarray
    angle: np.ndarray


@vector_kernel
def _scan(
    series: np.ndarray, size: int, n_base: int, first: int, n_test: int, count: int, center: bool, out: np.ndarray
) -> None:
    """Fill one column of ``out`` a step, with the fields of `Scan` as sums; the angle only if it has a row."""
    n_channels, width = len(series), (size + 7) // 8 * 8
    span = series.shape[1] - out.shape[1] + 1
    local, origin = np.zeros((n_channels, span)), np.zeros(n_channels)
    base_scatter, test_scatter = np.zeros((size, width)), np.zeros((size, width))
    base_work, test_work = np.zeros((size, width)), np.zeros((size, width))
    base_means, test_means = np.zeros((n_channels, width)), np.zeros((n_channels, width))
    base_levels, test_levels = np.zeros((n_channels, width)), np.zeros((n_channels, width))
    basis, test_basis, image = np.zeros((count, width)), np.zeros((count, width)), np.zeros((count, width))
    vector, direction = np.zeros(width), np.zeros(width)
    shifted = center

    for step in range(out.shape[1]):
        # Values are measured from an origin, which moves to the data whenever their level dwarfs their spread.
        fresh, spread = step == 0, 0.0
        for attempt in range(2):
            for channel in range(n_channels):
                window = series[channel, step:]
                for i in range(span):
                    local[channel, i] = window[i] - origin[channel]
            # A literal 0 would have the kernel compiled a second time.
            slide(base_scatter, base_means, local, np.int64(0), n_base, fresh)
            level = n_base * dot(base_means.ravel(), base_means.ravel())
            spread = trace_of(base_scatter) - level
            if attempt == 1 or level <= _DOMINANT_LEVEL * spread or level == 0:
                break
            for channel in range(n_channels):
                origin[channel] = series[channel, step + (size + n_base) // 2 - 1]
            fresh = shifted = True
        slide(test_scatter, test_means, local, first, n_test, fresh)

        base, test, dominant = base_scatter, test_scatter, False
        if shifted:
            base, test = base_work, test_work
            about_means(base, base_scatter, base_means, n_base)
            about_means(test, test_scatter, test_means, n_test)
            for channel in range(n_channels):
                for i in range(size):
                    offset = -base_means[channel, i] if center else origin[channel]
                    base_levels[channel, i] = base_means[channel, i] + offset
                    test_levels[channel, i] = test_means[channel, i] + offset
            level = n_base * dot(base_levels.ravel(), base_levels.ravel())
            dominant = count > 0 and level > _DOMINANT_LEVEL * max(spread, 0.0)
            if dominant:
                weight = 4 * max(spread, _LEVEL_ROUNDING * level)
                level_direction(base, base_levels, n_base, direction)
                shrink_level(base, base_levels, direction, weight)
                shrink_level(test, test_levels, direction, weight * n_test / n_base)
            for channel in range(n_channels):
                if not center:
                    add_outer(base, base, float(n_base), base_levels[channel], base_levels[channel])
                add_outer(test, test, float(n_test), test_levels[channel], test_levels[channel])

        if not follow_subspace(base, basis, image, vector):
            leading_eigenvectors(base, basis, trace_of(base))
        out[0, step] = energy_outside(test, basis, image)
        out[1, step] = energy_outside(base, basis, image)
        for channel in range(n_channels):
            for i in range(width):
                vector[i] = 0.0
            for i in range(size):
                vector[i] = local[channel, n_base - 1 + i] + (-base_means[channel, i] if center else origin[channel])
            if dominant:
                remove_direction(vector, direction)
            for row in range(count):
                remove_direction(vector, basis[row])
            out[2, step] += dot(vector, vector)
        energy = trace_of(base_scatter) / n_base + trace_of(test_scatter) / n_test
        out[3, step] = _ENERGY_ROUNDING * energy + _LEVEL_ROUNDING * size * dot(origin, origin)

        if len(out) > 4:
            if not follow_subspace(test, test_basis, image, vector):
                leading_eigenvectors(test, test_basis, trace_of(test))
            # A sample without variation has no subspace, and its basis is zero.
            missed = max(dot(basis.ravel(), basis.ravel()), dot(test_basis.ravel(), test_basis.ravel()))
            for row in range(count):
                for other in range(count):
                    missed -= dot(basis[row], test_basis[other]) ** 2
            out[4, step] = missed / count


def steps_at_once(geometry: Geometry) -> int:
    """Return how many steps take about a second at worst."""
    size = geometry.window_length
    return max(4_000_000_000 // (size * (size**2 + 2 * geometry.span + 1000)), 16)


def scan(values: np.ndarray, geometry: Geometry, with_angle: bool = False) -> Scan:
    """Scan a series of shape (n_obs, n_channels) without gaps. Step n uses rows n ... n + span - 1."""
    g = geometry
    n_steps, chunk = max(len(values) - g.span + 1, 0), steps_at_once(g)
    out = np.zeros((5, n_steps))
    for start in range(0, n_steps, chunk):
        rows = values[start : start + chunk + g.span - 1]
        # Scaling by a power of two is exact, and keeps fourth powers in range.
        unit = np.ldexp(1.0, int(np.frexp(np.abs(rows).max())[1]))
        sums = np.zeros((5 if with_angle else 4, len(rows) - g.span + 1))
        series = np.ascontiguousarray(rows.T) / unit
        _scan(series, g.window_length, g.n_base, g.test_start, g.n_test, g.n_components, g.center, sums)
        sums[:4] *= unit**2 / (g.window_length * values.shape[1])
        out[: len(sums), start : start + chunk] = sums
    return Scan(out[0] / g.n_test, out[1] / g.n_base, out[2], out[3], np.arcsin(np.sqrt(np.clip(out[4], 0, 1))))
