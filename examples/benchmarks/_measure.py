"""What the benchmarks share: timing, peak memory, calls into the peers' environment, and Markdown output.

Only the standard library is imported, so the peers' interpreter can load this file too.
"""

import argparse
import inspect
import os
import pickle
import platform
import subprocess
import sys
import tempfile
import textwrap
import time
from importlib import metadata
from pathlib import Path

_CHILD = """\
import pickle, sys
sys.path.insert(0, {folder!r})
from _measure import best_time, peak_mb, timed

{source}

if __name__ == "__main__":
    with open(sys.argv[1], "rb") as file:
        args, kwargs = pickle.load(file)
    result = {name}(*args, **kwargs)
    with open(sys.argv[1], "wb") as file:
        pickle.dump((result, peak_mb()), file)
"""


def argument_parser(description):
    """Return a parser that already has ``--peer-python``, which is None when not given."""
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--peer-python", metavar="PATH", help="interpreter of an environment that holds the peers")
    return parser


def timed(function, *, clock=time.perf_counter):
    """Call ``function()`` once; return its result and the seconds it took."""
    start = clock()
    result = function()
    return result, clock() - start


def best_time(function, *, repeats=3, warm_up=True, clock=time.perf_counter):
    """Return the fewest seconds that ``function()`` takes. The warm-up call keeps compilation out of the figure."""
    if warm_up:
        function()
    return min(timed(function, clock=clock)[1] for _ in range(repeats))


def peak_mb():
    """Return the most memory that this process has held so far, in MB."""
    status = Path("/proc/self/status")
    if status.exists():
        # On Linux ru_maxrss starts from the parent's size, which would hide a small child.
        return next(int(line.split()[1]) for line in status.read_text().splitlines() if "VmHWM" in line) * 1024 / 1e6
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def run_in_child(function, *args, python=None, **kwargs):
    """Call ``function`` in a new process; return its result and the peak memory of that process in MB.

    Only the function's own source is sent, so it must do its own imports; ``best_time``, ``timed`` and ``peak_mb`` are
    there already. Arguments and result are pickled: between environments, keep to built-in types and NumPy arrays.
    """
    source = textwrap.dedent(inspect.getsource(function))
    with tempfile.TemporaryDirectory() as folder:
        script, exchange = Path(folder, "child.py"), Path(folder, "exchange.pickle")
        program = _CHILD.format(folder=str(Path(__file__).resolve().parent), source=source, name=function.__name__)
        script.write_text(program, encoding="utf-8")
        exchange.write_bytes(pickle.dumps((args, kwargs)))
        subprocess.run([python or sys.executable, script, exchange], check=True)
        return pickle.loads(exchange.read_bytes())


def run_peer(python, function, *args, **kwargs):
    """Return the result of ``function`` under the peers' interpreter (ours, if None). See ``run_in_child``."""
    return run_in_child(function, *args, python=python, **kwargs)[0]


def print_table(rows, *, digits=3):
    """Print a list of dicts, or a DataFrame without its index, as a Markdown table; floats to significant digits."""
    rows = rows.to_dict("records") if hasattr(rows, "to_dict") else list(rows)
    columns = list(dict.fromkeys(column for row in rows for column in row))
    print("| " + " | ".join(map(str, columns)) + " |")
    print("|" + "---|" * len(columns))
    for row in rows:
        print("| " + " | ".join(_cell(row.get(column), digits) for column in columns) + " |")
    print(flush=True)


def print_hardware():
    """Print one line on the processor and the versions that a timing depends on."""
    cpuinfo = Path("/proc/cpuinfo")
    lines = cpuinfo.read_text().splitlines() if cpuinfo.exists() else []
    model = next((line.partition(":")[2].strip() for line in lines if "model name" in line), platform.machine())
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    versions = ", ".join(f"{name} {metadata.version(name)}" for name in ("numpy", "scipy", "numba"))
    print(f"{model}, {cores} cores, {platform.system()}, Python {platform.python_version()}, {versions}\n", flush=True)


def _cell(value, digits):
    if value is None or value != value:
        return "-"
    if isinstance(value, float):
        return f"{value:,.0f}" if 10 ** (digits - 1) <= abs(value) < 1e9 else f"{value:#.{digits}g}"
    return str(value)
