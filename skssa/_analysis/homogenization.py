"""Homogenisation of a network of stations."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from .._base.changes import describe_changes
from .._base.errors import warn
from .._base.parameters import check_int, check_option, check_real
from .._base.progress import progress_bar
from .._base.table import Table, in_rows, read_table, require_rows
from .._core.change.network.breaks import Network
from .._core.change.network.description import Break, describe_breaks
from .._core.change.network.neighbours import suits_ratios
from .._core.change.network.tuning import TUNING
from .._core.change.structure import tuning as segmenter
from .._core.change.structure.model import fit_model

_MAX_STATIONS, _MAX_VALUES = 20_000, 50_000_000
_MOST_NAMED = 5
# A difference between stations has steps alone: the segmenter's other terms are priced out.
_STEPS_ONLY = segmenter.TUNING._replace(
    slope=1e9, shared_slope=1e9, curve=1e9, memory=1e9, variance=1e9, logarithm=1e9, n_lags=0
)
_DTYPES = {int: np.int64, float: np.float64, bool: np.bool_}


@dataclass(frozen=True, eq=False)
class Homogenization:
    """The result of `homogenize`, which describes its attributes."""

    changes: pd.DataFrame
    adjusted: pd.DataFrame = field(repr=False)
    unattributed: pd.DataFrame = field(repr=False)
    neighbours: pd.DataFrame = field(repr=False)
    stations: pd.DataFrame = field(repr=False)
    reference: pd.DataFrame = field(repr=False)
    compare: str


def homogenize(
    stations: Any,
    *,
    known: Mapping[Any, Any] | None = None,
    compare: str = "auto",
    n_neighbours: int = 20,
    threshold: float = 1.0,
    verbose: bool = False,
) -> Homogenization:
    """Find where each station was moved or re-equipped, by comparing it with its neighbours, and correct it.

    Each station's difference from a weighted mean of its corrected neighbours is searched for steps, as
    ``SSASegmenter`` searches. The sizes of all steps are then fitted together, and the two stages are repeated. So a
    neighbour's break does not leak, and whatever all stations share, such as a trend, is kept.

    Parameters
    ----------
    stations : DataFrame or array-like of shape (n_obs, n_stations)
        One column a station, all of one quantity: daily, monthly or yearly, with NaN where a station has no value.
    known : dict, optional
        For some stations, a date or a list of dates from the log. Each gets a step, however small, which starts at
        the first value on or after it. Without a time index these are positions.
    compare : {"auto", "differences", "ratios"}, default="auto"
        With ratios a break is a factor, as for rain and flows. "auto" takes them if no value is negative, and the
        values are as erratic as rain, or the stations' ratios are steadier than their differences.
    n_neighbours : int, default=20
        How many of the best correlated stations make a reference. Others stand in at times when these are absent.
    threshold : float, default=1.0
        As in ``SSASegmenter``. Raise it for fewer breaks.
    verbose : bool, default=False
        Show a progress bar.

    Returns
    -------
    Homogenization
        ``changes`` has one row a break, with the columns of ``SSASegmenter.describe``, then ``station`` and ``known``.
        ``before`` and ``after`` are the station's mean as it would be at each side's level, and ``score`` is the step
        in standard errors. ``adjusted`` holds the stations at the level of their last segment. ``unattributed`` lists,
        with the one ``neighbour`` that shows them, the breaks that either of two stations may have caused; they are not
        corrected. ``neighbours`` has each ``station``, ``neighbour``, ``correlation`` and ``weight``. ``stations`` is
        the input, ``reference`` what the neighbours say each should read, and ``compare`` the choice made.

    References
    ----------
    H. Caussinus and O. Mestre (2004), "Detection and correction of artificial shifts in climate series".

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> from skssa import homogenize
    >>> rng = np.random.default_rng(0)
    >>> stations = pd.DataFrame(rng.normal(size=(80, 1)) + rng.normal(0, 0.2, (80, 4)), range(1940, 2020), list("ABCD"))
    >>> stations.loc[1980:, "B"] += 1
    >>> homogenize(stations).changes[["station", "time", "size"]].round(1)
      station  time  size
    0       B  1980   0.9
    """
    check_option("compare", compare, ("auto", "differences", "ratios"))
    check_int("n_neighbours", n_neighbours, 2)
    check_real("threshold", threshold)
    table, names = _read_stations(stations, compare)
    values = table.values
    ratios = suits_ratios(values, TUNING) if compare == "auto" else compare == "ratios"
    cells = _known_cells({} if known is None else known, table, names)
    network = Network(values, cells, ratios, table.timing.periods, n_neighbours, TUNING)
    with progress_bar(verbose, "Comparing", total=TUNING.n_rounds * len(network.compared)) as bar:
        network.find_breaks(
            lambda difference: fit_model(difference, None, (), threshold, _STEPS_ONLY).edges[1:-1], bar.update
        )
        bar.update(bar.total - bar.n)

    adjusted, reference = values.copy(), np.full_like(values, np.nan)
    ours: list[Break] = []
    unclear: list[Break] = []
    for station in network.compared:
        offsets = network.levels[station] - network.levels[station, -1]
        usual = np.nanmean(network.without(network.values[station], offsets))
        reference[:, station] = network.expected(station)
        for edge, one in zip(network.edges[station][1:-1], describe_breaks(network, station, usual), strict=True):
            if one.known and not len(one.witnesses):
                date = table.index[table.row_at(edge)]
                warn(f"No neighbour of {names[station]!r} spans its known date {date}, which is ignored.")
            elif one.known or len(one.witnesses) > 1:
                ours.append(one)
                adjusted[:edge, station] = network.without(adjusted[:edge, station], offsets[edge - 1] - offsets[edge])
            elif len(one.witnesses):
                _add_once(unclear, one, ratios)
    unattributed = _describe(unclear, table).assign(neighbour=names[[one.witnesses[0] for one in unclear]])
    _warn_of_too_few(network, names, unattributed)
    return Homogenization(
        changes=_describe(ours, table),
        adjusted=table.frame(adjusted, names),
        unattributed=unattributed,
        neighbours=_describe_neighbours(network, names),
        stations=table.frame(values, names),
        reference=table.frame(reference, names),
        compare="ratios" if ratios else "differences",
    )


def _read_stations(stations: Any, compare: str) -> tuple[Table, pd.Index]:
    table = read_table(stations, name="stations", allow_gaps=True)
    n_obs, n_stations = table.values.shape
    if n_stations < 2:
        raise ValueError(
            "There is one column, and so no neighbour to compare it with. Pass one column a station, or use "
            "SSASegmenter.adjust for a series alone."
        )
    if n_stations > _MAX_STATIONS or table.values.size > _MAX_VALUES:
        raise ValueError(
            f"stations has {n_obs:,} rows of {n_stations:,} stations, but the limits are {_MAX_STATIONS:,} stations "
            f"and {_MAX_VALUES:,} values. Rows are read as time. Take monthly means, or one region at a time."
        )
    require_rows(n_obs, TUNING.least_overlap + 1, "homogenize", "Pass longer records.")
    names = pd.RangeIndex(n_stations) if table.columns is None else table.columns
    if names.has_duplicates:
        raise ValueError(f"stations has two columns named {names[names.duplicated()][0]!r}. Rename one.")
    if compare == "ratios" and (is_negative := (table.values < 0).any(axis=0)).any():
        raise ValueError(
            f"compare='ratios' takes no negative values, but station {names[is_negative][0]!r} has some. Replace a "
            "code for gaps with NaN, or compare differences."
        )
    return replace(table.placed(name="stations"), columns=names), names


def _known_cells(known: Mapping[Any, Any], table: Table, names: pd.Index) -> list[np.ndarray]:
    """Return for each station the first observed cell on or after each of its known dates."""
    if not hasattr(known, "items"):
        raise ValueError(f"known must be a dict such as {{'station': ['1975-06-01']}}, not a {type(known).__name__}.")
    cells = [np.empty(0, np.int64)] * table.values.shape[1]
    for name, dates in known.items():
        if name not in names:
            raise ValueError(f"known names the station {name!r}, which is not a column of stations.")
        station, index = names.get_loc(name), table.index if table.labels is None else table.labels
        seen = np.flatnonzero(~np.isnan(table.values[:, station]))
        for date in dates if pd.api.types.is_list_like(dates) else [dates]:
            try:
                row = index.slice_locs(float(date) if index.dtype.kind in "iuf" else str(date))[0]
            except (KeyError, TypeError, ValueError):
                raise ValueError(f"The known date {date!r} of {name!r} is not a time like {index[0]}.") from None
            if 0 < (at := np.searchsorted(table.row_at(seen), row)) < len(seen):
                cells[station] = np.union1d(cells[station], seen[at])
            else:
                warn(f"The known date {date} is not within the record of {name!r}, and is ignored.")
    return cells


def _add_once(unclear: list[Break], new: Break, ratios: bool) -> None:
    """Add a break that one neighbour spans. If that neighbour has taken a share of it, join the two."""
    for at, old in enumerate(unclear):
        is_pair = (new.channel, new.witnesses[0]) == (old.witnesses[0], old.channel)
        if is_pair and new.lower_iloc <= old.upper_iloc and old.lower_iloc <= new.upper_iloc:
            before = old.before * new.after / new.before if ratios else old.before + new.size
            unclear[at] = old._replace(before=before, size=old.after - before)
            return
    unclear.append(new)


def _describe(breaks: list[Break], table: Table) -> pd.DataFrame:
    columns: dict[str, np.ndarray] = {
        name: np.array([getattr(one, name) for one in breaks], _DTYPES[kind])
        for name, kind in Break.__annotations__.items()
        if kind in _DTYPES
    }
    columns |= in_rows({name: columns[name] for name in columns if name.endswith("iloc")}, table.row_at)
    is_known = columns.pop("known")
    changes = describe_changes(columns, table.index.take, table.columns)
    changes.insert(changes.columns.get_loc("channel"), "kind", np.full(len(changes), "level"))
    return changes.assign(station=changes["channel"], known=is_known)


def _describe_neighbours(network: Network, names: pd.Index) -> pd.DataFrame:
    columns, correlations, weights = map(np.concatenate, zip(*network.neighbours, strict=True))
    own = names.repeat([len(near.columns) for near in network.neighbours])
    return pd.DataFrame({"station": own, "neighbour": names[columns], "correlation": correlations, "weight": weights})


def _some(items: list[str]) -> str:
    return ", ".join(items[:_MOST_NAMED]) + (f" and {len(items) - _MOST_NAMED:,} more" * (len(items) > _MOST_NAMED))


def _warn_of_too_few(network: Network, names: pd.Index, unattributed: pd.DataFrame) -> None:
    if alone := [repr(name) for name, near in zip(names, network.neighbours, strict=True) if not len(near.columns)]:
        warn(
            f"These stations share too little with any other, and are left unchanged: {_some(alone)}. A neighbour "
            f"needs over {TUNING.least_overlap} values in common, and a clear correlation. Add nearer stations."
        )
    if len(unattributed) or len(names) == 2 == len(network.compared):
        rows = unattributed.astype({"time": str}).itertuples()
        pairs = [f"{row.station!r} or {row.neighbour!r} at {row.time}" for row in rows]
        warn(
            "Two stations cannot say which one changed, so a break between them is not corrected"
            f"{': ' + _some(pairs) if pairs else ''}. Add a third station, or pass the date as known."
        )
