"""The examples' reader of a user's CSV file: dates or years in one column, values in another.

The times come first, unless the header names a column "date", or columns "year", "month" and perhaps "day".
It takes what spreadsheets write (other separators and encodings, decimal commas, a title, empty rows). Where a file
can be read in two ways it stops and names the option that decides.
"""

import codecs
import csv
import io
import re
import sys
import warnings
from itertools import islice, pairwise
from pathlib import Path

import pandas as pd

_MISSING = {"", "-", "--", ".", "?", "na", "n/a", "#n/a", "nan", "null", "none"}
_SENTINELS = [-9999.0, -999.9, -999.0, -99.99, -99.9]
_MONTH = r"(?i:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[^\W\d]{0,6}\.?"
_TIME = re.compile(r"-?\d+(\.0+)?|\d{1,4}[-/. ]\w+([-/. ].*)?|" + _MONTH + r"[- ]\d{1,4}(,? \d{4})?|\d{4}Q\d")
# What stands below the name of the times, in a row of units.
_UNIT = re.compile(r"-*|[\[(].*[\])]")
_CLOCK_AND_OFFSET = r"(\d\d:\d\d(?::\d\d(?:\.\d+)?)?) ?(?:Z|[-+]\d\d:?\d\d)$"
_LONGEST_PREAMBLE = 200
# A file with more steps than this for each row more likely has a mistyped date than so many gaps.
_MOST_STEPS_A_ROW = 3
# Day numbers of 1927 to 2063. Smaller ones cannot be told from years.
_SERIALS = (10_000, 60_000)
_CLOCKS = ["", " %H:%M", " %H:%M:%S", " %I:%M %p", " %I:%M:%S %p"]
_CALENDARS = [
    *(order.replace("/", mark) for order in ("%d/%m/%Y", "%m/%d/%Y", "%Y/%m/%d", "%m/%Y") for mark in "/.-"),
    *(order.replace("b", month) for order in ("%d %b %Y", "%d-%b-%Y", "%b %d, %Y", "%b %Y", "%b-%Y") for month in "bB"),
]


def read_series(path, column=None, *, date_format=None, decimal=None, missing=None):
    """Return one column of a CSV file as a float Series, oldest first, indexed by the file's times.

    ``column`` names the values if there are several. ``date_format`` (as for ``strptime``) and ``decimal`` ("." or ",")
    are needed only where the file leaves them open; ``date_format="serial"`` reads a spreadsheet's day numbers.
    ``missing`` is a code that marks a gap, such as -999.
    """
    table, separator = _read_table(_decode(Path(path).read_bytes()))
    values = _parse_numbers(_choose_column(table, column), decimal, separator, missing)
    times = _parse_times(table.iloc[:, 0], date_format)
    _refuse(times.duplicated(), table.iloc[:, 0], "is there twice. Keep one row for each time.")
    return values.set_axis(pd.Index(times)).sort_index()


def add_csv_arguments(parser):
    """Add the options that ``read_series_from`` needs, apart from the path."""
    parser.add_argument("--column", help="the column of values, if there are several")
    parser.add_argument("--date-format", help="such as %%d/%%m/%%Y, or serial for a spreadsheet's day numbers")
    parser.add_argument("--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark, if 1,234 is unclear")
    parser.add_argument("--missing", metavar="CODE", help="a code that marks a gap, such as -999")


def read_series_from(path, args):
    """Read ``path`` with the options of ``add_csv_arguments``. A bad file ends the script with a one-line message."""
    try:
        return read_series(path, args.column, date_format=args.date_format, decimal=args.decimal, missing=args.missing)
    except (OSError, ValueError, csv.Error) as error:
        sys.exit(f"{path}: {error}")


