"""The examples' reader of a user's CSV file."""

import pandas as pd


def read_series(path, column=None):
    """Return one column of a CSV file as a float Series, indexed by the dates or years in its first column."""
    table = pd.read_csv(path, index_col=0)
    if not pd.api.types.is_integer_dtype(table.index):
        table.index = pd.to_datetime(table.index, format="ISO8601")
    return table[column or table.columns[0]].astype(float)


def add_csv_arguments(parser):
    """Add the options that ``read_series_from`` needs, apart from the path."""
    parser.add_argument("--column", help="the column of values, if there are several")


def read_series_from(path, args):
    """Read ``path`` with the options of ``add_csv_arguments``."""
    return read_series(path, args.column)
