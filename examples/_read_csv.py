"""The examples read a user's file as the ``skssa`` command does; docs/command.md lists what that takes."""

import argparse
import sys

from skssa._cli.arguments import add_reading_arguments as add_csv_arguments
from skssa._cli.reader import Reader, listed


def read_series_from(path, args):
    """Return the one series of a file, given the options of ``add_csv_arguments``. A bad file ends the script."""
    try:
        frame, *others = next(Reader(args, print).pieces(str(path))).values()
    except (OSError, ValueError) as error:
        sys.exit(f"{path}: {error}")
    if others or frame.shape[1] > 1:
        sys.exit(f"{path}: There are several series. Pass --column with one of {listed(frame.columns)}, and no --by.")
    return frame.iloc[:, 0]


def read_series(path):
    """Return the one series of a file that needs no options."""
    return read_series_from(path, add_csv_arguments(argparse.ArgumentParser()).parse_args([]))
