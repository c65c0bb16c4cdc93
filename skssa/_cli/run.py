"""One run of a command: the series that it reads, what it says about them, and where its results go."""

import argparse
import inspect
import re
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
from tqdm import tqdm

from .._base.errors import recorded_warnings
from .._base.table import read_table
from .output import Writer, changes_for_a_person, iso
from .pictures import Drawing
from .reader import Reader, listed

# Values in one series from which its search takes seconds.
_LONG_WORK = 20_000


class Key(NamedTuple):
    """Which series: its group in a long table, and its columns."""

    group: str | None
    columns: tuple[str, ...]


def time_of(text: str, index: pd.Index, flag: str, end: bool = False) -> Any:
    """Read a flag's time like those of ``index``. With ``end``, a year, month or day stands for its last instant."""
    try:
        if not isinstance(index, pd.DatetimeIndex):
            return float(text) if index.dtype.kind in "iuf" else index[index.get_loc(text)]
        if span := re.fullmatch(r"(\d+) ?([hdw])[a-z]*", text.lower()):
            return index[-1] - pd.Timedelta(hours=int(span[1]) * {"h": 1, "d": 24, "w": 168}[span[2]])
        time = pd.to_datetime(text, format="ISO8601")
        time = pd.Period(text).end_time.floor("us") if end and len(text) <= len("2001-01-01") else time
        return time.tz_localize(index.tz) if time.tz is None or index.tz is None else time
    except (ValueError, KeyError):
        like = "2024-01-31, or a span such as 30d" if isinstance(index, pd.DatetimeIndex) else index[-1]
        raise ValueError(f"{flag} {text} is not a time like those of the file. Write it as {like}.") from None


def _absent_rows(rows: pd.DataFrame) -> int:
    """Count the rows that a regular step implies and the file leaves out."""
    with recorded_warnings(silent=True), suppress(ValueError):
        return len(read_table(rows.iloc[:, 0], allow_gaps=True).placed("times").values) - len(rows)
    return 0  # The estimator will name the fault.


