"""From a file to series: one column of times, some columns of values, and perhaps one that names each series."""

import argparse
import re
import sys
import warnings
from collections.abc import Iterator
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import pandas as pd

from . import cells
from .arguments import EXAMPLES
from .dates import Dates, find_time_columns, is_ordered, time_name
from .numbers import Numbers, holds_numbers

_BLOCK_BYTES = 1 << 20
_PARTS_OF_TIME = (*cells.TIME_NAMES[:4], "year", "month", "day")


def _blocks(path: str, is_endless: bool) -> Iterator[bytes]:
    """Yield the bytes of a file at once, or those of an endless pipe as they arrive."""
    if path.startswith("example:"):
        if (name := path.removeprefix("example:")) not in EXAMPLES:
            raise ValueError(f"There is no such example. Choose from {', '.join(EXAMPLES)}.")
        from .. import datasets

        yield getattr(datasets, f"load_{name}")().to_csv().encode()
        return
    if Path(path).is_file() and Path(path).stat().st_size > cells.MAX_BYTES:
        raise ValueError(cells.TOO_LARGE)
    source: Any
    with nullcontext(sys.stdin.buffer) if path == "-" else open(path, "rb") as source:
        if is_endless:
            yield from iter(lambda: source.read1(_BLOCK_BYTES), b"")
        elif len(whole := source.read(cells.MAX_BYTES + 1)) > cells.MAX_BYTES:
            raise ValueError(cells.TOO_LARGE)
        else:
            yield whole


def listed(names: Any, most: int = 8) -> str:
    """Return names as text, cut short if there are many."""
    shown = ", ".join(repr(str(name)) for name in list(names)[:most])
    return shown if len(names) <= most else f"{shown} and {len(names) - most:,} more"


