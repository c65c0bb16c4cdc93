"""The search for several changes, given a test for one."""

import heapq
import itertools
from collections.abc import Callable, Sequence


def binary_segmentation(
    n_obs: int,
    split: Callable[[int, int], Sequence[int]],
    max_changes: int | None = None,
    priority: Callable[[int, int], float] = lambda start, stop: 0.0,
) -> list[int]:
    """Split the rows, then the parts, until none splits or there are ``max_changes``. Return the changes in order.

    ``split(start, stop)`` returns the changes that it accepts strictly inside that stretch, in order. Stretches are
    tried by falling ``priority``, and equal ones in the order in which they arose.
    """
    changes: list[int] = []
    waiting, arrival = [(0.0, 0, 0, n_obs)], itertools.count(1)
    while waiting and (max_changes is None or len(changes) < max_changes):
        *_, start, stop = heapq.heappop(waiting)
        if found := split(start, stop):
            changes += found
            for part in itertools.pairwise([start, *found, stop]):
                heapq.heappush(waiting, (-priority(*part), next(arrival), *part))
    return sorted(changes[:max_changes])


def relocated(edges: list[int], locate: Callable[[int, int, int], int], max_sweeps: int) -> list[int]:
    """Move each change to ``locate(start, change, stop)`` between its neighbours, until none moves.

    ``edges`` are 0, the changes and the number of rows.
    """
    edges = list(edges)
    for _ in range(max_sweeps):
        before = list(edges)
        for at in range(1, len(edges) - 1):
            edges[at] = locate(*edges[at - 1 : at + 2])
        if edges == before:
            break
    return edges


def pruned(edges: list[int], score: Callable[[int, int], float], stands: Callable[[int, int], bool]) -> list[int]:
    """Drop each change unless ``stands(start, stop)`` between its neighbours, lowest ``score(start, stop)`` first.

    Two neighbours are never dropped at once, since one may be masking the other.
    """
    stretches = {at: (edges[at - 1], edges[at + 1]) for at in range(1, len(edges) - 1)}
    dropped: set[int] = set()
    for at in sorted(stretches, key=lambda at: score(*stretches[at])):
        if not dropped & {at - 1, at + 1} and not stands(*stretches[at]):
            dropped.add(at)
    return [edge for at, edge in enumerate(edges) if at not in dropped]
