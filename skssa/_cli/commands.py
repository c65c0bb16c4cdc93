"""What each command does: call a public estimator on each series, and note how to draw the result."""

import argparse
import sys
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from . import pictures
from .arguments import FORMATS
from .output import Writer, iso, staged
from .reader import listed
from .run import Key, Run, time_of

_PIPE_HISTORY = 100
_PIPE_RUN_LENGTH = 10_000
# With a run this many times as long as the file, one file in twenty has a false alarm.
_RUNS_A_FILE = 20
# Lines from which a pipe's layout is settled, if the history may be shorter than usual.
_FIRST_LINES = 30
_STATIONS_DRAWN = 3


def _segment(run: Run, key: Key, rows: pd.DataFrame) -> pd.DataFrame:
    from ..detectors._segmenter import SSASegmenter

    column, least = run.options.min_change or ("size", None)
    segmenter = run.estimator(SSASegmenter, rows, min_change=least if column == "size" else None).fit(rows)
    run.drawings[run.title(key)] = pictures.segments(segmenter, rows)
    return run.wanted(segmenter.describe(rows), rows.index)


def _by_channel(run: Run, parts: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """Stack one frame for each column, with ``time`` first, and ``channel`` if the file has several."""
    table = pd.concat(parts, names=["channel", "time"]).reset_index()
    return table if len(run.reader.columns) > 1 else table.drop(columns="channel")


def _decompose(run: Run, key: Key, rows: pd.DataFrame) -> pd.DataFrame:
    from ..transformers._decomposer import SSADecomposer

    decomposer = run.estimator(SSADecomposer, rows).fit(rows)
    parts = decomposer.transform(rows)
    n_parts = parts.shape[1] // rows.shape[1]
    names = parts.columns[:n_parts].str.removeprefix(f"{key.columns[0]}_" if rows.shape[1] > 1 else "")
    blocks = np.hsplit(parts.to_numpy(), rows.shape[1])
    run.drawings[run.title(key)] = pictures.components(decomposer, rows, n_parts)
    return _by_channel(run, {name: pd.DataFrame(at, rows.index, names) for name, at in zip(rows, blocks, strict=True)})


def _forecast(run: Run, key: Key, rows: pd.DataFrame) -> pd.DataFrame:
    from ..forecasting._forecaster import SSAForecaster

    if not 0 < run.options.coverage < 1:
        raise ValueError(f"--coverage must be between 0 and 1, such as 0.95, but is {run.options.coverage:g}.")
    if run.options.horizon > (most := 100 * len(rows)):
        raise ValueError(f"--horizon may be at most {most:,}, a hundred times the length of the series.")
    forecaster = run.estimator(SSAForecaster, rows).fit(rows, fh=np.arange(run.options.horizon) + 1)
    points, limits = forecaster.predict(), forecaster.predict_interval(coverage=run.options.coverage)
    ahead = {
        name: pd.concat([points[name].rename("forecast"), limits[name].droplevel(0, axis=1)], axis=1) for name in rows
    }
    run.drawings[run.title(key)] = pictures.forecasts(rows, ahead)
    return _by_channel(run, ahead)


class _Watch:
    """Monitors one series: it gathers the history, fits a detector to it, and passes on each later row."""

    def __init__(self, run: Run, key: Key, is_pipe: bool) -> None:
        self.run, self.key, self.is_pipe = run, key, is_pipe
        self.rows: list[pd.DataFrame] = []
        self.alarms: list[pd.DataFrame] = []
        self.n_fitted = 0

    def take(self, rows: pd.DataFrame) -> None:
        if self.rows and self.run.options.date_format != "label" and rows.index[0] <= self.rows[-1].index[-1]:
            later, earlier = map(self.run.text, (rows.index[0], self.rows[-1].index[-1]))
            raise ValueError(f"{later} follows {earlier}. A pipe must bring each time once, oldest first.")
        if self.n_fitted:
            self.rows = [*self.rows, rows] if self.run.options.plot else [rows]
            self._report(self.detector.update(rows).new_changes_)
            return
        self.rows = [pd.concat([*self.rows, rows])]
        if (length := self._history_length()) < len(self.rows[0]):
            self._fit(length)

    def _history_length(self) -> int:
        options, index = self.run.options, self.rows[0].index
        if options.fit_until is None:
            return options.fit_rows or (_PIPE_HISTORY if self.is_pipe else len(index))
        return index.get_slice_bound(time_of(options.fit_until, index, "--fit-until", end=True), "right")

    def _fit(self, length: int) -> None:
        from ..detectors._sequential import SSAChangePointDetector

        run, (rows,) = self.run, self.rows
        if length == 0:
            raise ValueError(f"No row comes by --fit-until: the first is {run.text(rows.index[0])}. Pass a later time.")
        history, run_length = rows.iloc[:length], run.options.average_run_length
        if run_length is None and run.options.alpha is None and length < len(rows):
            run_length = _PIPE_RUN_LENGTH if self.is_pipe else _RUNS_A_FILE * len(rows)
        self.detector = run.estimator(SSAChangePointDetector, rows, average_run_length=run_length).fit(history)
        self.n_fitted = length
        run.say(f"Fitted on {length:,} rows, to {run.text(history.index[-1])}.")
        # Only a history that the user has named is known to be good.
        if run.options.fit_rows is None and run.options.fit_until is None:
            self._report(self.detector.describe(history))
        if length < len(rows):
            self._report(self.detector.update(rows.iloc[length:]).new_changes_)

    def _report(self, changes: pd.DataFrame) -> None:
        if len(changes) or not self.alarms:
            self.alarms.append(self.run.wanted(changes, self.rows[-1].index))
            self.run.write({self.key: self.alarms[-1]})

    def finish(self) -> None:
        options = self.run.options
        if not self.n_fitted and (options.fit_rows or options.fit_until):
            raise ValueError("No row comes after the history, so nothing was monitored. End the history earlier.")
        if not self.n_fitted:
            self._fit(len(self.rows[0]))
        drawing = pictures.alarms(pd.concat(self.rows), self.n_fitted, self.alarms)
        self.run.drawings[self.run.title(self.key)] = drawing


def _monitor(run: Run) -> None:
    options = run.options
    if options.fit_rows and options.fit_until:
        raise ValueError("--fit-rows and --fit-until both end the history. Pass one of them.")
    is_pipe = not (Path(options.file).is_file() or options.file.startswith("example:"))
    first_rows = min(options.fit_rows or (_FIRST_LINES if options.fit_until else _PIPE_HISTORY), _PIPE_HISTORY)
    watches: dict[Key, _Watch] = {}
    for piece in run.read(first_rows if is_pipe else None, options.together):
        for key, rows in piece.items():
            watches.setdefault(key, _Watch(run, key, is_pipe)).take(rows)
    run.for_each(watches, lambda _, watch: watch.finish())


def _homogenize(run: Run) -> None:
    from .._analysis.homogenization import homogenize

    options, (series,) = run.options, run.read(together=True)
    if run.reader.by and len(run.reader.columns) > 1:
        raise ValueError(
            f"A long table must have one column of values. Pass --column with one of {listed(run.reader.columns)}."
        )
    stations = next(iter(series.values()))
    if run.reader.by:
        stations = pd.concat({key.group: rows.iloc[:, 0] for key, rows in series.items()}, axis=1, sort=True)
    known: dict[str, list] = {}
    for entry in options.known or []:
        name, _, time = entry.rpartition("=")
        known.setdefault(name, []).append(time_of(time, stations.index, "--known"))
    if strangers := [name for name in [*known, *(options.station or [])] if name not in stations]:
        raise ValueError(f"There is no station {strangers[0]!r}. Choose from {listed(stations.columns)}.")
    given = {
        name: value for name in ("compare", "n_neighbours", "threshold") if (value := vars(options)[name]) is not None
    }
    result = homogenize(stations, known=known, verbose=run.is_verbose(stations), **given)
    run.say(f"Compared {stations.shape[1]:,} stations by their {result.compare}.")
    run.writer.if_empty = "No break can be given to a station."
    changes = run.wanted(result.changes, stations.index)
    run.write({Key(None, ()): changes if result.compare == "ratios" else changes.assign(percent=np.nan)})
    largest = result.changes.sort_values("score", ascending=False)["station"].unique()[:_STATIONS_DRAWN]
    for name in options.station or list(largest) or stations.columns[:1]:
        run.drawings[name] = pictures.station(result, name)
    if options.adjusted:
        with run.drafts[options.adjusted].open("w", encoding="utf-8", newline="") as stream:
            adjusted = result.adjusted.reset_index(allow_duplicates=True)
            Writer(stream, "csv").write(adjusted.apply(iso, has_clock=run.has_clock))


_COMMANDS: dict[str, Callable[[Run], None]] = {
    "segment": partial(Run.each, work=_segment),
    "decompose": partial(Run.each, work=_decompose),
    "forecast": partial(Run.each, work=_forecast),
    "monitor": _monitor,
    "homogenize": _homogenize,
}


def run_command(options: argparse.Namespace) -> int:
    """Run the command that the options name, and return its exit status."""
    outputs = [path for path in (options.output, options.plot, vars(options).get("adjusted")) if path]
    if len({Path(path).resolve() for path in [options.file, *outputs]}) <= len(outputs):
        raise ValueError("The input and the outputs must be different files.")
    ending = Path(options.output or "").suffix[1:].lower()
    form = options.format or (ending if ending in FORMATS else "table")
    figure = pictures.new_figure(options.plot) if options.plot else None
    with ExitStack() as files:
        drafts = {path: files.enter_context(staged(path)) for path in outputs}
        draft = drafts.get(options.output)
        stream = files.enter_context(draft.open("w", encoding="utf-8", newline="")) if draft else sys.stdout
        run = Run(options, Writer(stream, form), drafts)
        try:
            _COMMANDS[options.command](run)
        except KeyboardInterrupt:
            if run.writer.n_rows:
                run.writer.close()
            raise
        run.writer.close()
        if run.n_left_out:
            run.say(f"Left out {run.n_left_out} change(s) by --since, --min-change or --direction.")
        if figure is not None:
            pictures.draw(figure, run.drawings, drafts[options.plot])
    for path in outputs:
        run.say(f"Saved {path}")
    return int(vars(options).get("fail_on_change", False) and run.n_changes > 0)