class Reader:
    """Reads a table whole or in pieces. The first piece settles the header, the columns and the spellings."""

    def __init__(self, options: argparse.Namespace, say: cells.Say) -> None:
        self.options, self.say = options, say

    def pieces(self, path: str, first_rows: int | None = None) -> Iterator[dict[str | None, pd.DataFrame]]:
        """Yield the rows of each group: all at once, or ``first_rows`` and then the others as they arrive."""
        texts = cells.decode(_blocks(path, first_rows is not None), self.options.encoding)
        start = ""
        for text in texts:
            start += text
            if first_rows and len(re.findall(r"^[^#\n]*\d", start, re.MULTILINE)) >= first_rows:
                break
        yield self._groups(self._settle(start))
        n_lines = start.count("\n")
        for text in texts:
            rows = cells.without_footer(cells.split(text, self.separator, n_lines), self.say, self.first_row)
            n_lines += text.count("\n")
            if len(table := cells.as_table(rows, self.names)):
                yield self._groups(table)

    def _settle(self, text: str) -> pd.DataFrame:
        options = self.options
        self.separator = {"tab": "\t", "\\t": "\t"}.get(options.separator, options.separator)
        self.separator = self.separator or cells.find_separator(text)
        rows = cells.split(text, self.separator)
        if options.header is None:
            names, header, first = cells.find_header(rows)
            if skipped := [line for line in rows if line < first and line != header and rows[line][0][:1] != "#"]:
                self.say(f"Skipped {len(skipped)} line(s) above the data, from {' '.join(rows[skipped[0]])[:60]!r}.")
        else:
            names, first = rows.get(options.header, []), options.header + 1
        rows = {line: row for line, row in rows.items() if line >= first}
        self.first_row = next(iter(rows.values()), [])
        rows = cells.without_footer(rows, self.say, self.first_row)
        if len(self.first_row) == len(names) + 1 > 2 and self.separator != "," and self.first_row[0] == "1":
            names = ["", *names]  # R leaves its row numbers without a name.
        unnamed = names or [""] * max(map(len, rows.values()), default=0)
        self.names = [name or f"column{at + 1}" for at, name in enumerate(unnamed)]
        self.names = [name if self.names.count(name) == 1 else f"{name}.{at + 1}" for at, name in enumerate(self.names)]
        if (table := cells.as_table(rows, self.names)).empty:
            raise ValueError("There are no rows of data.")
        has_row_numbers = names[:1] in ([""], ["Unnamed: 0"], ["index"]) and all(map(str.isdigit, table.iloc[:, 0]))
        self._choose_columns(table, self.names[:1] if has_row_numbers else [])
        self.numbers = Numbers(self.separator, options.decimal, options.missing or [])
        self.dates = Dates(self._time_cells(table), options.date_format, self.say) if self.times else None
        self.n_rows: dict[str | None, int] = {}
        return table

    def _named(self, wanted: str, flag: str) -> str:
        alike = [name for name in self.names if name.casefold() == wanted.casefold()]
        if wanted not in self.names and len(alike) != 1:
            raise ValueError(f"There is no column {wanted!r}. Pass {flag} with one of {listed(self.names)}.")
        return wanted if wanted in self.names else alike[0]

    def _choose_columns(self, table: pd.DataFrame, counter: list[str]) -> None:
        options = self.options
        self.by = options.by and self._named(options.by, "--by")
        asked = [part for name in options.column or [] for part in ([name] if name in table else name.split(","))]
        self.columns = list(dict.fromkeys(self._named(name, "--column") for name in asked))
        rest = table.drop(columns=[self.by, *counter], errors="ignore")
        if options.time:
            self.times, self.template = [] if options.time == "none" else [self._named(options.time, "--time")], "{}"
        else:
            self.times, self.template = find_time_columns(table.drop(columns=[self.by, *self.columns], errors="ignore"))
            # Failing a name or a spelling that tells, the times are the first numbers, if they are in order.
            numeric = [name for name in table if name != self.by and holds_numbers(table[name])]
            if not self.times and len(numeric) > 1 and numeric[0] not in self.columns and is_ordered(table[numeric[0]]):
                self.times = numeric[:1]
        if not self.times and not options.time:
            self._refuse_other_layouts(table)
            self.say("No column holds times, so the rows are numbered from 0. If one does, name it with --time.")
        if not self.columns:
            others = [name for name in rest if name not in self.times]
            numeric = [name for name in others if time_name(name) not in _PARTS_OF_TIME and holds_numbers(table[name])]
            self.columns = [name for name in numeric if not all(map(cells.GAP.fullmatch, table[name]))]
            if not self.columns:
                raise ValueError(f"No column beside the times holds a number. The columns are {listed(self.names)}.")
            if skipped := [name for name in others if name not in self.columns]:
                self.say(f"Not read as values: {listed(skipped)}.")

    def _refuse_other_layouts(self, table: pd.DataFrame) -> None:
        """A table without times may have been split at its decimal commas, or hold its times in a row."""
        if self.separator == "," and self.names == ["column1", "column2"] and all(map(str.isdigit, table["column2"])):
            raise ValueError("The commas may be decimal marks. Pass --separator ';' if so, and --time none if not.")
        for row in (pd.Series(self.names), table.iloc[0]):
            if (
                row.str.match(r"(1[6-9]|20)\d\d\b").sum() > max(len(row) / 2, 5)
                and row.iloc[-5:].is_monotonic_increasing
            ):
                raise ValueError("The times seem to run along a row. Transpose the table, or pass --time none.")

    def _time_cells(self, table: pd.DataFrame) -> pd.Series:
        parts = [table[name] for name in self.times]
        if len(parts) > 1:
            parts = [part.str.removesuffix(".0") for part in parts]
        return pd.Series(list(map(self.template.format, *parts)), table.index, object, self.times[0])

    def _groups(self, table: pd.DataFrame) -> dict[str | None, pd.DataFrame]:
        values = self.numbers(table[self.columns])
        times = self.dates(self._time_cells(table)) if self.dates else None
        groups = {}
        for group, rows in values.groupby(table[self.by], sort=False) if self.by else [(None, values)]:
            seen = self.n_rows.get(group, 0)
            self.n_rows[group] = seen + len(rows)
            if times is None:
                groups[group] = rows.set_axis(pd.RangeIndex(seen, seen + len(rows), name="row"))
            else:
                groups[group] = self._in_order(rows, times[rows.index], table)
        return groups

    def _in_order(self, rows: pd.DataFrame, times: pd.Series, table: pd.DataFrame) -> pd.DataFrame:
        is_named = len(self.times) == 1 and not re.fullmatch(r"column\d+", self.times[0])
        rows = rows.set_axis(pd.Index(times, name=self.times[0] if is_named else "time"))
        if self.options.repeats:
            rows = rows.groupby(level=0, sort=False).agg(self.options.repeats)
        elif times.duplicated().any():
            table = table.loc[times.index]
            others = [name for name in table if name not in self.times]
            keys = (name for name in others if 2 * table[name].nunique() <= len(table))
            key = next((name for name in keys if not pd.concat([times, table[name]], axis=1).duplicated().any()), None)
            advice = f"--by '{key}' to split the table" if key and not self.by else "--repeats mean, first or last"
            cells.refuse(times.duplicated(), self._time_cells(table), f"is there twice. Pass {advice}.")
        if self.options.date_format == "label" or rows.index.is_monotonic_increasing:
            return rows
        if rows.index.is_monotonic_decreasing:
            self.say("The newest row came first, so the rows were sorted.")
        else:
            line = (times.iloc[1:] < times.to_numpy()[:-1]).idxmax()
            warnings.warn(f"The times run backwards at line {line}. The rows were sorted.", stacklevel=2)
        return rows.sort_index()
