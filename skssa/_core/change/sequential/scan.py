"""The statistic: distances from the base sample's subspace, at every step along a series."""

from typing import NamedTuple

import numpy as np

from ...linalg.tridiagonal import leading_eigenvectors
from ...runtime.jit import run, vector_kernel
from .geometry import Geometry
from .scatter import about_means, add_outer, dot, level_direction, remove_direction, shrink_level, slide
from .tracking import energy_outside, follow_subspace, trace_of

# Beyond this ratio of the level's energy to the rest, the level is taken out before anything is squared.
_DOMINANT_LEVEL = 1e4
#: Distances below these shares of the samples' energy about the base's mean, and of that mean's, are rounding error.
ENERGY_ROUNDING = 1e-10
LEVEL_ROUNDING = 1e-29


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


def new_tracker(geometry: Geometry, n_channels: int) -> tuple[np.ndarray, ...]:
    """Return room for the scatter matrices, means and subspaces of a step, which spare the next most of its work.

    The last array holds the origin of each channel, then the unit of the values. A unit of 0 means to start afresh.
    """
    size, width = geometry.window_length, (geometry.window_length + 7) // 8 * 8
    return *(np.zeros((2, rows, width)) for rows in (size, n_channels, geometry.n_components)), np.zeros(n_channels + 1)


@vector_kernel
def scan_steps(rows: np.ndarray, layout: tuple[int, ...], tracked: tuple[np.ndarray, ...], out: np.ndarray) -> None:
    """Fill a column of ``out`` a step with the fields of `Scan`, updating the last step's scatters and subspaces."""
    size, n_base, first, n_test, count, center, stride, with_angle = layout
    n_channels, width, span = rows.shape[1], tracked[0].shape[2], len(rows) - (out.shape[1] - 1) * stride
    base_scatter, test_scatter, base_means, test_means = tracked[0][0], tracked[0][1], tracked[1][0], tracked[1][1]
    basis, test_basis, origin = tracked[2][0], tracked[2][1], tracked[3]
    local, image = np.zeros((n_channels, span)), np.zeros((count, width))
    base_work, test_work = np.empty((size, width)), np.empty((size, width))
    base_levels, test_levels = np.zeros((n_channels, width)), np.zeros((n_channels, width))
    vector, direction = np.zeros(width), np.zeros(width)

    # Scaling by a power of two is exact, and keeps fourth powers in range.
    largest, unit = 1e-280, 1.0
    for value in rows.ravel():
        largest = max(largest, min(abs(value), 1e280))
    while not 2.0**-64 <= largest / unit <= 2.0**64:
        unit *= 2.0**64 if largest > unit else 2.0**-64
    carries_on, shifted = origin[-1] == unit, center != 0
    for channel in range(n_channels):
        origin[channel] = origin[channel] if carries_on else 0.0
        shifted |= origin[channel] != 0
    origin[-1], inverse, share = unit, 1 / unit, unit**2 / (size * n_channels)

    for step in range(out.shape[1]):
        # Values are measured from an origin, which moves to the data whenever their level dwarfs their spread.
        fresh, spread, window = stride > 1 or (step == 0 and not carries_on), 0.0, rows[step * stride :].ravel()
        for attempt in range(2):
            for channel in range(n_channels):
                for i in range(span):
                    local[channel, i] = window[i * n_channels + channel] * inverse - origin[channel]
            # A literal 0 would have the kernel compiled a second time.
            slide(base_scatter, base_means, local, np.int64(0), n_base, fresh)
            level = n_base * dot(base_means.ravel(), base_means.ravel())
            spread = trace_of(base_scatter) - level
            if attempt == 1 or level <= _DOMINANT_LEVEL * spread or level == 0:
                break
            for channel in range(n_channels):
                origin[channel] = window[((size + n_base) // 2 - 1) * n_channels + channel] * inverse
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
                weight = 4 * max(spread, LEVEL_ROUNDING * level)
                level_direction(base, base_levels, n_base, direction)
                shrink_level(base, base_levels, direction, weight)
                shrink_level(test, test_levels, direction, weight * n_test / n_base)
            for channel in range(n_channels):
                if not center:
                    add_outer(base, base, float(n_base), base_levels[channel], base_levels[channel])
                add_outer(test, test, float(n_test), test_levels[channel], test_levels[channel])

        if not follow_subspace(base, basis, image, vector):
            leading_eigenvectors(base, basis, trace_of(base))
        out[0, step] = share * energy_outside(test, basis, image) / n_test
        out[1, step] = share * energy_outside(base, basis, image) / n_base
        energy, level = spread / n_base + trace_of(test_scatter) / n_test, 0.0
        out[2, step] = 0.0
        for channel in range(n_channels):
            for i in range(width):
                vector[i] = 0.0
            for i in range(size):
                mean = base_means[channel, i]
                energy += mean * (mean - 2 * test_means[channel, i])
                level += (mean + origin[channel]) ** 2
                vector[i] = local[channel, n_base - 1 + i] + (-mean if center else origin[channel])
            if dominant:
                remove_direction(vector, direction)
            for row in range(count):
                remove_direction(vector, basis[row])
            out[2, step] += share * dot(vector, vector)
        out[3, step] = share * (ENERGY_ROUNDING * energy + LEVEL_ROUNDING * level)

        if with_angle:
            if not follow_subspace(test, test_basis, image, vector):
                leading_eigenvectors(test, test_basis, trace_of(test))
            # A sample without variation has no subspace, and its basis is zero.
            missed = max(dot(basis.ravel(), basis.ravel()), dot(test_basis.ravel(), test_basis.ravel()))
            for row in range(count):
                for other in range(count):
                    missed -= dot(basis[row], test_basis[other]) ** 2
            out[4, step] = np.arcsin(np.sqrt(min(max(missed / count, 0.0), 1.0)))


def scan_layout(geometry: Geometry, with_angle: bool, stride: int = 1) -> tuple[int, ...]:
    """Return the settings as `scan_steps` takes them."""
    g = geometry
    samples = g.window_length, g.n_base, g.test_start, g.n_test, g.n_components
    return *samples, int(g.center), stride, int(with_angle)


def steps_at_once(geometry: Geometry) -> int:
    """Return how many steps take about a second at worst."""
    size = geometry.window_length
    return max(4_000_000_000 // (size * (size**2 + 2 * geometry.span + 1000)), 16)


def passes_a_step(geometry: Geometry, n_channels: int) -> int:
    """Return what a step costs without compiling, in passes through a loop."""
    return 300 + n_channels * geometry.n_base * geometry.window_length**2 // 1000


def scan(values: np.ndarray, geometry: Geometry, with_angle: bool = False, stride: int = 1) -> Scan:
    """Scan a series of shape (n_obs, n_channels) without gaps. Step n uses ``span`` rows from row n * ``stride`` on."""
    g, n_channels = geometry, values.shape[1]
    n_steps = (len(values) - g.span) // stride + 1
    rows, out = np.ascontiguousarray(values[: (n_steps - 1) * stride + g.span]), np.zeros((5, n_steps))
    layout, tracker = scan_layout(g, with_angle, stride), new_tracker(g, n_channels)
    run(scan_steps, n_steps * passes_a_step(g, n_channels), rows, layout, tracker, out)
    return Scan(*out)
