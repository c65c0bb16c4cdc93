"""Time apply_grid on many series of 480 months: beside a loop over fit_predict, on two workers, and its memory.

Each series has a season and AR(1) noise, and every fourth a step. The loop is that of another checkout of skssa, on a
sample of the cells; those two times are processor time. The workers are processes of a local Dask cluster with one
thread each, timed by the clock after a first run. Memory is the peak of a process that reads one Zarr store and writes
another, less its peak after a first small run.
"""

import argparse
import os
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from _measure import print_hardware, print_table, run_in_child, timed
from scipy.signal import lfilter

import skssa

N_OBS, CHUNK = 480, 250


def make_field(n_cells, seed=0):
    rng, rows = np.random.default_rng(seed), np.arange(N_OBS)
    values = lfilter([1], [1, -0.3], rng.standard_normal((n_cells, N_OBS))) + 3 * np.sin(2 * np.pi * rows / 12)
    values[::4] += 2 * (rows >= rng.integers(100, 380, (len(values[::4]), 1)))
    return xr.DataArray(values, {"time": pd.date_range("1981", periods=N_OBS, freq="MS")}, ["cell", "time"], "tas")


def loop(checkout, name, cells):
    """Return the processor seconds of a loop over the public method."""
    import sys
    import time

    if checkout:
        sys.path.insert(0, checkout)
    import skssa

    estimator = getattr(skssa, name)()
    call = getattr(estimator, "fit_predict", None) or estimator.fit_transform
    # A process compiles its kernels only once it has spent a few seconds without them.
    warm_until = time.process_time() + 5
    while time.process_time() < warm_until:
        for series in cells[:20]:
            call(series)
    return timed(lambda: [call(series) for series in cells], clock=time.process_time)[1]


def store_to_store(name, small, source, target):
    """Return the peak in MB, and how much of it came after the small run."""
    import warnings

    import dask
    import xarray as xr
    from _measure import peak_mb

    import skssa

    warnings.filterwarnings("ignore", "Consolidated metadata")
    dask.config.set(scheduler="synchronous")
    peaks = []
    for path in (small, source):
        skssa.apply_grid(getattr(skssa, name)(), xr.open_zarr(path, consolidated=False)["tas"], verbose=False).to_zarr(
            target, mode="w"
        )
        peaks.append(peak_mb())
    return peaks[1], peaks[1] - peaks[0]


def per_core(name, n_cells, checkout):
    field = make_field(n_cells)
    sample, estimator = field.values[:500], getattr(skssa, name)()
    other, here = (1e3 * run_in_child(loop, path, name, sample)[0] / len(sample) for path in (str(checkout), None))
    skssa.apply_grid(estimator, field[:100], verbose=False)
    grid = 1e3 * timed(lambda: skssa.apply_grid(estimator, field, verbose=False), clock=time.process_time)[1] / n_cells
    times = {"apply_grid": grid, "Loop": here, "Loop, other checkout": other}
    return {"ms a cell": f"`{name}`", **times, "Ratio": other / grid}


def on_workers(name, n_cells):
    from distributed import Client

    field, rows = make_field(n_cells).chunk(cell=CHUNK), []
    for n_workers in (1, 2):
        with Client(n_workers=n_workers, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as client:
            client.run(skssa.apply_grid, getattr(skssa, name)(), make_field(100), verbose=False)
            seconds = timed(skssa.apply_grid(getattr(skssa, name)(), field, verbose=False).compute)[1]
        rows.append(
            {"Workers": n_workers, "Seconds": seconds, "Speed-up": (rows[0]["Seconds"] if rows else seconds) / seconds}
        )
    return rows


def write_store(path, n_cells):
    for start in range(0, n_cells, 20 * CHUNK):
        part = make_field(min(20 * CHUNK, n_cells - start), start).to_dataset().chunk(cell=CHUNK)
        part.to_zarr(path, consolidated=False, **({"append_dim": "cell"} if start else {"mode": "w"}))


def memory(name, n_cells):
    with tempfile.TemporaryDirectory() as folder:
        small, source, target = (os.path.join(folder, part) for part in ("small", "source", "target"))
        write_store(small, CHUNK)
        write_store(source, n_cells)
        peak, growth = run_in_child(store_to_store, name, small, source, target)[0]
    return {"Cells": f"{n_cells:,}", "Field, MB": 8e-6 * N_OBS * n_cells, "Peak, MB": peak, "Growth, MB": growth}


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("checkout", type=Path, help="folder that holds the other skssa package")
    parser.add_argument("--estimator", default="SSASegmenter", help="a detector or a transformer, run with defaults")
    parser.add_argument("--cells", type=int, default=10_000, help="memory is also measured at ten times as many")
    parser.add_argument(
        "--parts", nargs="+", choices=["core", "workers", "memory"], default=["core", "workers", "memory"]
    )
    args = parser.parse_args()
    if not (args.checkout / "skssa").is_dir():
        parser.error(f"{args.checkout} holds no folder skssa")
    print_hardware()
    if "core" in args.parts:
        print_table([per_core(args.estimator, args.cells, args.checkout.resolve())])
    if "workers" in args.parts:
        print_table(on_workers(args.estimator, args.cells))
    if "memory" in args.parts:
        print_table([memory(args.estimator, n_cells) for n_cells in (args.cells, 10 * args.cells)])


if __name__ == "__main__":
    main()
