"""Time apply_grid on many series of 480 months: beside Rbeast, on two workers, and its memory.

Each series has a season and AR(1) noise, and every fourth a step. Times a cell are processor time on one thread, with
defaults. Rbeast is told the period and run on a sample of the cells, in the peers' environment. Its two functions have
different defaults: beast123, for a stack of series, runs chains a thirteenth as long as beast does. The workers are
processes of a local Dask cluster with one thread each, timed by the clock. Memory is the peak of a process that reads
one Zarr store and writes another.
"""

import os
import tempfile
import time
from functools import partial

import numpy as np
import pandas as pd
import xarray as xr
from _measure import argument_parser, print_hardware, print_table, run_in_child, run_peer, timed
from scipy.signal import lfilter

import skssa

N_OBS, CHUNK, SAMPLE, MARGIN = 480, 250, 100, 12


def make_field(n_cells, seed=0):
    rng, rows = np.random.default_rng(seed), np.arange(N_OBS)
    values = lfilter([1], [1, -0.3], rng.standard_normal((n_cells, N_OBS))) + 3 * np.sin(2 * np.pi * rows / 12)
    step_at = np.where(np.arange(n_cells) % 4, N_OBS, rng.integers(250, 400, n_cells))
    coords = {"time": pd.date_range("1981", periods=N_OBS, freq="MS"), "step_at": ("cell", step_at)}
    return xr.DataArray(values + 2 * (rows >= step_at[:, None]), coords, ["cell", "time"], "tas")


def rbeast(cells, function):
    """Return the processor seconds, and each cell's most probable change of trend if it is more likely than not."""
    import time

    import numpy as np
    import Rbeast

    def one_by_one():
        trends = [Rbeast.beast(cell, start=0, period=12, quiet=True).trend for cell in cells]
        return np.array([(trend.cp[0], trend.cpPr[0]) for trend in trends]).T

    def stacked():
        metadata = Rbeast.args(isRegular=True, whichDimIsTime=2, season="harmonic", startTime=0, deltaTime=1, period=12)
        extra = Rbeast.args(numThreadsPerCPU=1, numParThreads=1, printProgress=False, printParameter=False, quiet=True)
        trend = Rbeast.beast123(cells, metadata, [], [], extra).trend
        return trend.cp[:, 0], trend.cpPr[:, 0]

    (found, probability), seconds = timed(one_by_one if function == "beast" else stacked, clock=time.process_time)
    return seconds, np.where(probability > 0.5, found, np.nan)


def store_to_store(source, target):
    import warnings

    import dask
    import xarray as xr

    import skssa

    warnings.filterwarnings("ignore", "Consolidated metadata")
    with dask.config.set(scheduler="synchronous"):
        field = xr.open_zarr(source, consolidated=False)["tas"]
        skssa.apply_grid(skssa.SSASegmenter(), field, verbose=False).to_zarr(target, mode="w")


def per_core(n_cells, peer_python):
    field, rows = make_field(n_cells), []

    def add(name, seconds, found):
        truth = field["step_at"].values[: len(found)]
        hits, false = (abs(found - truth) <= MARGIN)[truth < N_OBS], np.isfinite(found[truth == N_OBS])
        row = {"Method": name, "Cells": len(found), "ms a cell": 1e3 * seconds / len(found)}
        rows.append(row | {"Steps found": hits.mean(), "Unchanged cells marked": false.mean()})

    for estimator, options in [(skssa.SSASegmenter(), {}), (skssa.SSAChangePointDetector(), {"fit_until": "2000"})]:
        run = partial(skssa.apply_grid, estimator, verbose=False, **options)
        run(field[:4])
        result, seconds = timed(partial(run, field), clock=time.process_time)
        add(", ".join([type(estimator).__name__, *options]), seconds, result["iloc"].values)
    for function in ("beast", "beast123") if peer_python else ():
        add(f"Rbeast.{function}", *run_peer(peer_python, rbeast, field.values[:SAMPLE], function))
        for row in rows[:2]:
            row[f"Times as fast as {function}"] = rows[-1]["ms a cell"] / row["ms a cell"]
    return rows


def on_workers(n_cells):
    from distributed import Client

    field, seconds = make_field(n_cells).chunk(cell=CHUNK), {}
    for n_workers in (1, 2):
        with Client(n_workers=n_workers, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as client:
            client.run(skssa.apply_grid, skssa.SSASegmenter(), make_field(4), verbose=False)
            seconds[n_workers] = timed(skssa.apply_grid(skssa.SSASegmenter(), field, verbose=False).compute)[1]
    return [{"Workers": count, "Seconds": each, "Speed-up": seconds[1] / each} for count, each in seconds.items()]


def write_store(path, n_cells):
    for start in range(0, n_cells, 20 * CHUNK):
        part = make_field(min(20 * CHUNK, n_cells - start), start).to_dataset().chunk(cell=CHUNK)
        part.to_zarr(path, consolidated=False, **({"append_dim": "cell"} if start else {"mode": "w"}))


def memory(n_cells):
    with tempfile.TemporaryDirectory() as folder:
        source, target = (os.path.join(folder, part) for part in ("source", "target"))
        write_store(source, n_cells)
        peak = run_in_child(store_to_store, source, target)[1]
    return {"Cells": f"{n_cells:,}", "Field, MB": 8e-6 * N_OBS * n_cells, "Peak, MB": peak}


def main():
    parser, parts = argument_parser(__doc__), ["core", "workers", "memory"]
    parser.add_argument("--cells", type=int, default=10_000, help="memory is also measured at ten times as many")
    parser.add_argument("--parts", nargs="+", choices=parts, default=parts)
    args = parser.parse_args()
    print_hardware()
    if "core" in args.parts:
        print_table(per_core(args.cells, args.peer_python))
    if "workers" in args.parts:
        print_table(on_workers(args.cells))
    if "memory" in args.parts:
        print_table([memory(n_cells) for n_cells in (args.cells, 10 * args.cells)])


if __name__ == "__main__":
    main()
