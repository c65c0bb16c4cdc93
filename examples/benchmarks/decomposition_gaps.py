"""How far gaps move the default trend and season of real series, beside filling them by straight lines first.

A tenth of each series is removed, in single values or in runs. The figure is the root mean square change of trend plus
season within the gaps, from the decomposition of the whole series, in standard deviations of its residual; the median
over the runs. --stiffness tries other values of the constant that holds a filled gap to its first guess.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd
from _measure import print_table

from skssa import SSADecomposer
from skssa._core.ssa.decomposition import completion
from skssa.datasets import load_airline, load_co2, load_el_nino


def real_series(folder):
    """Yield a name, the values and the period."""

    def read(name):
        return pd.read_csv(folder / "series" / f"{name}.csv")["value"]

    yield "Airline", load_airline(), 12
    yield "Ontario gasoline", read("ontario_gasoline_monthly"), 12
    yield "El Niño", load_el_nino(), 12
    yield "CO2, from 1986", load_co2()["1986":], 52
    yield "Stockholm, 8 years", read("stockholm_daily_tmean_homogenized")[-2922:], 365
    yield "Elbe, 8 years, logarithm", np.log(read("elbe_dresden_daily_discharge")[-2922:]), 365


def holes(rng, n_obs, length):
    gaps = np.zeros(n_obs, bool)
    for start in rng.choice(n_obs - length, max(1, n_obs // 10 // length), replace=False):
        gaps[start : start + length] = True
    return gaps


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--runs", type=int, default=5)
    parser.add_argument("--stiffness", type=float, nargs="+", default=[completion.STIFFNESS])
    args = parser.parse_args()
    rows = []
    for name, series, period in real_series(args.data):
        values = series.to_numpy(float)
        residual = SSADecomposer().fit_transform(values)[:, 2]

        def change(given, gaps, signal=values - residual, unit=residual.std()):  # noqa: B008
            found = SSADecomposer().fit_transform(given)[:, :2].sum(axis=1)
            return np.sqrt(np.mean((found - signal)[gaps] ** 2)) / unit

        for length in (1, period // 2, 2 * period):
            masks = [holes(np.random.default_rng(seed), len(values), length) for seed in range(args.runs)]
            gappy = [pd.Series(values).mask(gaps) for gaps in masks]
            row = {"series": name, "gap": length}
            for stiffness in args.stiffness:
                completion.STIFFNESS, label = stiffness, "skssa" if len(args.stiffness) == 1 else str(stiffness)
                row[label] = np.median([change(x.to_numpy(), gaps) for x, gaps in zip(gappy, masks, strict=True)])
            lines = (x.interpolate(limit_direction="both").to_numpy() for x in gappy)
            rows.append(row | {"lines first": np.median(list(map(change, lines, masks)))})
    print_table(rows, digits=2)


if __name__ == "__main__":
    main()
