"""Imports point one way, so that each layer can be read, tested and changed without those above it."""

import ast
import importlib.util
from pathlib import Path

import pytest

import skssa

PACKAGE = Path(skssa.__file__).parent
# Lowest first. Folders that share a line may use each other.
LAYERS = [
    ["_core.runtime"],
    ["_core.linalg"],
    ["_core.stats"],
    ["_core.ssa"],
    ["_core.change"],
    ["_base"],
    ["transformers", "detectors", "forecasting", "datasets"],
    ["_analysis"],
    ["evaluation", "plotting", "_fields"],
    ["_cli"],
]
FRAMEWORKS = {"pandas", "sklearn", "sktime", "skbase", "matplotlib", "xarray", "dask"}
MODULES = [path for path in sorted(PACKAGE.rglob("*.py")) if path.parent not in (PACKAGE, PACKAGE / "_core")]


def name_of(path):
    return ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts)


def imports(path):
    package = name_of(path).rpartition(".")[0]
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            source = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{source}.{alias.name}" for alias in node.names)


def height(module):
    for level, folders in enumerate(LAYERS):
        if any(f"{module}.".startswith(f"skssa.{folder}.") for folder in folders):
            return level
    pytest.fail(f"{module} belongs to no layer.")


def test_imports_never_point_up():
    pairs = [(name_of(path), target) for path in MODULES for target in imports(path) if target.startswith("skssa.")]
    assert pairs
    assert [(source, target) for source, target in pairs if height(target) > height(source)] == []


def test_the_core_knows_no_framework():
    core = [path for path in MODULES if "_core" in path.relative_to(PACKAGE).parts]
    assert {target.partition(".")[0] for path in core for target in imports(path)} & FRAMEWORKS == set()


def test_the_core_has_no_loose_files():
    assert [path.name for path in (PACKAGE / "_core").glob("*.py")] == ["__init__.py"]


def test_no_detector_uses_another_ones_folder():
    change = PACKAGE / "_core" / "change"
    folders = {path.parent.name for path in change.glob("*/__init__.py")}
    for path in change.rglob("*.py"):
        used = {target.split(".")[3] for target in imports(path) if target.startswith("skssa._core.change.")}
        # The robust detector's default rule is the segmenter.
        shared = {"structure", "segmentation"} if path.parent.name == "robust" else {"structure"}
        assert used & folders <= {path.parent.name} | shared, path
