"""The examples of Silva and Freitas beside ours: the changes, the m of equation 15, and what the curves show."""

import argparse
import sys
from pathlib import Path

import numpy as np

from skssa import RobustNipalsDetector, SSADecomposer, hj_biplot
from skssa.datasets import load_nile, make_silva_freitas

sys.path.extend([str(Path(__file__).parents[1]), str(Path(__file__).parents[1] / "benchmarks")])
from _measure import print_table
from _read_csv import read_series


def numbered(example):
    """The paper counts time from 1."""
    series = make_silva_freitas(example)[0]
    return series.set_axis(series.index + 1)


def rises(detector, series):
    """Return, at each time, the mean of the top curve over the windows that take it in, over its mean just before."""
    m, curve = detector.base_length_, detector.diagnostics(series)[f"D{detector.n_components_}"]
    return (curve.rolling(m - 1).mean().shift(2 - m) / curve.rolling(m, min_periods=3).mean().shift(1)).dropna()


def compare(name, series, m, published, denoise=False):
    detector = RobustNipalsDetector(m, denoise=denoise).fit(series)
    changes, rise = detector.describe(series), rises(detector, series)
    return {
        "series": name,
        "m": m,
        "m by equation 15": RobustNipalsDetector("search", denoise=denoise).fit(series).base_length_,
        "published": ", ".join(map(str, published)),
        "ours (p)": ", ".join(f"{one.time} ({one.p_value:.0e})" for one in changes.itertuples()) or "none",
        "rise of Dd (rank)": ", ".join(f"{rise[t]:.1f} ({(rise >= rise[t]).sum()} of {len(rise)})" for t in published),
    }


def example_two(n_missing, n_seeds):
    found = []
    for rng in np.random.default_rng(0).spawn(n_seeds):
        series, (truth,) = make_silva_freitas(2, random_state=rng)
        series.iloc[rng.choice(len(series), n_missing, replace=False)] = np.nan
        found.append(np.abs(RobustNipalsDetector(20).fit_predict(series)["ilocs"] - truth) <= 2)
    return {
        f"Example II, {n_seeds} seeds": f"{n_missing} of 60 values missing",
        "found within 2": f"{np.mean([hits.any() for hits in found]):.1%}",
        "and nothing else": f"{np.mean([hits.tolist() == [True] for hits in found]):.1%}",
    }


def shown_share(series, pair):
    return f"{hj_biplot(series, components=pair).explained_variance_ratio.sum():.0%}"


def temperature_biplots(anomalies):
    # The paper adds the twentieth century's mean, and keeps three components with a window of half the series.
    signal = SSADecomposer(len(anomalies) // 2, 3, groups="signal").fit_transform(anomalies + 13.9).squeeze()
    for start, stop, pair, published in (1945, 1965, (0, 1), 85), (1966, 2019, (0, 1), 91), (1966, 2019, (1, 2), 8):
        yield {
            "variance explained": f"{start}-{stop}, components {pair[0]} and {pair[1]}",
            "published": f"{published}%",
            "ours, raw series": shown_share(anomalies.loc[start:stop], pair),
            "ours, three components kept": shown_share(signal.loc[start:stop], pair),
        }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("temperature", nargs="?", help="a CSV file of NOAA's yearly global anomalies, with 1945-2019")
    parser.add_argument("--seeds", type=int, default=500, help="for Example II (default 500)")
    args = parser.parse_args()
    rows = [
        compare("Example I", numbered(1), 13, [51, 101]),
        compare("Example II, seed 0", numbered(2), 20, [30]),
        compare("Nile", load_nile(), 24, [1899]),
        compare("Nile, denoised", load_nile(), 24, [1899], denoise=True),
    ]
    if args.temperature:
        temperature = read_series(args.temperature).loc[1945:2019]
        rows.append(compare("Global temperature, denoised", temperature, 5, [1966], denoise=True))
    print_table(rows)
    print_table(example_two(n_missing, args.seeds) for n_missing in (0, 3))
    if args.temperature:
        print_table(temperature_biplots(temperature))


if __name__ == "__main__":
    main()
