"""From bytes to a table of text: the encoding, the separator, the header, and what stands above and below the data."""

import codecs
import csv
import io
import re
from collections.abc import Callable, Iterator
from itertools import islice, zip_longest

import clevercsv
import pandas as pd

MAX_BYTES = 100_000_000
TOO_LARGE = f"The input is larger than {MAX_BYTES // 10**6} MB. Cut out the rows or columns that you need."
#: What people and spreadsheets write for "no value".
GAP = re.compile(r"[-.:?*\u2013\u2014]*|[-+]?nan|n\.?/?a\.?|<na>|nat|null|none|missing|#.*|err:\d+", re.IGNORECASE)
MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}"
#: Names of a column of times, the surest first.
TIME_NAMES = ("datetime", "timestamp", "date", "datum", "ds", "time", "period", "year", "jahr", "month", "week", "day")

# A number or a date, perhaps with a unit: it starts with a digit, a month or a weekday, and has no long word.
_DATUM = re.compile(rf"\W*(q?|{MONTH}\W+|(mon|tue|wed|thu|fri|sat|sun)\w*\W+({MONTH} +)?)\d({MONTH}|(?![a-z]{{5}}).)*")
_TOTAL = re.compile(r"\W*(grand )?(total|sum|mean|average|gesamt)", re.IGNORECASE)
_SAMPLED_ROWS = 30
_LONGEST_PREAMBLE = 300

Rows = dict[int, list[str]]
Say = Callable[[str], None]


def refuse(wrong: pd.Series, cells: pd.Series, advice: str) -> None:
    """Raise an error that names the first wrong cell, if there is one. Cells are indexed by their lines."""
    if wrong.any():
        line = wrong.idxmax()
        raise ValueError(f"Line {line}: {cells[line][:60]!r} {advice}")


def is_datum(cell: str) -> bool:
    """Whether a cell looks like a number or a date, and not like a name."""
    return len(cell) < 60 and _DATUM.fullmatch(cell.lower()) is not None


def _encoding(start: bytes) -> str:
    if start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b", b"PAR1", b"CDF\x01", b"\x89HDF")):
        raise ValueError("This is a workbook, an archive or a binary table. Save or unpack it as CSV.")
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if b"\0" in start[:2]:
        return "utf-16-be" if start[0] == 0 else "utf-16-le"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(start)
    except UnicodeDecodeError:
        # Digits are the same in every code page, so a wrong guess can only garble a name.
        return "cp1252"
    return "utf-8-sig"


def decode(blocks: Iterator[bytes], encoding: str | None) -> Iterator[str]:
    """Yield the whole lines that each block of bytes completes."""
    decoder, rest = None, ""
    for block in blocks:
        if decoder is None:
            characters = codecs.getincrementaldecoder(encoding or _encoding(block))(errors="replace")
            decoder = io.IncrementalNewlineDecoder(characters, translate=True)
        lines, end, rest = (rest + decoder.decode(block)).rpartition("\n")
        if len(rest) > MAX_BYTES:
            raise ValueError(TOO_LARGE)
        yield lines + end
    yield rest.rstrip("\x1a")


def find_separator(text: str) -> str:
    """Return the mark between the cells, or "" if there is one column. The last lines are safely below any title."""
    if re.match(r'\s*(\[\s*[\[{]|\{\s*"|<[?!a-zA-Z])', text):
        raise ValueError("This is JSON or markup. Save the table as CSV.")
    lines = [line for line in text[-500_000:].split("\n") if re.search(r"\d", line) and not line.startswith("#")]
    sample = "\n".join(line.strip(" ") for line in lines[-_SAMPLED_ROWS:])
    # The sniffer would take the comma of "Jan 5, 2001" for a separator.
    sample = re.sub(rf"(?i)({MONTH} \d\d?), (?=\d{{4}})", r"\1 ", sample)
    # Spaces are the last resort, since they also stand within dates and numbers.
    marks = [mark for mark in "\t;|," if 2 * sample.count(mark) > sample.count("\n")]
    if len(marks) < 2:
        return marks[0] if marks else " " * (" " in sample)
    dialect = clevercsv.Detector().detect(sample, delimiters=marks)
    return dialect.delimiter if dialect and dialect.delimiter else marks[0]


