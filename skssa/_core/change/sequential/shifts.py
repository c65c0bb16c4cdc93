"""The test of the recursive residuals for a rise or a fall of their mean, or a rise of their spread.

Residuals are clipped, so that a burst of outliers cannot raise an alarm and one row more can. The clipped residual, its
negative and its square are each standardised by their law in the fitted series, and go to `focus` under one limit.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtri

from ...runtime.jit import kernel, run
from .focus import best_rise, empty_hulls, extend_hull, shift_limit
from .learning import Noise, usual_limit
from .tuning import TUNING

#: A channel's ``record``: the signed length of its run of residuals well to one side, and how many of those are held
#: back; its scores since its model forgot; the statistic, and the number of scores that give it; and the factor by
#: which the variance of the scores is taken to be too low, which fades.
RUN, HELD, SCORES, STATISTIC, LENGTH, INFLATION = range(6)
_BURST, _MEMORY, _LARGEST_SQUARE = TUNING.burst, TUNING.memory, (TUNING.cutoff - 1) ** 2
_LONGEST_BLOCK, _SPELL = 50, 100
_NORMAL_SAMPLE = ndtri((np.arange(20) + 0.5) / 20)


class ShiftTest(NamedTuple):
    """The ``limit`` of FOCuS, and the mean, standard deviation and skewness of each channel's three scores.

    Residuals count as at most ``clip``, and those beyond ``wild`` only once they prove to be part of a run. Each
    channel's are first divided by the root of its ``inflation``, which allows for sums that vary more than they should.
    """

    limit: float
    clip: float
    laws: np.ndarray
    wild: np.ndarray
    inflation: np.ndarray


def fit_shift_test(noises: tuple[Noise, ...], rate: float, ignore_outliers: bool) -> ShiftTest:
    """Return the test that raises ``rate`` false alarms a row."""
    limit = shift_limit(rate / len(noises))
    clip = float(np.sqrt(limit / (TUNING.burst + 0.4)))
    laws, wild, inflation = map(np.array, zip(*(_laws(noise, clip) for noise in noises), strict=True))
    # The spread of long sums is estimated, which gives them longer tails.
    inflation *= 1 + np.minimum(TUNING.doubt_weight * limit * np.array([noise.doubt for noise in noises]), 2)
    test = ShiftTest(limit, clip, laws, wild, inflation)
    # What the fitted series does again and again between its changes, as with heartbeats, is no change.
    for channel, noise in enumerate(noises):
        errors = noise.errors[~np.isnan(noise.errors)]
        peaks = np.sort(run(_peaks, 30 * len(errors), tuple(test), channel, errors, *first_sums(1)))
        allowed = TUNING.recurring + int(2 * rate * len(errors))
        limit = max(limit, float(peaks[-allowed])) if len(peaks) >= allowed else limit
    test = test._replace(limit=limit)
    return test if ignore_outliers else test._replace(clip=np.inf, wild=np.inf * wild)


def _dispersion(scores: np.ndarray) -> float:
    """Return how many times more the sums of blocks of scores vary than independent ones would, if that is clear."""
    size = min(int(np.sqrt(len(scores))), _LONGEST_BLOCK)
    if size < 5 or not scores.std():
        return 1.0
    factor = np.convolve(scores - scores.mean(), np.ones(size), "valid").var() / (size * scores.var())
    return float(factor) if factor > 1 + 2 * np.sqrt(4 / 3 * size / len(scores)) else 1.0


def clustering(noise: Noise) -> float:
    """Return the dispersion of the squared residuals, which exceeds 1 where calm and rough spells alternate."""
    return _dispersion(np.minimum(noise.errors[~np.isnan(noise.errors)] ** 2, _LARGEST_SQUARE))


def _laws(noise: Noise, clip: float) -> tuple[list[tuple[float, float, float]], float, float]:
    """Return one channel's laws, the size that is wild, and its inflation. Normal values eke out a short series."""
    errors = noise.errors[~np.isnan(noise.errors)]
    inflation = _dispersion(errors.clip(-clip, clip))
    errors = np.append(errors, [-1.0, 1.0] if noise.is_faint and len(errors) else _NORMAL_SAMPLE)
    wild = max(TUNING.cutoff, clip, usual_limit(errors, noise.outlier_share / 5))
    for _ in range(10):
        # The model's level settles where the clipped residuals have mean 0.
        errors -= errors.clip(-clip, clip).mean()
    errors, laws = errors[np.abs(errors) <= wild], []
    for scores in errors.clip(-clip, clip), -errors.clip(-clip, clip), np.minimum(errors**2, _LARGEST_SQUARE):
        standard = (scores - scores.mean()) / (scores.std() or 1.0)
        # Rare events on both sides show in the kurtosis, whose excess in the Poisson family is the squared skewness.
        skewness = max(np.mean(standard**3), np.sqrt(max(np.mean(standard**4) - 4, 0)))
        laws.append((scores.mean(), scores.std(), skewness))
    # A short series seldom shows how far squares can stray.
    laws[2] = (
        max(laws[2][0], 1.0) + TUNING.slack,
        max(laws[2][1], np.sqrt(2)) * np.sqrt(clustering(noise)),
        max(laws[2][2], np.sqrt(8)),
    )
    return laws, wild, inflation


