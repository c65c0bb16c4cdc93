"""The limit laws of the four mean-shift statistics, which are functionals of a Brownian bridge in any dimension."""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy import linalg, optimize, special

# Two of the laws are computed as one minus a sum, so rounding hides whatever lies below this.
SMALLEST_P = 1e-10


def limit_p_value(value: float, statistic: str, rank: int, trim: float) -> float:
    """Return the chance that the limit variable exceeds ``value``, and at least `SMALLEST_P`.

    ``trim`` matters to TNS alone, and must lie in (0, 0.5].
    """
    # Every law has all its mass, to within rounding, between these bounds.
    if value <= 1e-3 * rank and statistic != "TNS":
        return 1.0
    if value >= 3 * rank + 100:
        return SMALLEST_P
    if statistic == "TNS":
        tail = _weighted_maximum_tail(value, rank, trim)
    elif statistic == "TN":
        tail = _maximum_tail(value, rank)
    elif statistic == "MNS":
        tail = _integral_tail(value, rank, _weighted_cumulants, pole=1.0, mean=rank)
    else:
        tail = _integral_tail(value, rank, _unweighted_cumulants, pole=math.pi**2 / 2, mean=rank / 6)
    return min(1.0, max(SMALLEST_P, tail))


@lru_cache(maxsize=256)
def limit_critical_value(alpha: float, statistic: str, rank: int, trim: float) -> float:
    """Return the value that the limit variable exceeds with probability ``alpha``."""
    target = math.log(max(alpha, 2 * SMALLEST_P))
    return optimize.brentq(
        lambda value: math.log(limit_p_value(value, statistic, rank, trim)) - target, 0, 3 * rank + 100, rtol=1e-8
    )


def _weighted_cumulants(t: np.ndarray) -> np.ndarray:
    """Return -Σ log(1 - 2t / (j (j + 1))) / 2, the cumulant function of MNS in one dimension."""
    root = np.sqrt(0.25 + 2 * t + 0j)
    return (special.loggamma(1.5 + root) + special.loggamma(1.5 - root)) / 2


def _unweighted_cumulants(t: np.ndarray) -> np.ndarray:
    """Return -Σ log(1 - 2t / (jπ)²) / 2, the cumulant function of MN in one dimension."""
    root = np.sqrt(2 * t + 0j) / math.pi
    return (special.loggamma(1 + root) + special.loggamma(1 - root)) / 2


def _integral_tail(
    value: float, rank: int, cumulants: Callable[[np.ndarray], np.ndarray], pole: float, mean: float
) -> float:
    """Invert the Laplace transform of a weighted sum of chi-squares, whose first singularity is at ``pole``.

    The path leaves the real axis at the saddle point and leans to the right, so the integrand decays and hardly
    oscillates. Below the mean it passes to the left of zero, where the residue is one.
    """

    def exponent(t: np.ndarray) -> np.ndarray:
        return rank * cumulants(t) - t * value - np.log(t + 0j)

    upper = value > mean
    candidates = pole * special.expit(np.linspace(-8, 10, 120)) if upper else -pole * np.logspace(-3, 6, 200)
    saddle = candidates[np.argmin(exponent(candidates).real)]
    step = 0.08
    ray = abs(saddle) * np.exp(np.arange(-28, 10, step) + 1j * 3 * math.pi / 8)
    integral = step * np.sum(np.exp(exponent(saddle + ray)) * ray).imag / math.pi
    return float(integral if upper else 1 + integral)


def _maximum_tail(value: float, rank: int) -> float:
    """Sum Kiefer's series for the largest squared length of a Brownian bridge."""
    if special.chdtrc(rank, 4 * value) < 1e-16:
        # The bridge's midpoint alone all but never gets this far, and the series would need more zeros.
        return 0.0
    half = rank / 2
    zeros = _bessel_zeros(rank)
    terms = (rank - 2) * np.log(zeros) - 2 * np.log(np.abs(special.jv(half, zeros))) - zeros**2 / (2 * value)
    return float(-np.expm1(special.logsumexp(terms) + math.log(4) - math.lgamma(half) - half * math.log(2 * value)))


@lru_cache(maxsize=64)
def _bessel_zeros(rank: int) -> np.ndarray:
    """Return the zeros of the Bessel function of order rank / 2 - 1 that matter to Kiefer's series."""
    order = rank / 2 - 1
    # Zeros lie beyond the order and about π apart, so unit steps bracket each one.
    grid = np.arange(max(order, 0.5), rank + 30 * math.sqrt(rank) + 80)
    starts = grid[:-1][np.diff(np.signbit(special.jv(order, grid)))]
    return np.array([optimize.brentq(lambda x: special.jv(order, x), x, x + 1, xtol=1e-14) for x in starts])


def _weighted_maximum_tail(value: float, rank: int, trim: float) -> float:
    """Return the chance that a stationary Ornstein-Uhlenbeck process leaves the ball of squared radius ``value``.

    That is what the weighted bridge becomes in the time log(t / (1 - t)). Csörgő and Horváth's formula approximates
    the far tail only, so the diffusion equation of the radius is solved instead, on two grids whose errors cancel.
    """
    outside = float(special.chdtrc(rank, max(value, 0.0)))
    if not 1e-16 < outside < 1 - 1e-12:
        return outside
    duration = 2 * math.log((1 - trim) / trim)
    coarse, fine = (_exit_probability(math.sqrt(value), rank, duration, cells) for cells in (100, 200))
    return outside + (4 * fine - coarse) / 3


def _exit_probability(radius: float, rank: int, duration: float, cells: int) -> float:
    """Return the chance to start inside ``radius`` and reach it within ``duration``, by finite volumes."""

    def density(r: np.ndarray) -> np.ndarray:
        return np.exp(special.xlogy(rank - 1, r) - r**2 / 2 - (rank / 2 - 1) * math.log(2) - math.lgamma(rank / 2))

    innermost = max(min(radius, math.sqrt(rank)) - 6, radius * 1e-9)
    edges, width = np.linspace(innermost, radius, cells + 1, retstep=True)
    centres = edges[1:] - width / 2
    mass = density(centres) * width
    # Conductance of each cell's outer edge. The absorbing one is half a cell away from the last centre.
    conductance = density(edges[1:]) / (2 * width)
    conductance[-1] *= 2
    diagonal = (conductance + np.append(0, conductance[:-1])) / mass
    root = np.sqrt(mass)
    rates, modes = linalg.eigh_tridiagonal(diagonal, -conductance[:-1] / (root[1:] * root[:-1]))
    return float((root @ modes) ** 2 @ -np.expm1(-rates * duration))
