"""A series without its gaps and breaks, which can then be decomposed as any other.

Both are unknowns of the gap solver. It is run first with a subspace that needs no estimate, a low polynomial and the
seasons' waves, and then with that of the signal. Series are ``(n_obs, n_channels)``.
"""

import numpy as np

from ...linalg.hankel import diagonal_counts
from ...linalg.solvers import unit_of
from ...stats.interpolation import interpolate
from ..esprit import component_roots
from ..gaps.kriging import bridge
from ..gaps.least_misfit import NO_STIFFNESS, Jumps, least_misfit, misfit_of, nearest_fill
from ..reconstruction import reconstruct
from .grouping import orthonormal, waves
from .polynomial import polynomials
from .projection import Projection, linear_parts
from .stacked import as_stacked

# How hard a filled value is held to its first guess, in noisy data. Without that, noise throws a long gap far off.
STIFFNESS = 0.1
# The first guess is held to a straight line only where nothing else decides, as at a phase that is never observed.
_GUESS_STIFFNESS = 1e-4
# Where the subspace leaves the newest value of a window almost free, a causal fill stays near the value before.
_LEAST_SLACK = 0.25


def _local_basis(n_terms: int, lines: np.ndarray, window_length: int) -> np.ndarray:
    """Return a polynomial and the waves of the ``lines``, less each that the window cannot tell from an earlier one."""
    kept: list[float] = []
    for line in lines:
        if all(abs(line - other) * window_length > 0.9 for other in kept):
            kept.append(line)
    terms = polynomials(window_length, min(n_terms, window_length - 1))
    return orthonormal(np.vstack([terms, waves(np.array(kept), window_length)]))


def _guess_jumps(series: np.ndarray, jumps: Jumps, lines: np.ndarray) -> np.ndarray:
    """Return the sizes of the jumps that leave a series without gaps nearest, locally, to a parabola and the lines."""
    sizes = jumps.differences(series)
    if not jumps.count:
        return sizes
    window_length = min((len(series) + 1) // 2, max(30, round(2 / lines.min(initial=1.0))))
    misfit, counts = misfit_of(_local_basis(3, lines, window_length), len(series))
    nowhere = np.zeros(series.shape, bool)
    return sizes + least_misfit(series - jumps.series(sizes), misfit, counts, nowhere, STIFFNESS, jumps)[1]


def _guess_gaps(series: np.ndarray, lines: np.ndarray, window_length: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the fill nearest, locally, to a level and the lines; and its mean squared misfit in each channel.

    Level and amplitudes then run straight across a gap, however long. The mean slope carries on past the ends.
    """
    gaps, filled = np.isnan(series), interpolate(series)
    window_length = min(window_length, round(4 / lines.min()) if len(lines) else max(2, window_length // 8))
    basis, time = _local_basis(1, lines, window_length), np.arange(len(series))[:, None]
    inside = np.logical_or.accumulate(~gaps) & np.logical_or.accumulate(~gaps[::-1])[::-1]
    centred = inside * (time - (inside * time).sum(axis=0) / inside.sum(axis=0).clip(1))
    line = time * (centred * filled).sum(axis=0) / np.square(centred).sum(axis=0).clip(1)
    filled = nearest_fill(interpolate(series - line), gaps, basis, _GUESS_STIFFNESS)
    left = (filled - reconstruct(filled, basis)) * ~gaps
    return filled + line, np.square(left).sum(axis=0) / (~gaps).sum(axis=0).clip(1)


def first_completion(
    series: np.ndarray, jumps: Jumps, lines: np.ndarray, window_length: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the series without its gaps and jumps, roughly; the jumps' sizes; and the guess's mean squared error.

    ``lines`` are the frequencies of its seasons, strongest first.
    """
    if not np.isnan(series).any():
        sizes = _guess_jumps(series, jumps, lines)
        return series - jumps.series(sizes), sizes, np.ones(series.shape[1])
    sizes = jumps.differences(interpolate(series))
    # The guess needs the jumps out, and they need the gaps filled.
    for _ in range(2 if jumps.count else 0):
        steps = jumps.series(sizes)
        sizes = _guess_jumps(_guess_gaps(series - steps, lines, window_length)[0] + steps, jumps, lines)
    guess, error = _guess_gaps(series - jumps.series(sizes), lines, window_length)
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
    signal, counts = projection.onto_signal(), diagonal_counts(len(centred), projection.window_length)[:, None]

    def misfit(series: np.ndarray) -> np.ndarray:
        return counts * (series - linear_parts(series, signal)[0].T)

    guess, sizes, error = first_completion(centred / unit, jumps, _lines_of(projection), projection.window_length)
    stiffness = STIFFNESS
    while True:
        series, more = least_misfit(guess, misfit, counts, gaps, stiffness, jumps)
        if not gaps.any():
            break
        # Where the subspace fits far better than the guess did, it is trusted more, and without noise wholly.
        left = np.square(misfit(series) / counts * ~gaps).sum() / max((error * (~gaps).sum(axis=0)).sum(), 1e-300)
        before, stiffness = stiffness, max(STIFFNESS * min(1.0, 10 * left), NO_STIFFNESS)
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
