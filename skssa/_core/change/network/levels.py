"""The levels of all segments of all stations, by one weighted least-squares fit.

Wherever a segment s of one station overlaps a segment u of a neighbour, their mean difference d (or the logarithm of
the ratio of their totals) is free of the climate. The levels minimise

    sum of  weight(s, u) rows(s, u) (d(s, u) - level(s) + level(u))²

For stations without gaps that all weigh alike, this is the two-factor model of Caussinus and Mestre, "Detection and
correction of artificial shifts in climate series".
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import cg

from .neighbours import Neighbours

_REWEIGHTINGS = 16


class Equations(NamedTuple):
    """The normal equations, and the matrix that turns levels into the steps at the breaks."""

    gram: sparse.csr_array
    target: np.ndarray
    to_steps: sparse.csr_array


def _contrasts(plus: np.ndarray, minus: np.ndarray, size: int) -> sparse.csr_array:
    identity = sparse.eye_array(size, format="csr")
    return identity[plus] - identity[minus]


def normal_equations(
    values: np.ndarray, edges: list[np.ndarray], neighbours: list[Neighbours], variances: np.ndarray, ratios: bool
) -> Equations:
    """``values`` has a row a station. ``variances`` are those of one value's difference from its reference."""
    firsts = np.cumsum([0, *(len(own) - 1 for own in edges)])
    seen, filled = ~np.isnan(values), np.nan_to_num(values)
    pieces = [(np.empty(0, int), np.empty(0, int), np.empty(0), np.empty(0))]
    for station, near in enumerate(neighbours):
        for other, weight in zip(near.columns, near.weights, strict=True):
            starts, shared = np.union1d(edges[station][:-1], edges[other][:-1]), seen[station] & seen[other]
            counts = np.add.reduceat(shared, starts, dtype=int)
            ours, theirs = np.add.reduceat(filled[[station, other]] * shared, starts, axis=1)
            kept = (ours > 0) & (theirs > 0) if ratios else counts > 0
            means = np.log(ours[kept] / theirs[kept]) if ratios else (ours - theirs)[kept] / counts[kept]
            plus, minus = (firsts[at] + edges[at].searchsorted(starts[kept], "right") - 1 for at in (station, other))
            # Most pairs are met from both sides.
            pieces.append((plus, minus, means, counts[kept] * weight / variances[station] / 2))
    plus, minus, means, weights = map(np.concatenate, zip(*pieces, strict=True))
    design, later = _contrasts(plus, minus, firsts[-1]), np.setdiff1d(np.arange(firsts[-1]), firsts)
    weighted = design.T @ sparse.diags_array(weights)
    return Equations((weighted @ design).tocsr(), weighted @ means, _contrasts(later, later - 1, firsts[-1]))


def solve_levels(
    equations: Equations, penalties: np.ndarray | float = 0.0, start: np.ndarray | None = None
) -> np.ndarray:
    """Minimise the squares, plus each squared step times its penalty. A step that nothing determines is left at 0."""
    gram, target, to_steps = equations
    # Too slight to shrink a step, but enough for the solver to feel.
    least = 1e-5 * (gram.diagonal().mean() or 1.0)
    matrix = gram + to_steps.T @ sparse.diags_array(np.full(to_steps.shape[0], least) + penalties) @ to_steps
    scaling = sparse.diags_array(1 / (matrix.diagonal() + least))
    return cg(matrix, target, start, rtol=1e-10, maxiter=2000, M=scaling)[0]


def needed_steps(equations: Equations, limits: np.ndarray) -> np.ndarray:
    """Mark the steps that survive a lasso, which takes ``limits`` standard errors from each.

    A break shows in its neighbours' differences too, smaller and reversed. All ways to share it out fit about equally
    well, and the lasso takes the one with the least movement. It is solved as a series of ridge regressions.
    """
    diagonal = equations.gram.diagonal()
    errors = np.sqrt(abs(equations.to_steps) @ (1 / np.maximum(diagonal, 1e-8 * (diagonal.mean() or 1.0))))
    levels, sizes = None, 10 * errors
    for _ in range(_REWEIGHTINGS):
        levels = solve_levels(equations, limits / errors / (sizes + errors / 20), levels)
        sizes = np.abs(equations.to_steps @ levels)
    return (sizes > errors / 2) | (limits == 0)