def with_absent_rows(series):
    """Return the series with NaN at the times that its usual step implies and the file leaves out."""
    index, is_dated = series.index, isinstance(series.index, pd.DatetimeIndex)
    if len(index) < 3 or (is_dated and pd.infer_freq(index)):
        return series
    if is_dated and index.tz is None and index.to_period("M").is_unique:
        # Months differ in length, and files date them by their first, last or middle day.
        months = pd.Series(12 * index.year + index.month - 1)
        full = _full_range(months, index)
        dates = pd.to_datetime({"year": full // 12, "month": full % 12 + 1, "day": 1})
        return series.set_axis(months).reindex(full).set_axis(pd.DatetimeIndex(dates, name=index.name))
    full = _full_range(pd.Series(index), index)
    is_business = is_dated and (index.day_of_week < 5).all() and full[1] - full[0] == pd.Timedelta(days=1)
    return series.reindex(full[full.day_of_week < 5] if is_business else full).rename_axis(index.name)


def _full_range(times, labels):
    step = times.diff().mode()[0] if times.dtype.kind == "M" else int(times.diff().mode()[0])
    counts, rest = divmod(times - times[0], step)
    if (is_between := rest != 0 * step).any():
        at = is_between.argmax()
        raise ValueError(f"The times are not evenly spaced: {labels[at]} follows {labels[at - 1]}. Resample them.")
    if counts.iloc[-1] > _MOST_STEPS_A_ROW * len(times):
        at = counts.diff().argmax()
        raise ValueError(f"Most times are absent: {labels[at]} follows {labels[at - 1]}. Correct it, or cut it off.")
    return times[0] + pd.RangeIndex(counts.iloc[-1] + 1) * step


def _decode(raw):
    if raw.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b")):
        raise ValueError("This is a workbook or an archive. Save or unpack it as CSV.")
    if raw.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return raw.decode("utf-32")
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return raw.decode("utf-16")
    if b"\0" in raw[:2]:
        return raw.decode("utf-16-be" if raw[0] == 0 else "utf-16-le")
    try:
        return raw.decode("utf-8-sig")
    except UnicodeDecodeError:
        # Digits are the same in every code page, so a wrong guess can only garble a column's name.
        return raw.decode("cp1252", errors="replace")


def _read_table(text):
    """Return the cells as text, indexed by line number, and the separator."""
    text = text.rstrip("\x1a")
    separator = _find_separator(text[:100_000])
    rows = _split(text, separator)
    first = next((line for line, cells in rows.items() if _holds_data(cells)), None)
    if first is None:
        raise ValueError("No row has a date or a year followed by a value. Put the times in the first column.")
    above = [cells for line, cells in rows.items() if line < first]
    body = {line: cells for line, cells in rows.items() if line >= first}
    for line in (line for line in rows if line < first):
        # Skipped as a title, a row whose date is damaged would vanish without a word.
        if len(rows[line]) == 2 and re.fullmatch(r"-?[\d.,]+", rows[line][1]) and re.match(r"\d|$", rows[line][0]):
            raise ValueError(f"Line {line}: {rows[line][0]!r} is not a date or a year. Correct or remove the row.")
    headers = [cells for cells in above if len(cells) > 1]
    if len(headers) > 1 and len(headers[-2]) == len(headers[-1]) and _UNIT.fullmatch(headers[-1][0]):
        headers.pop()
    names = headers[-1] if headers else ["time", *(f"value{i}" for i in range(1, max(map(len, body.values()))))]
    for line, cells in body.items():
        if len(cells) > len(names):
            raise ValueError(
                f"Line {line} has {len(cells)} fields, but the header has {len(names)}. "
                "Name every column, and put numbers that hold a comma in quotes."
            )
    padded = [cells + [""] * (len(names) - len(cells)) for cells in body.values()]
    return pd.DataFrame(padded, index=list(body), columns=names), separator


def _split(text, separator):
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=separator, skipinitialspace=True)
    rows = {}
    for row in reader:
        cells = [cell.strip().strip("\u200b\ufeff") for cell in row]
        while cells and not cells[-1]:
            cells.pop()
        if cells and not cells[0].startswith("#"):
            rows[reader.line_num] = cells
    return _times_first(rows)


def _times_first(rows):
    """Where a header says that the times stand elsewhere, or in several columns, make them the first cell."""
    for (header, names), (_, below) in islice(pairwise(rows.items()), _LONGEST_PREAMBLE):
        places = _time_columns([name.lower() for name in names])
        if places and max(places) < len(below) and all(_TIME.fullmatch(below[at]) for at in places):
            return {line: _joined(cells, places) if line >= header else cells for line, cells in rows.items()}
    return rows


def _time_columns(names):
    # Beside further columns, "time" may be the clock and "year" a mere label.
    alone = [["time"], ["year"]] if len(names) == 2 else []
    choices = [["date"], ["year", "month", "day"], *([["year", "month"]] if "day" not in names else []), *alone]
    return next(([names.index(name) for name in choice] for choice in choices if set(choice) <= set(names)), [])


def _joined(cells, places):
    time = "-".join(cells[at] if at < len(cells) else "" for at in places)
    return [time, *(cell for at, cell in enumerate(cells) if at not in places)]


def _find_separator(text):
    """Return the mark that gives the most rows a time and a value; spaces if none gives any."""
    counts = {mark: sum(len(row) > 1 and _holds_data(row) for row in _split(text, mark).values()) for mark in "\t;|,"}
    return max(counts, key=counts.get) if any(counts.values()) else " "


def _holds_data(cells):
    return bool(_TIME.fullmatch(cells[0])) and not re.search(r"[;|\t]|,(?! \d{4}$)", cells[0])


def _choose_column(table, column):
    names = list(table.columns[1:])
    if column is None:
        candidates = [at for at in range(1, table.shape[1]) if len(names) == 1 or not _is_text(table.iloc[:, at])]
        if len(candidates) == 1:
            return table.iloc[:, candidates[0]]
    if not names:
        raise ValueError("No value follows the times. Put the times in the first column and the values in the second.")
    if names.count(column) != 1:
        problem = "There are several columns" if column is None else f"There is no single column {column!r}"
        raise ValueError(f"{problem}. Pass --column with one of {', '.join(map(repr, names))}.")
    return table.iloc[:, 1 + names.index(column)]


def _is_text(cells):
    """Whether this is a column of remarks or flags: some words, and nothing that starts like a number."""
    filled = cells[~cells.str.lower().isin(_MISSING)]
    return not filled.empty and not filled.str.match(r"\W*\d").any()


def _parse_numbers(cells, decimal, separator, missing):
    gaps = cells.str.lower().isin(_MISSING | {str(missing).lower()})
    if gaps.all():
        raise ValueError(f"The column {cells.name!r} holds no number.")
    text = cells.mask(gaps, "").str.replace("\u2212", "-")
    readings = {mark: _numbers_with(text, mark) for mark in decimal or ".,"}
    failures = {mark: values.isna() & ~gaps for mark, values in readings.items()}
    mark = min(failures, key=lambda mark: failures[mark].sum())
    advice = "is not a number. Correct it, or pass it as --missing if it marks a gap."
    _refuse(failures[mark], cells, advice)
    if len(readings) == 2 and not failures[","].any() and not failures["."].any():
        # Between commas, a point is a decimal point; elsewhere 1.234 may be a thousand and more.
        unclear = (readings["."] != readings[","]) & ~gaps & (text.str.contains(",") | (separator == ";"))
        _refuse(unclear, cells, "can be read in two ways. Pass --decimal . or --decimal , to say which.")
    values = readings[mark]
    if missing is not None:
        return values.mask(values == pd.to_numeric(missing, errors="coerce"))
    if values.min() in _SENTINELS:
        warnings.warn(f"{values.min():g} is read as a value. If it marks a gap, pass it as --missing.", stacklevel=3)
    return values


def _numbers_with(text, decimal):
    """Read numbers with this decimal mark; what is no such number becomes NaN."""
    grouping = "[" + {".": ",", ",": "."}[decimal] + " '\u2019\u00a0\u202f]"
    whole = rf"(?:\d*|[1-9]\d{{0,2}}(?:{grouping}\d{{3}})+)"
    valid = text.str.fullmatch(rf"[-+]?{whole}(?:[{decimal}]\d*)?(?:[eE][-+]?\d+)?")
    plain = text.where(valid).str.replace(grouping, "", regex=True).str.replace(decimal, ".")
    return pd.to_numeric(plain, errors="coerce").astype(float)


def _parse_times(cells, date_format):
    if date_format == "serial":
        days = pd.to_numeric(cells, errors="coerce")
        # Spreadsheets count a 29 February 1900 that never was, and disagree on the days before it.
        _refuse(~days.between(61, 100_000), cells, "is not a spreadsheet's day number from March 1900 on.")
        return pd.to_datetime(days, unit="D", origin="1899-12-30")
    if date_format is None and len(cells) > 12 and cells.str.fullmatch(r"\d{4}(0[1-9]|1[0-2])").all():
        date_format = "%Y%m"
    if date_format is None and cells.str.fullmatch(r"-?\d{1,7}(\.0+)?").all():
        years = cells.astype(float).astype("int64")
        if years.between(*_SERIALS).all():
            advice = "If the times are a spreadsheet's day numbers, pass --date-format serial."
            warnings.warn(f"{years.iloc[0]} is read as a plain number. {advice}", stacklevel=3)
        # Whole numbers in no order are more likely to be measurements than years.
        backwards = years.diff() * (years.iloc[-1] - years.iloc[0]) < 0
        _refuse(backwards, cells, "is out of order. Put the times in the first column, and sort by them.")
        return years
    formats = [date_format] if date_format else ["ISO8601", *(day + clock for day in _CALENDARS for clock in _CLOCKS)]
    # Offsets change with summer time, and one index can hold only one zone. But in UTC a local midnight may fall on
    # the day before, so values that all come at one time of day keep their local dates.
    clocks = cells.str.extract(_CLOCK_AND_OFFSET)[0]
    utc = bool(clocks.notna().any())
    if date_format is None and clocks.notna().all() and clocks.nunique() == 1:
        cells, utc = cells.str.replace(_CLOCK_AND_OFFSET, r"\1", regex=True), False
    readings = {
        form: pd.to_datetime(cells, format=form, errors="coerce", utc=utc)
        for form in formats
        if form == formats[0] or pd.notna(pd.to_datetime(cells.iloc[0], format=form, errors="coerce"))
    }
    best = min(readings, key=lambda form: readings[form].isna().sum())
    advice = "is not a date like the others. Correct or remove the row, or pass --date-format, such as %d/%m/%y."
    _refuse(readings[best].isna(), cells, advice)
    for form, times in readings.items():
        if times.notna().all():
            _refuse(times != readings[best], cells, f"can be read in two ways. Pass --date-format {best} or {form}.")
    return readings[best]


def _refuse(wrong, cells, advice):
    if wrong.any():
        line = wrong.idxmax()
        raise ValueError(f"Line {line}: {cells[line]!r} {advice}")
