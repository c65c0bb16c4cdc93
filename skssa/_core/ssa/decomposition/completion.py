"""Gaps and breaks, which are both unknowns: the values that bring the lagged vectors nearest to the signal's subspace.

The result is a series without either, which can be decomposed as any other. Series are ``(n_obs, n_channels)``.
"""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.sparse.linalg import LinearOperator, cg

from ...linalg.hankel import diagonal_counts
from ...linalg.solvers import unit_of
from ...stats.interpolation import interpolate
from ..esprit import component_roots
from ..gaps.residuals import bridge
from .grouping import orthonormal, waves
from .guess import resolved_lines, seasonal_guess
from .polynomial import polynomials
from .projection import Projection, linear_parts
from .stacked import as_stacked

#: From a series to what the subspace leaves of it, times the number of windows that hold each value.
Misfit = Callable[[np.ndarray], np.ndarray]

# How hard a filled value is held to its first guess, in noisy data. Without that, noise throws a long gap far off.
# Chosen with examples/benchmarks/decomposition_gaps.py.
STIFFNESS = 0.1
_MAX_STEPS = 300
# Where the subspace leaves the newest value of a window almost free, a causal fill stays near the value before.
_LEAST_SLACK = 0.25


class Jumps:
    """A step and a ramp from each break on. ``sizes`` has the steps' rows, then the ramps', and a column a channel."""

    def __init__(self, breaks: Sequence[int], n_obs: int) -> None:
        self._breaks, self._n_obs = np.array([at for at in breaks if at < n_obs], int), n_obs
        self.count = 2 * len(self._breaks)

    def series(self, sizes: np.ndarray) -> np.ndarray:
        """Return the sum of the steps and ramps."""
        steps, slopes = np.zeros((2, self._n_obs, sizes.shape[1]))
        steps[self._breaks], slopes[self._breaks] = np.split(sizes, 2)
        return (steps + (slopes.cumsum(axis=0) - slopes) / self._n_obs).cumsum(axis=0)

    def products(self, series: np.ndarray) -> np.ndarray:
        """Return the product of each step and ramp with the series."""
        after = series[::-1].cumsum(axis=0)
        return np.vstack([after[::-1][self._breaks], (after.cumsum(axis=0) - after)[::-1][self._breaks] / self._n_obs])

    def differences(self, series: np.ndarray) -> np.ndarray:
        """Return the sizes that take each jump to be the whole change from the row before."""
        steps = series[self._breaks] - series[self._breaks - 1]
        return np.vstack([steps, np.zeros_like(steps)])


def least_misfit(
    series: np.ndarray, misfit: Misfit, counts: np.ndarray, gaps: np.ndarray, stiffness: float, jumps: Jumps
) -> tuple[np.ndarray, np.ndarray]:
    """Return the series with its ``gaps`` moved and ``jumps`` taken out, so that its misfit is least; and their sizes.

    ``stiffness`` holds the gaps to their present values. The equations are solved by conjugate gradients.
    """
    weights, n_channels = np.broadcast_to(counts, series.shape)[gaps], series.shape[1]
    n_gaps = len(weights)
    alike = np.eye(jumps.count)[:, :, None].repeat(n_channels, axis=2)
    coupling = np.array([jumps.products(misfit(jumps.series(sizes))).mean(axis=1) for sizes in alike])
    # A shape that lies in the subspace has no say, and is left as it is.
    floor = 1e-13 * counts.sum() * np.eye(jumps.count)
    inverse = np.linalg.inv(coupling.reshape(floor.shape) + floor)

    def spread(unknowns: np.ndarray) -> np.ndarray:
        change = -jumps.series(unknowns[n_gaps:].reshape(-1, n_channels))
        change[gaps] += unknowns[:n_gaps]
        return change

    def gather(values: np.ndarray) -> np.ndarray:
        return np.concatenate([values[gaps], -jumps.products(values).ravel()])

    def product(unknowns: np.ndarray) -> np.ndarray:
        held = [stiffness * weights * unknowns[:n_gaps], (floor @ unknowns[n_gaps:].reshape(-1, n_channels)).ravel()]
        return gather(misfit(spread(unknowns))) + np.concatenate(held)

    def precondition(pull: np.ndarray) -> np.ndarray:
        return np.concatenate([pull[:n_gaps] / weights, (inverse @ pull[n_gaps:].reshape(-1, n_channels)).ravel()])

    pull = -gather(misfit(series))
    matrix, approximate = (LinearOperator((len(pull),) * 2, apply, dtype=float) for apply in (product, precondition))
    rounding = 1e-14 * counts.max() * np.abs(series).max() * np.sqrt(len(pull))
    tolerance = max(0.005 * stiffness, 1e-11)
    unknowns = cg(matrix, pull, rtol=tolerance, atol=rounding or 1e-300, maxiter=_MAX_STEPS, M=approximate)[0]
    return series + spread(unknowns), unknowns[n_gaps:].reshape(-1, n_channels)


def _misfit_of(projection: Projection, n_obs: int) -> tuple[Misfit, np.ndarray]:
    signal, counts = projection.onto_signal(), diagonal_counts(n_obs, projection.window_length)[:, None]
    return lambda series: counts * (series - linear_parts(series, signal)[0].T), counts


