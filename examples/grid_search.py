"""Improve on a poor setting with scikit-learn's GridSearchCV, on one labelled series and on a collection."""

from sklearn.model_selection import GridSearchCV

from skssa import SSAChangePointDetector
from skssa.datasets import make_moskvina, make_pepelyshev, make_production_line
from skssa.evaluation import BlockSplit, DetectionScorer, EachSeries, covering, segment_labels

# A base of 16 points is too short to learn what is normal, and alpha = 0.5 invites false alarms.
POOR = SSAChangePointDetector(base_length=16, alpha=0.5)
GRID = {"base_length": [16, 160], "alpha": [0.5, 0.05]}


def tune_on_one_series():
    """Tune on one run of a simulated production line, and judge the result on another."""
    power, changes = make_production_line(n_obs=1800, random_state=0)
    search = GridSearchCV(POOR, GRID, scoring=DetectionScorer("covering"), cv=BlockSplit(2))
    search.fit(power, segment_labels(changes, len(power)))

    power, changes = make_production_line(n_obs=1800, random_state=1)
    before, after = (covering(changes, one.fit_predict(power), len(power)) for one in (POOR, search.best_estimator_))
    print(f"One series: chose {search.best_params_}. Covering on a new series: {before:.2f} -> {after:.2f}")


def simulate_collection(seed):
    pairs = [make_pepelyshev(kind, random_state=seed) for kind in ("mean", "variance", "frequency")]
    pairs += [make_moskvina(1, random_state=seed + 1), make_moskvina(1, change=False, random_state=seed + 2)]
    return [series for series, _ in pairs], [changes for _, changes in pairs]


def tune_on_a_collection():
    """Tune on five simulated series, and judge the result on five new ones."""
    grid = {f"detector__{name}": values for name, values in GRID.items()}
    search = GridSearchCV(EachSeries(POOR), grid, cv=5).fit(*simulate_collection(seed=0))

    X, y = simulate_collection(seed=10)
    before, after = EachSeries(POOR).score(X, y), search.score(X, y)
    print(f"Collection: chose {search.best_params_}. Covering on new series: {before:.2f} -> {after:.2f}")


if __name__ == "__main__":
    tune_on_one_series()
    tune_on_a_collection()
