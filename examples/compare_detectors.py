"""Benchmark our detectors beside sktime's on the papers' simulated series, and rank them with sktime's tools."""

import matplotlib.pyplot as plt
from sklearn.preprocessing import StandardScaler
from sktime.benchmarking.analysis import AverageRank, CriticalDifferenceDiagram
from sktime.detection.bs import BinarySegmentation
from sktime.detection.dummy import ZeroChangePoints
from sktime.detection.pelt import PELT
from sktime.performance_metrics.detection import RandIndex

from skssa import MeanShiftVectorDetector, RobustNipalsDetector, SSAChangePointDetector, SSASegmenter
from skssa.datasets import load_nile, make_moskvina, make_pepelyshev, make_silva_freitas
from skssa.evaluation import benchmark

detectors = {
    "SSASegmenter": SSASegmenter(),
    "SSAChangePointDetector": SSAChangePointDetector(),
    "MeanShiftVectorDetector": MeanShiftVectorDetector(),
    "RobustNipalsDetector": RobustNipalsDetector(),
    # PELT's default penalty assumes unit variance, and so does this threshold, about the root of 2 ln n.
    "PELT": StandardScaler() * PELT(),
    "BinarySegmentation": StandardScaler() * BinarySegmentation(threshold=3.5),
    "No change": ZeroChangePoints(),
}
datasets = {
    **{f"Moskvina {number}": make_moskvina(number) for number in (1, 2, 3, 4)},
    **{f"Pepelyshev {kind}": make_pepelyshev(kind) for kind in ("mean", "variance", "frequency", "phase")},
    **{f"Silva and Freitas {number}": make_silva_freitas(number) for number in (1, 2)},
    "No change": make_moskvina(1, change=False),
    "Nile": (load_nile(), [28]),
}

table = benchmark(detectors, datasets, ["covering", "f1", RandIndex()], margin=10, on_error="no_change", verbose=True)
runs = table.groupby("model_id")
# The median leaves out each detector's first run, which loads or compiles its kernels.
means = runs[["covering_mean", "f1_mean", "RandIndex_mean"]].mean().assign(seconds=runs["runtime"].median())
ranks = AverageRank("covering", lower_is_better=False).evaluate(table)
print(ranks.join(means, on="model_id").round(2).to_string(index=False))

# The diagram places the names in alphabetical order, and its lines cross unless that is the order of the ranks.
table["model_id"] = table["model_id"].map({name: f"{at}. {name}" for at, name in enumerate(ranks["model_id"], 1)})
figure, _ = CriticalDifferenceDiagram("covering", lower_is_better=False, reverse=False).plot(table)
figure.savefig("critical_difference.png", bbox_inches="tight")
plt.close(figure)
print("Saved critical_difference.png")