def local_jumps(series: np.ndarray, jumps: Jumps, lines: np.ndarray) -> np.ndarray:
    """Return the sizes of the jumps that leave a series without gaps nearest, locally, to a parabola and the lines."""
    sizes = jumps.differences(series)
    if not jumps.count:
        return sizes
    window = min((len(series) + 1) // 2, max(30, round(2 / lines.min(initial=1.0))))
    basis = orthonormal(np.vstack([polynomials(window, min(3, window - 1)), waves(lines, window)]))
    misfit, counts = _misfit_of(Projection(basis, None, {}, np.zeros(1)), len(series))
    nowhere = np.zeros(series.shape, bool)
    return sizes + least_misfit(series - jumps.series(sizes), misfit, counts, nowhere, STIFFNESS, jumps)[1]


def first_completion(
    series: np.ndarray, jumps: Jumps, lines: np.ndarray, window_length: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the series without its gaps and jumps, roughly; the jumps' sizes; and the guess's mean squared error.

    ``lines`` are the frequencies of its seasons, strongest first.
    """
    lines = resolved_lines(lines, window_length)
    if not np.isnan(series).any():
        sizes = local_jumps(series, jumps, lines)
        return series - jumps.series(sizes), sizes, np.ones(series.shape[1])
    sizes = jumps.differences(interpolate(series))
    # The guess needs the jumps out, and they need the gaps filled.
    for _ in range(2 if jumps.count else 0):
        steps = jumps.series(sizes)
        sizes = local_jumps(seasonal_guess(series - steps, lines, window_length)[0] + steps, jumps, lines)
    guess, error = seasonal_guess(series - jumps.series(sizes), lines, window_length)
    return guess, sizes, error


def _lines_of(projection: Projection) -> np.ndarray:
    """Return the frequencies in the projection that have a cycle in the window, in the order of its rows."""
    trend = projection.groups.get("trend", [])
    rows = [row for row in range(projection.n_in_time, len(projection.basis)) if row not in trend]
    if not rows:
        return np.empty(0)
    roots = component_roots(np.ones(len(rows)), projection.basis[rows], orthonormal=False)
    lines = np.abs(np.angle(roots[np.abs(roots) > np.exp(-5 / projection.window_length)])) / (2 * np.pi)
    return lines[lines * projection.window_length > 0.9]


def completed(centred: np.ndarray, projection: Projection) -> tuple[np.ndarray, np.ndarray]:
    """Return a centred series with its gaps filled and its jumps taken out, and those jumps as a series."""
    gaps, jumps = np.isnan(centred), Jumps(projection.breaks, len(centred))
    unit = unit_of(np.nan_to_num(centred))
    misfit, counts = _misfit_of(projection, len(centred))
    guess, sizes, error = first_completion(centred / unit, jumps, _lines_of(projection), projection.window_length)
    stiffness = STIFFNESS
    while True:
        series, more = least_misfit(guess, misfit, counts, gaps, stiffness, jumps)
        if not gaps.any():
            break
        # Where the subspace fits far better than the guess did, it is trusted more, and without noise wholly.
        left = np.square(misfit(series) / counts * ~gaps).sum() / max((error * (~gaps).sum(axis=0)).sum(), 1e-300)
        before, stiffness = stiffness, max(STIFFNESS * min(1.0, 10 * left), 1e-12)
        if stiffness > 0.3 * before:
            break
    if projection.drift_window and gaps.any():
        # The trend takes part of the residual, and so the residual at a gap's edges tells of the trend within.
        series += bridge(misfit(series) / counts, gaps)
    return unit * series, unit * jumps.series(sizes + more)


def causally_filled(centred: np.ndarray, projection: Projection) -> np.ndarray:
    """Fill each gap from the rows up to it: with the values that bring the window ending there nearest the subspace."""
    basis = as_stacked(projection.onto_signal().basis)
    _, height, window_length = basis.shape
    newest = np.einsum("kh,kgl->hlg", basis[:, :, -1], basis)
    padded = np.vstack([np.tile(np.nan_to_num(centred[0]), (window_length - 1, 1)), centred])
    # A recurrence can grow without bound, so a long gap stays within twice the largest value before it.
    bounds = 2 * np.nan_to_num(np.fmax.accumulate(np.abs(centred)))
    stacks = padded.reshape(len(padded), -1, height)
    for row, stack in np.argwhere(np.isnan(stacks[window_length - 1 :]).any(axis=2)):
        window = stacks[row : row + window_length, stack]
        missing = np.isnan(window[-1])
        window[-1, missing] = window[-2, missing]
        pull = (newest[missing] * window).sum(axis=(1, 2)) - window[-1, missing]
        slack, axes = np.linalg.eigh(np.eye(missing.sum()) - newest[missing, -1][:, missing])
        limit = bounds[row].reshape(-1, height)[stack, missing]
        window[-1, missing] = (window[-1, missing] + axes @ (pull @ axes / slack.clip(min=_LEAST_SLACK))).clip(
            -limit, limit
        )
    return padded[window_length - 1 :]
