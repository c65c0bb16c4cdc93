"""The search for the changes and the noise model that minimise the objective together."""

import numpy as np

from .bends import bend_costs
from .objective import Answer, Models, Objective
from .partition import better_dates, optimal_partition, profiles, union
from .tuning import DISCOUNT

# Up to this length every row is a candidate.
_EXACT_ROWS = 200
_MAX_ROUNDS = 4
_LINE_DATES = 64
# A change that gains more than this is not worth a fit without it.
_SAFE_MARGIN = 20.0


def _partition(
    objective: Objective, fits: Models, candidates: np.ndarray, n_changes: int | None = None, discount: float = 1.0
) -> np.ndarray:
    """Choose among the candidates, let each chosen date move to any row, and choose again."""
    cost = objective.cost(fits, discount)
    edges = optimal_partition(cost, candidates, n_changes)
    if len(edges) == 2 or len(candidates) > edges[-1]:
        return edges
    # Without the penalty, two changes around one step can both move onto it.
    moved = better_dates(objective.misfit(fits, discount), edges)
    return edges if np.array_equal(moved, edges) else optimal_partition(cost, union(edges, moved), n_changes)


def _descend(objective: Objective, answer: Answer, candidates: np.ndarray, n_changes: int | None = None) -> None:
    """Find the best changes for the noise model and the best noise model for the changes, until they repeat."""
    for _ in range(_MAX_ROUNDS):
        edges = _partition(objective, answer.fits, union(candidates, answer.edges), n_changes)
        if objective.knows(edges):
            return
        answer = objective.answer(edges)


def margins(objective: Objective, answer: Answer) -> np.ndarray:
    """Return by how much the objective would rise without each change.

    That is measured at the answer's own noise model, and against each answer tried that lacks the change. If such a one
    is better, as when a number of changes is forced, the changes that it lacks share the difference.
    """
    edges = answer.edges
    rises = profiles(objective.cost(answer.fits), edges, edges[1:-1, None])[:, 0]
    rises += np.sum([fit.rebates for fit in answer.fits] / objective.divisors[:, None], axis=0)
    middles = (edges[:-1] + edges[1:]) / 2
    for other in objective.answers.values():
        lacks, rise = np.diff(other.edges.searchsorted(middles)) == 0, other.value - answer.value
        if lacks.any():
            rises[lacks] = np.minimum(rises[lacks], max(rise, rise / lacks.sum()))
    return rises


def first_answer(objective: Objective) -> Answer:
    """Return the best changes for the noise that nearby values show."""
    objective.propose(objective.local)
    return objective.answer(_partition(objective, objective.local, objective.candidates))


def _try_two_lines(objective: Objective) -> None:
    """Judge the dates at which one channel is best told as two lines, apart and joined.

    Segments that are costed one at a time can neither share a new slope nor meet, so the search may pass these over.
    """
    (channel,), (fit,), tuning = objective.channels, objective.unchanged.fits, objective.tuning
    at, own = np.arange(_LINE_DATES + 1) * len(channel.rows) // _LINE_DATES, fit.own.repeat(2, axis=0)
    own[:, 1] = True
    for costs in bend_costs(fit.data, own, np.ones(2), np.r_[0, at[2:-2], at[-1]]):
        early, row, late = channel.rows[at[costs.argmin() + np.arange(1, 4)]]
        is_tried = any(len(known.edges) == 3 and early < known.edges[1] < late for known in objective.answers.values())
        if not is_tried and len(channel.rows) - costs.min() > DISCOUNT * tuning.change * channel.dispersion:
            objective.answer(np.array([0, row, objective.n_obs]))


def best_answer(objective: Objective) -> Answer:
    """Descend from two noise models: that of no change, which excuses most, and the local one, which excuses least.

    A change pays for itself only once the noise model has followed it, so the first step is at a discount.
    """
    if objective.is_solved:
        return objective.best()
    objective.is_solved = True
    objective.propose(objective.local)
    objective.propose(objective.unchanged.fits)
    starts = set()
    for fits in objective.unchanged.fits, objective.local:
        edges = _partition(objective, fits, objective.candidates, discount=DISCOUNT)
        if edges.tobytes() not in starts:
            starts.add(edges.tobytes())
            _descend(objective, objective.answer(edges), objective.candidates)
    if len(objective.channels) == 1 and len(objective.channels[0].rows) >= _LINE_DATES:
        _try_two_lines(objective)
    if objective.n_obs <= _EXACT_ROWS:
        _descend(objective, objective.best(), np.arange(objective.n_obs + 1))
    while len((best := objective.best()).edges) > 2:
        rises = margins(objective, best)
        if (
            rises.min() > _SAFE_MARGIN
            or objective.answer(np.delete(best.edges, 1 + rises.argmin())).value >= best.value
        ):
            break
    return best


def best_answer_of(objective: Objective, n_changes: int) -> Answer:
    """Return the best answer with so many changes, or with as many as there is room for. It follows `best_answer`."""
    n_obs, (inner, outer) = objective.n_obs, objective.lengths
    n_changes = min(n_changes, (n_obs - 2 * outer) // inner + 1)
    if not n_changes:
        return objective.unchanged
    # Evenly spread dates are sure to leave room for all.
    spread = np.linspace(outer, n_obs - outer, n_changes).astype(np.int64)
    candidates = np.arange(n_obs + 1) if n_obs <= _EXACT_ROWS else union(objective.candidates, spread)
    for start in objective.best().fits, objective.unchanged.fits, objective.local:
        edges = _partition(objective, start, candidates, n_changes)
        _descend(objective, objective.answer(edges), candidates, n_changes)
    return objective.best(n_changes)
