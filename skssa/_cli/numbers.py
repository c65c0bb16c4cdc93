"""From text to numbers, with either decimal mark, groups of thousands, units, and any way to write a minus."""

import re
import unicodedata
import warnings
from collections import Counter

import numpy as np
import pandas as pd

from .cells import GAP, refuse

_CODES = [-99999.0, -9999.9, -9999.0, -999.99, -999.9, -999.0, -99.99, -99.9, -99.0, 999.9, 9999.0, 9999.9, 99999.0]
_NUMBER = re.compile(
    r"([-+(]?) ?([$€£¥]?) ?([-+]?)([.,]?\d(?:[\d.,' \u2019]*[\d.])?(?:[eE][-+]?\d+)?)([-)]?) ?(.*?)(\)?)"
)
_PLAIN = re.compile(r"-?\d+\.(\d\d?|\d{4,})")
_UNIT = re.compile(r"(?:[^\W\d_]|[%‰°$€£¥])[\w/°]{0,7}|")
_SPELLINGS = {
    mark: re.compile(rf"(?:\d*|[1-9]\d{{0,2}}(?:[{group} '\u2019]\d{{3}})+)(?:[{mark}]\d*)?(?:[eE][-+]?\d+)?")
    for mark, group in (".,", ",.")
}


def readings(cell: str) -> tuple[float, float, str]:
    """Return a cell's number if the decimal mark is a point, that if it is a comma, and its unit. NaN is no number."""
    if _PLAIN.fullmatch(cell):
        return float(cell), np.nan, ""
    match = _NUMBER.fullmatch(unicodedata.normalize("NFKC", cell).replace("\u2212", "-").replace("\u2013", "-"))
    if match is None or not _UNIT.fullmatch(match[6]):
        return np.nan, np.nan, ""
    signs = match[1] + match[3] + match[5] + match[7]
    sign = {"": 1, "+": 1, "-": -1, "()": -1}.get(signs, np.nan)
    point, comma = (
        sign * float(re.sub(rf"[^-+\deE{mark}]", "", match[4]).replace(mark, "."))
        if spelling.fullmatch(match[4])
        else np.nan
        for mark, spelling in _SPELLINGS.items()
    )
    return point, comma, match[2] + match[6]


def holds_numbers(cells: pd.Series) -> bool:
    """Whether most of the cells that are filled hold a number, in one unit."""
    filled = [cell for cell in cells.unique()[:50] if not GAP.fullmatch(cell)]
    units = Counter(unit for *numbers, unit in map(readings, filled) if not np.isnan(numbers).all())
    return 2 * max(units.values(), default=0) >= len(filled)


class Numbers:
    """Reads tables of cells. The first cells that leave no doubt settle the decimal mark for all later ones."""

    def __init__(self, separator: str, decimal: str | None, missing: list[str]) -> None:
        self.separator, self.decimal, self.missing = separator, decimal, missing

    def __call__(self, table: pd.DataFrame) -> pd.DataFrame:
        # Each spelling is read once, however often it stands in the table.
        codes, distinct = pd.factorize(table.to_numpy().ravel())
        codes = codes.reshape(table.shape)
        text = pd.Series(distinct, dtype=object)
        is_gap = (text.str.fullmatch(GAP) | text.isin(self.missing)).to_numpy(bool)
        read = pd.DataFrame([readings(cell) for cell in distinct], columns=[".", ",", "unit"]).mask(pd.Series(is_gap))

        def check(wrong: np.ndarray, advice: str) -> None:
            column = wrong.any(axis=0).argmax()
            refuse(pd.Series(wrong[:, column], table.index), table.iloc[:, column], advice)

        mark = self.decimal or max(".,", key=lambda mark: read[mark].count())
        values = read[mark].to_numpy(float)
        check((~np.isfinite(values) & ~is_gap)[codes], "is not a number. Correct it, or pass it as --missing.")
        units = pd.DataFrame(read["unit"].to_numpy()[codes]) if read["unit"].nunique() > 1 else None
        if units is not None:
            usual = units.mode().iloc[0]
            check((units.notna() & (units != usual)).to_numpy(), "differs in its unit from the rest. Correct it.")
        if read["."].count() != read[","].count():
            self.decimal = mark
        elif self.decimal is None and (unclear := (read["."] != read[","]).to_numpy() & ~is_gap).any():
            # Only among commas, or if every number has it, is a point very likely a decimal point.
            has_point = text[~is_gap].str.contains(".", regex=False)
            is_likely = self.separator == "," or (self.separator != ";" and has_point.all())
            if not is_likely or text[unclear].str.contains(",").any():
                check(unclear[codes], "can be read in two ways. Pass --decimal . or --decimal , to name the mark.")
            if self.separator != "," or not has_point.all():
                warnings.warn(f"{text[unclear].iloc[0]} is read as a decimal. If not, pass --decimal ,", stacklevel=2)
            self.decimal = mark
        gaps = [readings(code)[mark == "," and "," in code] for code in self.missing]
        values = np.where(np.isin(values, gaps), np.nan, values)
        _warn_of_codes(np.unique(values[np.isfinite(values)]))
        return pd.DataFrame(values[codes], table.index, table.columns)


def _warn_of_codes(ordered: np.ndarray) -> None:
    """Warn if the least or the greatest value is a usual code for gaps, and stands apart from the rest."""
    for end, rest in ((ordered[:1], ordered[1:]), (ordered[-1:], ordered[:-1])):
        if np.isin(end, _CODES).any() and np.all(np.abs(rest - end) > 0.1 * np.abs(end)):
            warnings.warn(f"{end[0]:g} is read as a value. If it marks a gap, pass --missing={end[0]:g}.", stacklevel=2)
