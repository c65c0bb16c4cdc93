"""The search for the changes and the noise model that minimise the objective together."""

import numpy as np

from .objective import Answer, Objective
from .partition import Cost, better_dates, optimal_partition, profiles

# Up to this length every row is a candidate.
_EXACT_ROWS = 200
_MAX_ROUNDS = 4
# A change that gains more than this is not worth a fit without it.
_SAFE_MARGIN = 20.0


def _partition(cost: Cost, candidates: np.ndarray, n_changes: int | None) -> np.ndarray:
    """Choose among the candidates, let each chosen date move to any row, and choose again."""
    edges = optimal_partition(cost, candidates, n_changes)
    if len(edges) == 2 or len(candidates) > edges[-1]:
        return edges
    return optimal_partition(cost, np.union1d(edges, better_dates(cost, edges)), n_changes)


def _descend(objective: Objective, answer: Answer, candidates: np.ndarray, n_changes: int | None = None) -> None:
    """Find the best changes for the noise model and the best noise model for the changes, until they repeat."""
    for _ in range(_MAX_ROUNDS):
        edges = _partition(objective.cost(answer.fits), np.union1d(candidates, answer.edges), n_changes)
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
    middles = (edges[:-1] + edges[1:]) / 2
    for other in objective.answers.values():
        lacks, rise = np.diff(other.edges.searchsorted(middles)) == 0, other.value - answer.value
        if lacks.any():
            rises[lacks] = np.minimum(rises[lacks], max(rise, rise / lacks.sum()))
    return rises


def first_answer(objective: Objective) -> Answer:
    """Return the best changes for the noise that nearby values show."""
    objective.propose(objective.local)
    return objective.answer(_partition(objective.cost(objective.local), objective.candidates, None))


def best_answer(objective: Objective) -> Answer:
    """Descend from two noise models: that of no change, which excuses most, and white noise, which excuses least.

    A change pays for itself only once the noise model has followed it, so the first step is at a discount.
    """
    objective.propose(objective.local)
    objective.propose(objective.unchanged.fits)
    for fits in objective.unchanged.fits, objective.local:
        edges = _partition(objective.cost(fits, objective.tuning.discount), objective.candidates, None)
        _descend(objective, objective.answer(edges), objective.candidates)
    if objective.n_obs <= _EXACT_ROWS:
        _descend(objective, objective.best(), np.arange(objective.n_obs + 1))
    while len((best := objective.best()).edges) > 2:
        rises = profiles(objective.cost(best.fits), best.edges, best.edges[1:-1, None])[:, 0]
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
    candidates = np.arange(n_obs + 1) if n_obs <= _EXACT_ROWS else np.union1d(objective.candidates, spread)
    for start in objective.best(), objective.unchanged:
        _descend(objective, start, candidates, n_changes)
    return objective.best(n_changes)
