"""The decision step of the mean-shift test: what its statistics look like when nothing changes."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from .dependence import auto_block_length, block_correction, noise_of, principal_correlations
from .limits import limit_critical_value, limit_p_value
from .location import shift_date
from .resampling import FIRST_RESAMPLES, permuted_statistics, simulated_statistics
from .statistic import STATISTICS, statistics
from .tuning import TUNING

METHODS = ("permutation", "simulation", "asymptotic", "block")
# With fewer, no p-value can be as low as 0.05.
MIN_RESAMPLES = 19

# A resample that equals the observed statistic but for rounding counts against the change.
_TIE = 1 - 1e-9


@dataclass(frozen=True)
class NullLaw:
    """One way to get p-values and critical values for whitened rows of shape (n, rank).

    Every call starts from ``seed``, so equal rows get equal answers. Without a ``block_length``, each stretch of
    rows gets the one that suits it. ``advance`` is told of each finished chunk of resamples.
    """

    method: str
    trim: float
    n_resamples: int
    seed: int
    block_length: int | None = None
    advance: Callable[[int], object] = lambda count: None

    def p_values(self, white: np.ndarray) -> np.ndarray:
        """Return the p-values of TNS, TN, MNS and MN."""
        observed = statistics(white, self.trim)
        n_obs, rank = white.shape
        if rank == 0:
            return np.ones(4)
        if self.method == "asymptotic":
            trim = limit_trim(n_obs, self.trim)
            return np.array([limit_p_value(v, name, rank, trim) for v, name in zip(observed, STATISTICS, strict=True)])
        reached = sum((chunk >= observed * _TIE).sum(axis=0) for chunk in self.resamples(white))
        return (1 + np.asarray(reached)) / (1 + self.n_resamples)

    def p_value(self, white: np.ndarray, statistic: str, level: float) -> float:
        """Return one p-value for comparison with ``level``. Resampling stops once the verdict is plain either way.

        Resamples cannot show a p-value below 1 / (1 + their number). Where ``level`` is lower still and none of them
        reaches the statistic, the tail is continued by the limit law, stretched to pass through the largest of them.
        """
        n_obs, rank = white.shape
        column = STATISTICS.index(statistic)
        observed = float(statistics(white, self.trim)[column])
        if rank == 0:
            return 1.0
        if self.method == "asymptotic":
            return limit_p_value(observed, statistic, rank, limit_trim(n_obs, self.trim))
        finest = 1 / (1 + self.n_resamples)
        limit = partial(limit_critical_value, statistic=statistic, rank=rank, trim=self._tail_trim)
        reached, done, largest = 0, 0, 0.0
        for chunk in self.resamples(white):
            reached += int(np.count_nonzero(chunk[:, column] >= observed * _TIE))
            done += len(chunk)
            largest = max(largest, chunk[:, column].max())
            if reached and (1 + reached) / (1 + self.n_resamples) > level:
                return (1 + reached) / (1 + done)
            is_clear = done >= FIRST_RESAMPLES and not reached
            if is_clear and observed > limit(TUNING.decisive_p) * max(1, largest / limit(1 / FIRST_RESAMPLES)):
                return finest if finest <= level else min(TUNING.decisive_p, level)
        if reached or finest <= level:
            return (1 + reached) / (1 + self.n_resamples)
        return limit_p_value(observed * limit(finest) / largest, statistic, rank, self._tail_trim)

    @property
    def _tail_trim(self) -> float:
        """The trim of the limit law where it lends only the shape of its tail, which hardly depends on the trim."""
        return max(self.trim, 0.01)

    def critical_values(self, white: np.ndarray, alpha: float) -> np.ndarray:
        """Return the values that TNS, TN, MNS and MN must exceed to be significant at ``alpha``."""
        n_obs, rank = white.shape
        if rank == 0:
            return np.zeros(4)

        def limits(level: float, trim: float) -> np.ndarray:
            return np.array([limit_critical_value(level, name, rank, trim) for name in STATISTICS])

        if self.method == "asymptotic":
            return limits(alpha, limit_trim(n_obs, self.trim))
        descending = np.sort(np.concatenate(list(self.resamples(white))), axis=0)[::-1]
        allowed = math.floor(alpha * (1 + self.n_resamples) + 1e-9)
        if allowed:
            return descending[allowed - 1]
        return descending[0] * limits(alpha, self._tail_trim) / limits(1 / (1 + self.n_resamples), self._tail_trim)

    def resamples(self, white: np.ndarray) -> Iterator[np.ndarray]:
        """Yield the four statistics of ``n_resamples`` samples without a change, in chunks of shape (count, 4)."""
        n_obs, rank = white.shape
        rng = np.random.default_rng(self.seed)
        length, correction = 1, 1.0
        if self.method == "block":
            white, length = noise_of(white), min(self.block_length or auto_block_length(n_obs), n_obs)
            correlations = principal_correlations(white, shift_date(white, "TN", self.trim))
            correction = block_correction(correlations, n_obs, length)
        if self.method == "simulation":
            chunks = simulated_statistics(n_obs, rank, self.trim, self.n_resamples, rng)
        else:
            chunks = permuted_statistics(white, length, self.trim, self.n_resamples, rng)
        for chunk in chunks:
            self.advance(len(chunk))
            yield chunk * correction


def simulated_p_values(
    values: np.ndarray,
    statistic: str,
    n_obs: int,
    rank: int,
    trim: float,
    n_resamples: int,
    rng: np.random.Generator,
    advance: Callable[[int], object],
) -> np.ndarray:
    """Return the p-value of each of ``values`` from one set of Gaussian samples."""
    reached = np.zeros(len(values))
    for chunk in simulated_statistics(n_obs, rank, trim, n_resamples, rng):
        reached += len(chunk) - np.searchsorted(np.sort(chunk[:, STATISTICS.index(statistic)]), values)
        advance(len(chunk))
    return (1 + reached) / (1 + n_resamples)


def limit_trim(n_obs: int, trim: float) -> float:
    """Return the trim for the limit law of TNS, which has none without trimming: one row is always trimmed."""
    return min(0.5, max(trim, 1 / n_obs))
