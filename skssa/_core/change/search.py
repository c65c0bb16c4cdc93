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
