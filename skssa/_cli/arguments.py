"""The flags and the help of the command. Nothing slow is imported here, so ``--help`` is quick."""

import argparse
from typing import Any, NoReturn

import skssa

EXAMPLES = ("nile", "airline", "co2", "el_nino", "sunspots")
FORMATS = ("table", "csv", "json")


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message}. See {self.prog} --help.\n")


def count(text: str) -> int:
    """A whole number above 0."""
    if int(text) < 1:
        raise ValueError(text)
    return int(text)


def size(text: str) -> tuple[str, float]:
    """The column that a least size applies to, and that size."""
    if not (least := float(text.removesuffix("%"))) >= 0:
        raise ValueError(text)
    return "percent" if text.endswith("%") else "size", least


def add_reading_arguments(parser: argparse.ArgumentParser) -> argparse.ArgumentParser:
    """Add the flags that the reader looks at."""
    add = parser.add_argument_group("reading the file (needed only where it leaves a doubt)").add_argument
    add("--column", action="append", metavar="NAME", help="a column of values; may be repeated (default: all)")
    add("--by", metavar="NAME", help="the column that names each series of a long table")
    add("--time", metavar="NAME", help="the column of times, or none to number the rows")
    add("--date-format", metavar="FORMAT", help="such as %%d/%%m/%%Y; or serial, epoch, year, number or label")
    add("--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark: a point or a comma")
    add("--missing", action="append", metavar="CODE", help="a code for a gap, such as -9999; may be repeated")
    add("--repeats", choices=["mean", "median", "sum", "first", "last"], help="how to merge rows of one time")
    add("--separator", choices=[",", ";", "|", " ", "\t", "tab"], metavar="MARK", help="one of , ; | tab or a space")
    add("--header", type=int, metavar="LINE", help="the line that names the columns, or 0 for none")
    add("--encoding", metavar="NAME", help="such as cp1251 (default: Unicode, or else cp1252)")
    return parser


def _command(commands: Any, name: str, summary: str, *examples: str) -> Any:
    """Add a command with the flags that all share, and return the function that adds its own."""
    parser = commands.add_parser(
        name,
        help=summary,
        description=f"{summary[0].upper()}{summary[1:]}.",
        usage=f"skssa {name} FILE [options]",
        epilog="examples:\n" + "\n".join(f"  {example}" for example in examples),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("file", metavar="FILE", help=f"a table of up to 100 MB, - for standard input, or example:{'|'.join(EXAMPLES)}")
    add("--format", choices=FORMATS, help="default: as the name of --output ends, or else table")
    add("-o", "--output", metavar="PATH", help="write the result here, if the run succeeds")
    add("--plot", metavar="PATH", help="draw the result, as .png, .svg or .pdf")
    add("--verbose", action="store_true", help="show progress (default: for long work on a terminal)")
    if name != "homogenize":
        add("--together", action="store_true", help="take the columns as channels of one series, not one by one")
    own = parser.add_argument_group(name).add_argument
    add_reading_arguments(parser)
    return own


def _add_gate(add: Any) -> None:
    add("--since", metavar="TIME", help="report only changes from this time on; or in the last span, such as 30d")
    add("--min-change", type=size, metavar="SIZE", help="report only changes of at least this size, such as 2.5 or 5%%")
    add("--direction", choices=["up", "down"], help="report only rises, or only falls")
    add("--fail-on-change", action="store_true", help="exit with status 1 if a change is reported")


def _add_ssa(add: Any) -> None:
    add("--window-length", type=int, metavar="N", help="length of the lagged vectors (default: chosen from the data)")
    add("--n-components", type=int, metavar="N", help="number of components (default: chosen from the data)")


def build_parser() -> argparse.ArgumentParser:
    """Return the parser. A flag that is not given is None, and leaves the estimator's default as it is."""
    parser = _Parser(
        prog="skssa",
        description="What is a series made of, did it change, and when?",
        epilog="example:\n  skssa segment example:nile --plot nile.png\n\n"
        "exit status: 0; 1 if --fail-on-change finds a change; 2 for bad input",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"skssa {skssa.__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND", prog="skssa")

    add = _command(
        commands,
        "segment",
        "find the changes in a whole record",
        "skssa segment flow.csv --plot flow.png",
        "skssa segment timings.csv --by benchmark --since 14d --min-change 5% --direction up --fail-on-change",
    )
    add("--n-changes", type=int, metavar="N", help="how many changes there are, if that is known")
    add("--min-length", type=int, metavar="N", help="fewest rows in a segment")
    add("--threshold", type=float, metavar="X", help="higher finds fewer changes (default: 1)")
    add("--kinds", type=lambda text: text.split(","), metavar="A,B", help="of level,trend,season,variance,pattern")
    _add_gate(add)

    add = _command(
        commands,
        "decompose",
        "split a series into trend, season and residual",
        "skssa decompose example:co2 --output parts.csv --plot parts.png",
    )
    _add_ssa(add)
    add("--groups", choices=["auto", "seasons", "elementary"], help="seasons gives a column for each season")
    add("--model", choices=["additive", "multiplicative"], help="whether the parts add up or multiply")
    add("--breaks", action="store_const", const="auto", help="let the trend jump where the series changes")

    add = _command(
        commands,
        "forecast",
        "continue a series, with intervals",
        "skssa forecast example:airline --horizon 24 --plot forecast.png",
    )
    add("--horizon", type=count, default=12, metavar="N", help="steps ahead (default: 12)")
    add("--coverage", type=float, default=0.95, metavar="P", help="of the interval (default: 0.95)")
    add("--method", choices=["recurrent", "vector"], help="how the components are continued")
    _add_ssa(add)

    add = _command(
        commands,
        "monitor",
        "learn from a history, then print each alarm as its row arrives",
        "skssa monitor ndvi.csv --fit-until 2009-12-31",
        "tail -n +1 -f sensor.csv | skssa monitor - --fit-rows 500",
    )
    add("--fit-until", metavar="TIME", help="the history ends at this time")
    add("--fit-rows", type=count, metavar="N", help="or after so many rows (default: a whole file, or 100 of a pipe)")
    add("--base", choices=["moving", "fixed"], help="compare new rows with the recent ones, or with the history")
    add("--average-run-length", type=float, metavar="N", help="mean number of rows to a false alarm")
    add("--alpha", type=float, metavar="P", help="or the chance of one in as many rows as the history has")
    add("--base-length", type=int, metavar="N", help="rows in the base sample")
    _add_ssa(add)
    _add_gate(add)

    add = _command(
        commands,
        "homogenize",
        "find and remove the breaks of each station, by its neighbours",
        "skssa homogenize stations.csv --adjusted corrected.csv --plot report.png",
        "skssa homogenize rain.csv --by station --compare ratios --known Dresden=1975-06-01",
    )
    add("--adjusted", metavar="PATH", help="write the corrected stations here, as CSV")
    add("--known", action="append", metavar="STATION=TIME", help="a break from the station's log; may be repeated")
    add("--compare", choices=["differences", "ratios"], help="ratios suit rain and flows (default: from the data)")
    add("--n-neighbours", type=count, metavar="N", help="neighbours in a reference (default: 20)")
    add("--threshold", type=float, metavar="X", help="higher finds fewer breaks (default: 1)")
    add("--station", action="append", metavar="NAME", help="draw this one (default: those with the largest breaks)")
    _add_gate(add)
    return parser
