"""From text to times: which columns hold them, and in which spelling."""

import re
import warnings
from datetime import date, datetime
from itertools import product

import numpy as np
import pandas as pd
from pandas.tseries.api import guess_datetime_format

from .cells import MONTH, TIME_NAMES, Say, is_datum, refuse

_CALENDARS = [
    *("%d/%m/%Y", "%m/%d/%Y", "%d-%m-%Y", "%m-%d-%Y", "%d.%m.%Y", "%Y/%m/%d", "%Y.%m.%d", "%Y_%m_%d", "%Y-%m-%d"),
    *("%d/%m/%y", "%m/%d/%y", "%d-%m-%y", "%m-%d-%y", "%y-%m-%d", "%d.%m.%y", "%d-%b-%y", "%b-%y"),
    *("%m/%Y", "%m-%Y", "%Y/%m", "%YM%m", "%Y-M%m", "%Y-%j", "%G-W%V-%u"),
    *(
        form.replace("b", name)
        for form in ("%d %b %Y", "%d-%b-%Y", "%b %d, %Y", "%b %d %Y", "%b %Y", "%b-%Y", "%Y %b", "%Y-%b", "%Y-%b-%d")
        for name in "bB"
    ),
]
_CLOCKS = ["", " %H:%M", " %H:%M:%S", " %H:%M:%S.%f", " %I:%M %p", " %I:%M:%S %p"]
_DIGITS = {6: "%Y%m", 7: "%Y%j", 8: "%Y%m%d", 10: "%Y%m%d%H", 12: "%Y%m%d%H%M", 14: "%Y%m%d%H%M%S"}
_DATE = re.compile(
    r"\d+([-/._])\d+\1\d+|\d{4}([-/]\d|[- ]?[mqw]\d)|\d+[-/]\d{4}|q\d\W?\d{4}"
    rf"|(19|20)\d\d(0\d|1[0-2])[0-3]\d$|.*\b{MONTH}\b",
    re.IGNORECASE,
)
_OFFSET = r"(?<=\d)(\d:\d\d(?::\d\d(?:\.\d+)?)?) ?(Z|UTC|[-+]\d\d(?::?\d\d)?)$"
# Columns that together make a time, and what joins them.
_PARTS = {
    ("year", "month", "day", "hour", "minute"): "{}-{}-{} {}:{}",
    ("year", "month", "day", "hour"): "{}-{}-{} {}:00",
    ("year", "month", "day"): "{}-{}-{}",
    ("year", "month"): "{}-{}",
    ("year", "quarter"): "{}Q{}",
    ("year", "week"): "{}W{}",
    ("year", "doy"): "{}-{:0>3}",
    ("date", "hour"): "{} {}:00",
}
_SHORT_NAMES = {"yr": "year", "yyyy": "year", "mo": "month", "mon": "month", "mm": "month", "dy": "day", "dd": "day"}
_YEARS = (1000, 2200)
# A spreadsheet's day numbers of 1927 to 2063. Smaller ones cannot be told from years.
_SERIALS = (10_000, 60_000)
# Seconds from 1970 to the years 1973 and 2096.
_EPOCHS = (1e8, 4e9)
_TICKS = {"s": 1, "ms": 1e3, "us": 1e6, "ns": 1e9}
_DATED = (*TIME_NAMES[:5], "month", "period")


def time_name(name: str) -> str:
    """Return the usual word for a column's name, such as "date" for ``Observation_Date``, or else the name."""
    words = re.findall(r"[a-z]+", name.lower())
    known = next((word for word in TIME_NAMES[:4] if word in words), name.lower())
    return _SHORT_NAMES.get(known, known)


def _mostly(test: np.ndarray | pd.Series | list[bool]) -> bool:
    return len(test) > 0 and bool(np.mean(test) > 0.5)


def _is_date(cell: str) -> bool:
    """Whether the spelling shows a date. 1.234.567 is a number."""
    return bool(_DATE.match(cell)) and is_datum(cell) and not re.fullmatch(r"\d+(\.\d{3})+(,\d*)?", cell)


def is_ordered(cells: pd.Series) -> bool:
    """Whether these are numbers that nearly always move one way."""
    numbers = pd.to_numeric(cells.str.replace(",", "."), errors="coerce")
    steps = np.sign(numbers.diff().dropna())
    return _mostly(numbers.notna()) and abs(steps.sum()) >= 0.8 * steps.abs().sum() and (steps.any() or len(cells) < 2)


