"""Map what changed and when in a field: a generated one with known regions, or a variable of your NetCDF or Zarr file.

The generated field has 40 years of months, with a season and persistent noise in every cell and a sea without data.
One region warms by a step, at a date that moves from west to east; one starts to cool; in one the season grows; and in
one the noise does. The rest never changes.
"""

import argparse

import numpy as np
import pandas as pd
import xarray as xr
from scipy.signal import lfilter

from skssa import SSASegmenter, apply_grid
from skssa.plotting import plot_grid


def generated_field(n_lat):
    """Return the field, and the kind and the year of the true change in each cell."""
    time = xr.DataArray(pd.date_range("1981-01-01", periods=480, freq="MS"), dims="time")
    lat = xr.DataArray(np.linspace(35, 65, n_lat), dims="lat")
    lon = xr.DataArray(np.linspace(-10, 40, 5 * n_lat // 3), dims="lon")
    centres = {"level": (56, 12, 17), "trend": (42, 0, 9), "season": (42, 17, 7), "variance": (45, 33, 6)}
    inside = {kind: np.hypot((lat - y) / 6, (lon - x) / width) < 1 for kind, (y, x, width) in centres.items()}
    years = {"level": 1998 + (lon - 12) / 2, "trend": 2000, "season": 1992, "variance": 2010}
    now = time.dt.decimal_year
    after = {kind: (now >= years[kind]) & inside[kind] for kind in centres}

    shocks = np.random.default_rng(0).standard_normal((len(time), len(lat), len(lon)))
    noise = xr.DataArray(lfilter([1], [1, -0.3], shocks, axis=0), dims=["time", "lat", "lon"])
    field = 30 - 0.4 * lat - (6 + 2 * after["season"]) * np.cos(2 * np.pi * now) + (1 + after["variance"]) * noise
    field = field + (0.8 + (lat - 50) / 8) * after["level"] - 0.2 * (now - 2000) * after["trend"]
    is_land = lat - lon < 62
    field = field.where(is_land).assign_coords(time=time, lat=lat, lon=lon).transpose("time", "lat", "lon")

    truth = xr.Dataset({"kind": xr.full_like(is_land, "none", object), "year": is_land * np.nan})
    for kind in centres:
        truth = truth.where(~(inside[kind] & is_land), xr.Dataset({"kind": kind, "year": years[kind]}))
    return field, truth.assign_coords(lat=lat, lon=lon).where(is_land)


def compare(result, truth):
    """Return for each true kind the shares of cells found and named rightly, and the median error of the date."""
    cells = pd.DataFrame(
        {
            "significant": result["significant"].to_series(),
            "right kind": (
                result["kind"].astype(object).where(result["significant"], "none") == truth["kind"]
            ).to_series(),
            "error in years": abs(result["year"] - truth["year"]).where(truth["kind"] != "none").to_series(),
        }
    )
    groups = cells.groupby(truth["kind"].to_series().rename("true change"))
    return groups.agg({"significant": "mean", "right kind": "mean", "error in years": "median"}).assign(
        cells=groups.size()
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("path", nargs="?", help="a NetCDF file or a Zarr store")
    parser.add_argument("--variable", help="the variable to read, if the file has several")
    parser.add_argument("--dim", default="time", help="the dimension that is time")
    parser.add_argument("--latitudes", type=int, default=12, help="rows of the generated field")
    parser.add_argument("--jobs", type=int, help="processes to use")
    parser.add_argument("--output", default="field_changes.png", help="the picture to save")
    args = parser.parse_args()

    if args.path is None:
        field, truth = generated_field(args.latitudes)
    else:
        dataset = xr.open_dataset(args.path)
        names = [name for name, values in dataset.items() if args.dim in values.dims and values.squeeze().ndim == 3]
        if args.variable not in names and (args.variable or len(names) != 1):
            parser.error(f"pass --variable with one that has the dimension {args.dim!r} and two others: {names}")
        field, truth = dataset[args.variable or names[0]].squeeze(drop=True), None

    result = apply_grid(SSASegmenter(), field, args.dim, n_jobs=args.jobs, verbose=True)
    found, significant = (result["n_changes"] > 0).sum().item(), result["significant"].sum().item()
    print(f"Of {result['n_changes'].count().item()} cells, {found} have a change, and {significant} a significant one.")
    if truth is not None:
        print(compare(result, truth).round(2).to_string())
    plot_grid(result)[0].figure.savefig(args.output, dpi=90)
    print(f"Saved {args.output}")


if __name__ == "__main__":
    main()