class Run:
    """What the commands share."""

    def __init__(self, options: argparse.Namespace, writer: Writer, drafts: dict[str, Path]) -> None:
        self.options, self.writer, self.drafts = options, writer, drafts
        self.reader = Reader(options, self.say)
        self.drawings: dict[str, Drawing] = {}
        self.said: set[str] = set()
        self.has_clock = False
        self.n_changes = self.n_left_out = 0

    def say(self, note: str) -> None:
        """Tell a person something once, where it does not mix with CSV or JSON."""
        is_for_a_person = self.writer.form == "table" or self.options.output
        if note not in self.said:
            self.said.add(note)
            print(note, file=sys.stdout if is_for_a_person else sys.stderr, flush=True)

    def read(self, first_rows: int | None = None, together: bool = False) -> Iterator[dict[Key, pd.DataFrame]]:
        """Yield the series of each piece of the input, and say what the first piece holds."""
        for at, groups in enumerate(self.reader.pieces(self.options.file, first_rows)):
            dated = [rows.index for rows in groups.values() if isinstance(rows.index, pd.DatetimeIndex)]
            self.has_clock |= any((index != index.normalize()).any() for index in dated)
            if at == 0:
                self.say(self._summary(list(groups.values())))
            sets = [self.reader.columns] if together else [[name] for name in self.reader.columns]
            yield {Key(group, tuple(names)): rows[names] for group, rows in groups.items() for names in sets}

    def _summary(self, frames: list[pd.DataFrame]) -> str:
        first, last = min(rows.index[0] for rows in frames), max(rows.index[-1] for rows in frames)
        split = f" in {len(frames):,} series by {self.reader.by!r}" if self.reader.by else ""
        n_empty = sum(int(rows.isna().to_numpy().sum()) for rows in frames)
        n_absent = sum(map(_absent_rows, frames))
        return (
            f"Read {sum(map(len, frames)):,} rows of {listed(self.reader.columns, 4)}{split}, "
            f"{frames[0].index.name} {self.text(first)} to {self.text(last)}, "
            f"with {n_empty:,} missing{f' and {n_absent:,} absent' * (n_absent > 0)}."
        )

    def text(self, time: Any) -> str:
        return str(iso(pd.Series([time]), self.has_clock)[0])

    def title(self, key: Key) -> str:
        """Name a series, if there are others."""
        is_one_of_several = len(key.columns) < len(self.reader.columns)
        return ", ".join(name for name in (key.group, key.columns[0] * is_one_of_several) if name)

    def is_verbose(self, rows: pd.DataFrame) -> bool:
        return self.options.verbose or (sys.stderr.isatty() and rows.size > _LONG_WORK)

    def estimator(self, kind: Any, rows: pd.DataFrame, **settings: Any) -> Any:
        """Return an estimator with those of its arguments that were given as flags."""
        given = {name: vars(self.options).get(name) for name in inspect.signature(kind).parameters}
        given |= {"verbose": self.is_verbose(rows), **settings}
        return kind(**{name: value for name, value in given.items() if value is not None})

    def each(self, work: Callable[["Run", Key, pd.DataFrame], pd.DataFrame]) -> None:
        """Read the input, do the work for every series, and write the results."""
        (series,) = self.read(together=self.options.together)
        self.write(self.for_each(series, partial(work, self)))

    def for_each(self, series: dict[Key, Any], work: Callable[[Key, Any], Any]) -> dict[Key, Any]:
        """Name the series in its warnings and errors. One that fails, among others that do not, is left out."""
        results, failures = {}, []
        is_quiet = len(series) == 1 or not (self.options.verbose or sys.stderr.isatty())
        for key, rows in tqdm(series.items(), unit=" series", delay=1 - self.options.verbose, disable=is_quiet):
            prefix = f"{self.title(key)}: " if len(series) > 1 else ""
            with warnings.catch_warnings(record=True) as caught:
                try:
                    results[key] = work(key, rows)
                except ValueError as error:
                    failures.append(f"{prefix}{error}")
            for warning in caught:
                warnings.warn(f"{prefix}{warning.message}", warning.category, stacklevel=1)
        if not results:
            raise ValueError(failures[0])
        for failure in failures:
            warnings.warn(f"Left out {failure}", stacklevel=1)
        return results

    def wanted(self, changes: pd.DataFrame, index: pd.Index) -> pd.DataFrame:
        """Return the changes that pass ``--since``, ``--min-change`` and ``--direction``, with their ``percent``."""
        options = self.options
        has_base = changes["kind"].isin(["level", "season", "variance"])
        changes = changes.assign(percent=(100 * changes["size"] / changes["before"].abs()).where(has_base))
        if "station" not in changes:
            changes["channel_iloc"] = pd.Index(self.reader.columns).get_indexer(changes["channel"])
        if options.since:
            since = time_of(options.since, index, "--since")
            is_label = options.date_format == "label"
            changes = changes[changes["iloc"] >= index.get_loc(since) if is_label else changes["time"] >= since]
        if options.min_change:
            column, least = options.min_change
            changes = changes[changes[column].abs() >= least]
        if options.direction:
            changes = changes[changes["size"] > 0 if options.direction == "up" else changes["size"] < 0]
        self.n_changes += len(changes)
        self.n_left_out += len(has_base) - len(changes)
        return changes

    def write(self, results: dict[Key, pd.DataFrame]) -> None:
        """Write the rows of several series, each with its group."""
        frames = [rows for rows in results.values() if len(rows)] or list(results.values())
        rows = pd.concat(frames, ignore_index=True).apply(iso, has_clock=self.has_clock)
        names = ["station"] if "station" in rows else ["channel"] * (len(self.reader.columns) > 1)
        if next(iter(results)).group is not None:
            by = self.reader.by
            names.insert(0, f"{by}_" if by in {*rows, "date", "interval"} else by)
            rows.insert(0, names[0], [key.group for key, frame in results.items() for _ in range(len(frame))])
        is_changes = self.writer.form == "table" and "p_value" in rows
        self.writer.write(changes_for_a_person(rows, names) if is_changes else rows)
