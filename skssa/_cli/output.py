"""Results as a table for a person, as CSV or as JSON, and files that are replaced only by a run that succeeds."""

import json
import os
import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TextIO

import numpy as np
import pandas as pd


@contextmanager
def staged(path: str) -> Iterator[Path]:
    """Yield a new file beside ``path``, which takes its place if no error is raised."""
    if Path(path).is_dir() or not Path(path).resolve().parent.is_dir():
        raise ValueError(f"{path} cannot be written. Name a file in a folder that exists.")
    if Path(path).exists() and not Path(path).is_file():
        yield Path(path)  # A device or a pipe
        return
    target = Path(path).resolve()
    draft = target.with_name(f".{os.getpid()}.{target.name}")
    try:
        draft.touch(exist_ok=False)
        if target.exists():
            shutil.copymode(target, draft)
    except OSError as error:
        raise OSError(error.errno, error.strerror, path) from None
    try:
        yield draft
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def iso(times: pd.Series, has_clock: bool) -> pd.Series:
    """Return dates as ISO 8601 text, and other labels as they are."""
    if times.dtype.kind != "M":
        return times
    return times.map(lambda time: (time if has_clock else time.date()).isoformat(), na_action="ignore").astype(object)


def _as_text(cell: Any) -> Any:
    """Keep a spreadsheet from taking a name for a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(("=", "+", "-", "@", "\t", "\r")) else cell


def _for_a_person(cell: Any) -> str:
    if pd.isna(cell):
        return ""
    if isinstance(cell, float) and 1e-6 < abs(cell) < 1e12:
        return np.format_float_positional(cell, max(5, len(f"{abs(cell):.0f}")), fractional=False, trim="-")
    return f"{cell:.5g}" if isinstance(cell, float) else re.sub(r"[\x00-\x1f\x7f]", " ", str(cell))


def changes_for_a_person(changes: pd.DataFrame, names: list[str]) -> pd.DataFrame:
    """Return the columns of ``describe`` that a person reads, after those in ``names``."""
    shown = changes[names].assign(
        date=changes["time"],
        interval=changes["lower_time"].astype(str) + " to " + changes["upper_time"].astype(str),
        kind=changes["kind"],
        before=changes["before"],
        after=changes["after"],
        percent=changes["percent"].map("{:+.1f}%".format, na_action="ignore"),
    )
    if "station" in changes:
        # The sizes are what is corrected, and only ratios have a per cent.
        shown.insert(len(shown.columns) - 1, "size", changes["size"])
        shown = shown.drop(columns=["kind", *["percent"] * int(changes["percent"].isna().all())])
    shown["p-value"] = changes["p_value"].map(lambda p: "<0.0001" if p < 1e-4 else f"{p:.2g}", na_action="ignore")
    return shown.assign(alarm=changes["alarm_time"]) if "alarm_time" in changes else shown


class Writer:
    """Writes rows as they come. All the rows together are one table, one CSV file or one JSON list."""

    def __init__(self, stream: TextIO, form: str) -> None:
        self.stream, self.form = stream, form
        self.n_rows, self.has_header = 0, False
        self.if_empty = "No change."
        self.widths = np.zeros(1, int)

    def write(self, rows: pd.DataFrame) -> None:
        n_before, self.n_rows = self.n_rows, self.n_rows + len(rows)
        if self.form == "csv":
            safe = rows.apply(lambda column: column if column.dtype.kind in "iuf" else column.map(_as_text))
            safe.rename(columns=_as_text).to_csv(
                self.stream, index=False, header=not self.has_header, lineterminator="\n"
            )
            self.has_header = True
        elif self.form == "json":
            finite = rows.replace([np.inf, -np.inf], np.nan)
            for at, record in enumerate(finite.astype(object).where(finite.notna(), None).to_dict("records"), n_before):
                self.stream.write(("," if at else "[") + json.dumps(record) + "\n")
        elif len(rows):
            lines = [[_for_a_person(cell) for cell in row] for row in [rows.columns, *rows.itertuples(index=False)]]
            self.widths = np.maximum(self.widths, [max(map(len, column)) for column in zip(*lines, strict=True)])
            for line in lines[1:] if n_before else lines:
                self.stream.write("  ".join(map(str.rjust, line, self.widths)).rstrip() + "\n")
        self.stream.flush()

    def close(self) -> None:
        if self.form == "json":
            self.stream.write("]\n" if self.n_rows else "[]\n")
        elif self.form == "table" and not self.n_rows:
            self.stream.write(f"{self.if_empty}\n")
        self.stream.flush()