def first_sums(n_channels: int) -> tuple[np.ndarray, np.ndarray]:
    """Return each channel's hulls and its record, before any residual."""
    records = np.zeros((n_channels, 6))
    records[:, INFLATION] = 1
    return empty_hulls(n_channels, 3), records


@kernel
def add_residual(
    test: Any, channel: int, residual: float, is_outlier: bool, hulls: np.ndarray, record: np.ndarray
) -> None:
    """Take a channel's next residual into its ``hulls``, and bring its ``record`` up to date."""
    laws, side = test.laws[channel], 1.0 if residual > 0 else -1.0
    size = abs(residual) / np.sqrt(record[INFLATION] * test.inflation[channel])
    record[SCORES] += 1
    record[INFLATION] -= (record[INFLATION] - 1) / _MEMORY
    if record[RUN] * side <= 0 or size < test.clip / 2:
        record[RUN] = record[HELD] = 0.0
    if size >= 0.8 * test.clip:
        record[RUN] += side

    if not is_outlier:
        extend_hull(hulls[2], 1.0, (min(size**2, _LARGEST_SQUARE) - laws[2, 0]) / laws[2, 1])
    if size > test.wild[channel] and abs(record[RUN]) <= _BURST:
        record[HELD] += 1
    else:
        count, total = 1.0, side * min(size, test.clip)
        if abs(record[RUN]) > _BURST:
            count += record[HELD]
            total += record[HELD] * side * test.clip
            record[HELD] = 0.0
        total = (total - count * laws[0, 0]) / laws[0, 1]
        extend_hull(hulls[0], count, total)
        extend_hull(hulls[1], count, -total)

    record[STATISTIC] = 0.0
    for kind in range(3):
        statistic, length = best_rise(hulls[kind], laws[kind, 2])
        if statistic > record[STATISTIC]:
            record[STATISTIC], record[LENGTH] = statistic, length


@kernel
def _peaks(test: Any, channel: int, errors: np.ndarray, hulls: np.ndarray, records: np.ndarray) -> np.ndarray:
    """Return the highest statistic in each block of residuals, tested by itself."""
    peaks, shift = np.zeros(len(errors) // _SPELL + 1), ShiftTest(*test)
    for row in range(len(errors)):
        if row % _SPELL == 0:
            hulls.fill(0.0)
        add_residual(shift, channel, errors[row], abs(errors[row]) > shift.wild[channel], hulls[0], records[0])
        peaks[row // _SPELL] = max(peaks[row // _SPELL], records[0, STATISTIC])
    return peaks