def find_time_columns(table: pd.DataFrame) -> tuple[list[str], str]:
    """Return the columns that hold the times, none if there are none, and the template that joins their cells."""
    sample = table.iloc[:: len(table) // 20 + 1]
    named = {time_name(name): name for name in reversed(table.columns) if sample[name].any()}
    dated = [name for name in table if _mostly([_is_date(cell) for cell in sample[name]])]
    clocks = [name for name in table if _mostly(sample[name].str.match(r"\d\d?:\d\d"))]
    if dated and clocks and ":" not in sample[dated[0]].iloc[0]:
        return [dated[0], clocks[0]], "{} {}"
    for parts, template in _PARTS.items():
        columns = [named[part] for part in parts if part in named]
        if len(columns) < len(parts):
            continue
        is_part = sample[columns[-1]].str.match(rf"(?i)[qw]?\d{{1,3}}(\.0)?$|{MONTH}$")
        if _mostly(is_part) and (parts[0] == "date" or not dated):
            return columns, template
    by_name = [named[word] for word in TIME_NAMES if word in named and _mostly(sample[named[word]].map(is_datum))]
    # A benchmark's "time" is its value, so that name counts only where the numbers are in order.
    is_value = "time" in named and not (table.shape[1] > 1 and is_ordered(table[named["time"]]))
    by_name = [name for name in by_name if name in dated or time_name(name) != "time" or not is_value]
    return [*(name for name in by_name if name in dated), *dated, *by_name][:1], "{}"


def _from_decimal_years(years: pd.Series) -> pd.Series:
    """Return the months, if the years are starts or middles of months, and otherwise the nearest days."""
    whole = (np.floor(years) - 1970).to_numpy().astype("datetime64[Y]")
    for shift in (0, 0.5):
        months = 12 * (years - 1970) - shift
        if (months - months.round()).abs().max() < 0.1:
            return pd.Series(months.round().to_numpy().astype("datetime64[M]").astype("datetime64[s]"), years.index)
    days = (years % 1) * ((whole + 1).astype("datetime64[D]") - whole).astype(float)
    times = pd.Series(whole.astype("datetime64[s]"), years.index) + (86_400 * days).round().astype("timedelta64[s]")
    # Four decimals put a midnight up to half an hour early.
    dates = (times + pd.Timedelta(hours=1)).dt.floor("D")
    return dates if dates.nunique() == times.nunique() else times


def _read(cells: pd.Series, form: str, utc: bool = False) -> pd.Series:
    """Read the cells in one spelling. Those that do not fit it are missing."""
    if form == "label":
        return cells.where(cells != "")
    if form in ("number", "year", "serial", "epoch"):
        numbers = pd.to_numeric(cells.str.replace(",", "."), errors="coerce").replace([np.inf, -np.inf], np.nan)
        if numbers.isna().any() or form == "number":
            return numbers.astype("int64") if (numbers % 1 == 0).all() else numbers
        if form == "year":
            return _from_decimal_years(numbers)
        if form == "epoch":
            unit = next((unit for unit, size in _TICKS.items() if numbers.median() < size * _EPOCHS[1]), "ns")
            return pd.to_datetime(numbers, unit=unit, errors="coerce", utc=True)
        # Spreadsheets count a 29 February 1900 that never was, and disagree on the days before it.
        return pd.to_datetime(numbers.where(numbers.between(61, 100_000)), unit="D", origin="1899-12-30").dt.round("s")
    times = pd.to_datetime(cells, format=form, errors="coerce", utc=utc)
    if "%y" in form:
        return times.mask(times.dt.year > date.today().year + 1, times - pd.DateOffset(years=100))
    return times


def _spelled_out(cells: pd.Series) -> pd.Series:
    """Write quarters and ISO weeks in full, since no format reads them as they are."""
    if not cells.str.contains("[QqWw]").any():
        return cells
    cells = cells.str.replace(r"(?i)^Q([1-4])\W?(\d{4})$", r"\2Q\1", regex=True)
    cells = cells.str.replace(r"(?i)^(\d{4})\W?Q+([1-4])$", lambda m: f"{m[1]}-{3 * int(m[2]) - 2:02}-01", regex=True)
    return cells.str.replace(
        r"(?i)^(\d{4})\W?W+(\d\d?)(?:-(\d))?$", lambda m: f"{m[1]}-W{m[2]}-{m[3] or 1}", regex=True
    )


def _numeric_form(cells: pd.Series, name: str) -> str:
    numbers = _read(cells, "number").dropna()
    form = _DIGITS.get(len(cells.iloc[0]))
    if form and _mostly(cells.str[:4].between("1600", "2200")):
        times = _read(cells, form)
        if times.notna().mean() > 0.9 and (len(form) != 4 or times.dt.year.nunique() > 1 or time_name(name) in _DATED):
            return form
    if any(_mostly((numbers / size).between(*_EPOCHS)) for size in _TICKS.values()):
        return "epoch"
    if numbers.between(*_SERIALS).all():
        if time_name(name) in _DATED:
            return "serial"
        warnings.warn(
            f"{cells.iloc[0]} is read as a plain number. For a date, pass --date-format serial.", stacklevel=2
        )
    is_years = numbers.between(*_YEARS).all() and (numbers.min() > 1500 or "year" in name.lower())
    return "year" if is_years and numbers.dtype.kind == "f" and (numbers % 1).any() else "number"


def _fits(cell: str, form: str) -> bool:
    try:
        return bool(datetime.strptime(cell, form))
    except ValueError:
        return False


def _unevenness(times: pd.Series) -> float:
    steps = times.drop_duplicates().sort_values().diff()
    return float(steps.max() / steps.median()) if len(steps) > 2 else 1.0


def _text_form(cells: pd.Series, utc: bool, say: Say) -> str:
    probes = [cells.iloc[0], cells.iloc[-1]]
    is_iso = _mostly(cells.str.match(r"\d{4}-\d\d?(?!\d)"))
    if is_iso and _read(cells, "ISO8601", utc).notna().all():
        return "ISO8601"
    known = (day + clock for day, clock in product(_CALENDARS, _CLOCKS))
    forms = ["ISO8601"] * is_iso + [form for form in known if any(_fits(cell, form) for cell in probes)]
    if not forms:
        with warnings.catch_warnings(action="ignore"):
            forms = [guess_datetime_format(probes[0], dayfirst=first) or "ISO8601" for first in (False, True)]
    read = {form: _read(cells, form, utc) for form in forms}
    best = max(read, key=lambda form: read[form].count())
    rivals = [form for form in read if read[form].notna().all() and (read[form] != read[best]).any()]
    if not rivals:
        return best
    # The first of each month, read the wrong way round, is twelve days of each January.
    even = [form for form in (best, *rivals) if _unevenness(read[form]) < 10]
    if len(even) != 1:
        advice = f"can be read in two ways. Pass --date-format '{best}' or '{rivals[0]}'."
        refuse(read[rivals[0]] != read[best], cells, advice)
    say(f"Dates are read as {even[0]}, which spaces them evenly. If that is wrong, pass --date-format.")
    return even[0]


class Dates:
    """Reads columns of times, all in the spelling of the first one."""

    def __init__(self, cells: pd.Series, form: str | None, say: Say) -> None:
        zoned = cells.str.extract(_OFFSET) if form is None and ":" in cells.iloc[0] else pd.DataFrame(columns=[0, 1])
        # Offsets change with summer time, and an index has one zone. But in UTC a local midnight may fall on the day
        # before, so values that all come at one time of day keep their local dates.
        self.drops_offset = zoned[0].count() == len(cells) > 1 and zoned[0].nunique() == 1
        self.utc = "%z" in (form or "") or (zoned[1].count() > 0 and not self.drops_offset)
        self.zone = pd.Timestamp(cells.iloc[0]).tz if self.utc and zoned[1].nunique(dropna=False) == 1 else "UTC"
        if form is None and _mostly(cells.str.fullmatch(r"-?\d+([.,]\d*)?([eE][-+]?\d+)?")):
            form = _numeric_form(cells, str(cells.name))
        self.form = form or _text_form(self._plain(cells), self.utc, say)

    def _plain(self, cells: pd.Series) -> pd.Series:
        cells = cells.str.replace(r" UTC$", "Z", regex=True) if self.utc else cells
        return _spelled_out(cells.str.replace(_OFFSET, r"\1", regex=True) if self.drops_offset else cells)

    def __call__(self, cells: pd.Series) -> pd.Series:
        times = _read(cells if self.form == "label" else self._plain(cells), self.form, self.utc)
        advice = "is not a time like the others. Correct the row, or pass --time or --date-format."
        refuse(times.isna(), cells, advice)
        return times.dt.tz_convert(self.zone) if self.utc else times
