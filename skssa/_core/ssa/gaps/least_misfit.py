"""The gap solver: the values that bring a series' lagged vectors nearest to a given subspace.

With P the projection on the subspace, x_i the lagged vectors, and c_t the number of them that hold row t, it minimises

    Σ_i ‖x_i - P x_i‖² + stiffness · Σ_gaps c_t (x_t - guess_t)²

over the gaps, and over the sizes of any jumps. The equations are banded, since two gaps are coupled only if one window
holds both. They are solved directly where that is cheap, and otherwise by conjugate gradients. A series is
``(n_obs, n_channels)``, with the guess in its gaps.
"""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.linalg import solveh_banded
from scipy.sparse.linalg import LinearOperator, cg

from ...linalg.hankel import diagonal_counts
from ...runtime.jit import kernel, run
from ..reconstruction import reconstruct

#: From a series to what the subspace leaves of it, times the number of windows that hold each value.
Misfit = Callable[[np.ndarray], np.ndarray]

#: Gaps times window in one channel, up to which they can be solved for directly.
MAX_COUPLINGS = 20_000_000
#: Only keeps a value that the subspace leaves free where it is. Conjugate gradients would crawl with it.
NO_STIFFNESS = 1e-12
# Up to this window, the direct solution is the quicker one.
_MAX_DIRECT_WINDOW = 400
_MAX_STEPS = 300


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
    """Return the series with its ``gaps`` moved and ``jumps`` taken out, and their sizes, by conjugate gradients."""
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


def misfit_of(basis: np.ndarray, n_obs: int) -> tuple[Misfit, np.ndarray]:
    """Return the misfit to the span of the rows of ``basis``, and the counts."""
    counts = diagonal_counts(n_obs, basis.shape[1])[:, None]
    return lambda series: counts * (series - reconstruct(series, basis)), counts


@kernel
def _add_couplings(projector: np.ndarray, rows: np.ndarray, n_obs: int, bands: np.ndarray) -> None:
    """Sum the projector, which is overwritten, over the lagged vectors that hold both of two gaps. Rows ascend."""
    window_length = len(projector)
    for row in range(1, window_length):
        for column in range(row, window_length):
            projector[row, column] += projector[row - 1, column - 1]
    for one in range(len(rows)):
        for other in range(one, len(rows)):
            lag = rows[other] - rows[one]
            if lag >= window_length:
                break
            # The earlier gap takes the places after ``before``, up to ``last``, in those vectors.
            before = rows[one] - (n_obs - window_length) - 1
            last = min(rows[one], window_length - 1 - lag)
            earlier = projector[before, before + lag] if before >= 0 else 0.0
            bands[one, other - one] += projector[last, last + lag] - earlier


def nearest_fill(series: np.ndarray, gaps: np.ndarray, basis: np.ndarray, stiffness: float) -> np.ndarray:
    """Return the series with its ``gaps`` moved towards the span of ``basis``.

    A row of ``basis`` that is shorter than 1 counts as partly in the subspace.
    """
    n_obs, window_length = len(series), basis.shape[1]
    misfit, counts = misfit_of(basis, n_obs)
    too_many = gaps.sum(axis=0).max() * window_length > MAX_COUPLINGS
    if too_many or (window_length > _MAX_DIRECT_WINDOW and stiffness > NO_STIFFNESS):
        return least_misfit(series, misfit, counts, gaps, stiffness, Jumps((), n_obs))[0]
    filled, pull, projector = series.copy(), -misfit(series), basis.T @ basis
    for channel in np.flatnonzero(gaps.any(axis=0)):
        rows = np.flatnonzero(gaps[:, channel])
        reach = np.searchsorted(rows, rows + window_length) - np.arange(len(rows))
        bands = np.zeros((len(rows), reach.max()))
        bands[:, 0] = (1 + stiffness) * counts[rows, 0]
        run(_add_couplings, projector.size + bands.size, -projector, rows, n_obs, bands)
        filled[rows, channel] += solveh_banded(bands.T, pull[rows, channel], lower=True, check_finite=False)
    return filled