def split(text: str, separator: str, lines_before: int = 0) -> Rows:
    """Return the cells of each line that has any, under its number, and without empty cells at its end."""
    # pandas writes a gap in a lone column as a pair of quotes.
    text = text if separator else re.sub(r'(?m)^""$', "NA", text)
    reader = csv.reader(io.StringIO(text), delimiter=separator or "\t", skipinitialspace=True)
    rows, line = {}, lines_before + 1
    for row in reader:
        cells = [cell.strip(" \t\u00a0\u200b\ufeff") for cell in row]
        while cells and not cells[-1]:
            cells.pop()
        if lines_before + reader.line_num - line > _SAMPLED_ROWS:
            raise ValueError(f"Line {line} opens a quotation mark that it does not close. Remove the mark.")
        if cells and not cells[0].startswith("```"):
            rows[line] = cells
        line = lines_before + reader.line_num + 1
    return rows


def _is_comment(row: list[str]) -> bool:
    """Whether this is a comment, or the row of column types in a file of the U.S. Geological Survey."""
    if row[0] == "5s" and all(re.fullmatch(r"\d+[sdn]", cell) for cell in row):
        return True
    return row[0].startswith("#") and not re.fullmatch(r"#(N/A|[A-Z/0]+[!?])", row[0])


def _data_columns(rows: list[list[str]]) -> list[int]:
    """Return the positions at which more rows have a number or a date than a word."""
    sample = rows[len(rows) // 2 :: len(rows) // (2 * _SAMPLED_ROWS) + 1]
    return [
        at
        for at, column in enumerate(zip_longest(*sample, fillvalue=""))
        if 2 * sum(map(is_datum, column)) >= max(sum(not GAP.fullmatch(cell) for cell in column), 1)
    ]


def find_header(rows: Rows) -> tuple[list[str], int, int]:
    """Return the names of the columns, their line (0 if there are none), and the first line of data."""
    plain = {line: row for line, row in rows.items() if not _is_comment(row)}
    if not (columns := _data_columns(list(plain.values()))):
        raise ValueError("No row holds a number. Pass a table with one row for each time, or name its --separator.")
    top = {line: (row + [""] * columns[-1]) for line, row in islice(plain.items(), _LONGEST_PREAMBLE)}
    first = next((line for line, row in top.items() if is_datum(row[columns[0]])), min(plain))
    above = {line: row for line, row in top.items() if line < first}
    # A header names every column of data, except perhaps the first. So does a row of units, which comes below it.
    full = [line for line, row in above.items() if all(row[at] for at in columns[1:] or columns)]
    worded = [line for line in full if not any(is_datum(above[line][at]) for at in columns)]
    timed = [line for line in full if any(cell.lower() in TIME_NAMES for cell in above[line])]
    named = [line for line in worded if re.match(r"[^-(\[]", above[line][0])]
    distinct = [line for line in named if len(set(rows[line])) == len(rows[line])]
    if timed and is_datum(above[timed[-1]][columns[-1]]) and worded and worded[-1] > timed[-1]:
        timed = []  # "Date,2024-01-05", among the details of an export
    short = [line for line in list(above)[-1:] if len(rows[line]) > 1]
    if header := max(timed or distinct or named or worded or full or short or [0]):
        # Skipped as a row of units, a row whose time is damaged would vanish without a word.
        damaged = [line for line, row in above.items() if line > header and any(is_datum(row[at]) for at in columns)]
        return rows[header], header, min([first, *damaged])
    remark = re.sub(r"^#\s*", "", "\n".join(rows.get(first - 1, []))).split("\n")
    if first - 1 in rows and len(remark) == len(rows[first]) and not any(map(is_datum, remark)):
        return remark, first - 1, first
    return [], 0, first


def without_footer(rows: Rows, say: Say, first: list[str]) -> Rows:
    """Drop totals and remarks from the end. ``first`` is a row of data."""
    body = dict(rows)
    for line, row in reversed(rows.items()):
        # "Total" in place of a number or a date. Among names it may be the name of a series.
        is_total = any(_TOTAL.match(cell) and is_datum(usual) for cell, usual in zip(row, first, strict=False))
        is_total |= bool(_TOTAL.match(row[0])) and sum(map(is_datum, row)) < sum(map(is_datum, first))
        if not is_total and (any(map(is_datum, row)) or all(map(GAP.fullmatch, row))):
            break
        say(f"Skipped line {line}, below the data: {' '.join(row)[:60]!r}.")
        del body[line]
    return body


def as_table(rows: Rows, names: list[str]) -> pd.DataFrame:
    """Return the cells as text, indexed by line. Comments and repeats of the header are left out."""
    body = {line: row for line, row in rows.items() if not _is_comment(row) and row != names}
    for line, row in body.items():
        if len(row) > len(names):
            raise ValueError(
                f"Line {line} has {len(row)} cells, but the header has {len(names)}. Name every column, put numbers "
                "that hold a comma in quotes, or pass --separator or --header."
            )
    padded = [row + [""] * (len(names) - len(row)) for row in body.values()]
    return pd.DataFrame(padded, index=list(body), columns=names, dtype=object)
