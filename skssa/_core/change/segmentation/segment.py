"""The segmenter's main path. `segment` follows a series from its values to the table of its changes."""

import itertools
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ..structure.channel import contrast
from ..structure.dispersion import measure_dispersion
from ..structure.objective import Answer, Lengths, Objective
from ..structure.partition import profiles
from ..structure.sawtooth import cheapest_channel
from ..structure.search import best_answer, best_answer_of
from ..structure.tuning import TUNING, Tuning
from .description import Change, describe_changes
from .neighbours import Graph, neighbour_graph, shapes
from .patterns import arc_splits, credit_patterns, find_patterns

# How often more changes are asked for, while too few of them are wanted.
_MAX_ATTEMPTS = 4
# A curve of scores is worked out at so many rows of each stretch, and joined by lines.
_CURVE_ROWS = 2000

#: Wraps the loop over the channels, to show how far it is.
Progress = Callable[[range], Iterable[int]]


class Settings(NamedTuple):
    """The user's choices. ``is_wanted`` says which changes to report, if not all."""

    window_length: int
    lengths: Lengths = Lengths()
    threshold: float = 1.0
    n_changes: int | None = None
    is_wanted: Callable[[Change], bool] | None = None


class Segmentation(NamedTuple):
    """The changes to report, and what found them. ``columns`` are those that vary; without any there is no search."""

    changes: list[Change]
    columns: list[int]
    objective: Objective | None = None
    answer: Answer | None = None
    graph: Graph | None = None

    def outliers(self, shape: tuple[int, ...]) -> np.ndarray:
        """Mark the values that were set aside."""
        marks = np.zeros(shape, bool)
        for column, channel in zip(self.columns, self.objective.channels if self.objective else [], strict=False):
            marks[channel.rows, column] = channel.is_outlier
        return marks


def segment(
    values: np.ndarray,
    settings: Settings,
    times: np.ndarray | None = None,
    periods: Sequence[float] = (),
    tuning: Tuning = TUNING,
    progress: Progress = iter,
) -> Segmentation:
    """Find and describe the changes of ``(n_obs, n_channels)``. NaN marks a gap.

    ``times`` increase, in units of a typical step, and ``periods`` are those that the calendar suggests.
    """
    n_obs = len(values)
    times = np.arange(n_obs, dtype=float) if times is None else times
    columns = np.flatnonzero(np.fmax.reduce(values) > np.fmin.reduce(values)).tolist()
    if not columns:
        return Segmentation([], columns)
    if settings.window_length == 1:
        tuning = tuning._replace(n_waves=0, n_lags=0, memory=np.inf)

    # 1. Each channel's transform, seasons and outliers, and how well the model describes it.
    channels = []
    for number in progress(range(len(columns))):
        channel = cheapest_channel(values[:, columns[number]], times, periods, settings.lengths, tuning)
        alone = measure_dispersion(channel, n_obs, settings.lengths, tuning)
        channels += alone.channels
    mixtures = contrast(channels, times, tuning) if len(channels) > 1 else []
    mixtures = [measure_dispersion(mixture, n_obs, settings.lengths, tuning).channels[0] for mixture in mixtures]
    is_same = len(channels) == 1 and settings.threshold == alone.threshold
    objective = (
        alone if is_same else Objective(channels + mixtures, n_obs, settings.lengths, settings.threshold, tuning)
    )

    # 2. The neighbour search lowers the price of a change where the pattern changes.
    graph = neighbour_graph(shapes(channels, n_obs), settings.window_length)
    patterns = credit_patterns(objective, find_patterns(graph, objective))

    # 3. The changes and the noise model that minimise the objective.
    answer = best_answer(objective)

    # 4. The kind, date, size and p-value of each change. With a filter, more may be needed to have enough.
    count = settings.n_changes if settings.is_wanted is None else None
    for _ in range(_MAX_ATTEMPTS):
        answer = answer if count is None else best_answer_of(objective, count)
        changes = list(filter(settings.is_wanted, describe_changes(objective, answer, patterns)))
        missing = (settings.n_changes or 0) - len(changes)
        if missing <= 0 or settings.is_wanted is None:
            break
        count = len(answer.edges) - 2 + missing
    strongest = sorted(changes, key=lambda change: -change.score)[: settings.n_changes]
    changes = sorted(change._replace(channel=columns[change.channel]) for change in strongest)
    return Segmentation(changes, columns, objective, answer, graph)


def score_curves(found: Segmentation, n_obs: int) -> np.ndarray:
    """Return the score of the model and of the arcs at every row, within the stretch around the nearest change."""
    curves = np.full((2, n_obs), np.nan)
    objective, answer, graph = found.objective, found.answer, found.graph
    if objective is None or answer is None or graph is None:
        return curves
    edges, misfit, (inner, outer) = answer.edges.tolist(), objective.misfit(answer.fits), objective.lengths
    bounds = [0, *((left + right) // 2 for left, right in itertools.pairwise(edges[1:-1])), n_obs]
    stretches = zip(edges, edges[2:] or edges[1:], strict=False)
    for (start, stop), (first, last) in zip(stretches, itertools.pairwise(bounds), strict=True):
        low, high = (
            max(start + (inner if start else outer), first),
            min(stop - (inner if stop < n_obs else outer), last),
        )
        if low > high:
            continue
        splits = np.union1d(
            np.linspace(low, high, _CURVE_ROWS).astype(np.int64), [at for at in edges if low < at < high]
        )
        gains = profiles(misfit, np.array([start, low, stop]), splits[None])[0] - objective.allowance
        arcs = np.full((stop - start) // graph.block + 2, -np.inf)
        arc_splits(graph, objective, np.array([[start, stop]]), arcs)
        blocks = graph.block * ((start + graph.block // 2) // graph.block + np.arange(len(arcs)))
        sources = (splits, gains / objective.split_price(start, splits, stop)), (blocks, arcs)
        for curve, (rows, scores) in zip(curves, sources, strict=True):
            if (known := np.isfinite(scores)).any():
                curve[first:last] = np.interp(
                    np.arange(first, last), rows[known], scores[known].clip(0), np.nan, np.nan
                )
    return curves
