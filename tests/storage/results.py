"""The columns of every public result, and their types. Each format keeps a record of those that its release gave."""

import pandas as pd

import skssa
from skssa.evaluation import benchmark, detect_many
from tests.contract.registry import DETECTORS, TRANSFORMERS, sample

OF_DETECTORS = [
    "predict",
    "predict_segments",
    "predict_scores",
    "transform",
    "transform_scores",
    "describe",
    "diagnostics",
]
OF_SOME_DETECTORS = ["test", "segment_means", "describe_segments", "fitted_values", "outliers"]
KINDS = {"i": "integer", "u": "integer", "f": "float", "b": "boolean", "M": "date"}


def dated(cls):
    values = sample(cls)
    return pd.DataFrame(values, pd.date_range("2001", periods=len(values), freq="MS")).add_prefix("x")


def detector_results():
    for name in DETECTORS:
        X = dated(cls := getattr(skssa, name))
        for form, given in {"frame": X, "array": X.to_numpy()}.items():
            detector = cls().fit(given)
            for method in OF_DETECTORS + [method for method in OF_SOME_DETECTORS if hasattr(cls, method)]:
                if form == "frame" or method == "describe":
                    yield f"{name}.{method}({form})", getattr(detector, method)(given)
    monitor = skssa.SSAChangePointDetector().fit(X)
    yield "push", monitor.stream().push(X)
    yield "new_changes_", monitor.update(X[-5:].shift(5, freq="MS")).new_changes_
    yield "pipeline", (skssa.SSADecomposer() * skssa.SSASegmenter()).fit(X).describe(X)
    for on_error in ("raise", "record"):
        yield f"detect_many({on_error})", detect_many(skssa.SSASegmenter(), X, on_error=on_error)
    yield "benchmark", benchmark([skssa.SSASegmenter()], {"step": (X, [60])})


def other_results():
    for name in TRANSFORMERS:
        arguments = {"n_components": 2} if name == "PCAReducer" else {}
        yield name, getattr(skssa, name)(**arguments).fit_transform(dated(getattr(skssa, name)))
    X = dated(skssa.SSADecomposer)
    forecaster, decomposer = skssa.SSAForecaster(12, 3, n_resamples=20).fit(X), skssa.SSADecomposer(12, 3).fit(X)
    yield "SSAForecaster.predict", forecaster.predict([1])
    yield "SSAForecaster.predict_interval", forecaster.predict_interval([1])
    yield "SSAForecaster.models_", forecaster.models_
    yield "monte_carlo_ssa", skssa.monte_carlo_ssa(X, 12)
    yield "ssa_causality", skssa.ssa_causality(X["x0"], X["x0"].iloc[::-1].set_axis(X.index), 12)
    yield "fold_cycles", skssa.fold_cycles(X["x0"])
    yield from ((f"hj_biplot.{name}", part) for name, part in skssa.hj_biplot(X, 12).items())
    if hasattr(decomposer, "esprit"):
        yield "SSADecomposer.esprit", decomposer.esprit()
    if hasattr(skssa, "companion_tests"):
        yield "companion_tests", skssa.companion_tests(X)
    if hasattr(skssa, "apply_grid"):
        field = X.rename_axis(index="time", columns="cell").stack().to_xarray()
        for estimator in (skssa.SSASegmenter(), skssa.SSAChangePointDetector(), decomposer, forecaster):
            options = {"fh": 1, "coverage": 0.9} if estimator is forecaster else {}
            yield f"apply_grid({type(estimator).__name__})", skssa.apply_grid(estimator, field, **options)


def kind_of(column):
    # Which type holds text depends on the release of pandas.
    name = column.dtype.name.partition("[")[0]
    return KINDS.get(column.dtype.kind, name if name in ("category", "interval", "period") else "object")


def columns_of_results():
    """Return for each result its columns in order, each with the kind of its type."""
    return {
        name: {str(column): kind_of(values) for column, values in result.items()}
        for name, result in (*detector_results(), *other_results())
        if hasattr(result, "columns") or hasattr(result, "data_vars")
    }
