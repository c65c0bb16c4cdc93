import importlib
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numba
import numpy as np
import pytest

import skssa
from skssa._core.runtime import jit
from skssa._core.runtime.jit import run
from tests.contract.registry import DETECTORS, answer, sample

SOURCE = """
from skssa._core.runtime.jit import kernel

@kernel
def ratio(a, b):
    return a / b

@kernel
def total(x):
    result = 0.0
    for i in range(1, len(x)):
        result += ratio(x[i - 1], x[i])
    return result
"""


@pytest.fixture
def kernels(tmp_path, monkeypatch):
    """Kernels that have never been compiled, under the rule that users get."""
    if numba.config.DISABLE_JIT:
        pytest.skip("nothing is compiled")
    (tmp_path / "new_kernels.py").write_text(SOURCE)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(jit, "_PASSES_A_CALL", 1_000_000)
    monkeypatch.setattr(jit._NOTICE, "is_given", False)
    yield importlib.import_module("new_kernels")
    del sys.modules["new_kernels"]


X = np.random.default_rng(0).random(50)


def test_a_small_call_compiles_nothing_and_agrees_with_a_large_one(kernels):
    small = run(kernels.total, 50, X)
    assert run(kernels.total, 2, np.array([1.0, 0.0])) == np.inf
    assert kernels.total.signatures == kernels.ratio.signatures == []
    assert run(kernels.total, 10**9, X) == small
    assert len(kernels.total.signatures) == 1


def test_equal_calls_compile_at_a_counted_one_and_leave_other_kernels_alone(kernels):
    counts = []
    for _ in range(12):
        run(kernels.ratio, 10**6, 1.0, 2.0)
        counts.append(len(kernels.ratio.signatures))
    assert counts == [0] * 10 + [1] * 2
    run(kernels.total, 50, X)
    assert not kernels.total.signatures


@pytest.mark.parametrize("is_terminal", [True, False])
def test_forced_compiling_is_announced_once_and_only_on_a_terminal(kernels, capsys, monkeypatch, is_terminal):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: is_terminal)
    numba.njit(lambda: 0)()
    assert not capsys.readouterr().err
    with jit.compiling():
        run(kernels.total, 50, X)
    assert kernels.total.signatures
    assert [line.endswith("happens once.") for line in capsys.readouterr().err.splitlines()] == [True] * is_terminal


def test_a_change_in_another_file_is_compiled_anew_and_the_old_code_is_removed(tmp_path):
    core = tmp_path / "package" / "_core"
    shutil.copytree(Path(jit.__file__).parent, core / "runtime", ignore=shutil.ignore_patterns("__pycache__"))
    (core / "scaled.py").write_text(
        "from .constants import FACTOR\nfrom .runtime.jit import kernel\n"
        "@kernel\ndef scaled(x):\n    return FACTOR * x\n"
    )
    program = "from package._core.scaled import scaled; print(scaled(1), len(scaled.stats.cache_hits))"
    environment = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA_")}
    printed = []
    for factor in (2, 2, 3):
        (core / "constants.py").write_text(f"FACTOR = {factor}\n")
        printed.append(subprocess.check_output([sys.executable, "-Bc", program], cwd=tmp_path, env=environment).split())
    assert printed == [[b"2", b"0"], [b"2", b"1"], [b"3", b"0"]]
    assert len(list(core.rglob("*.nbi"))) == 1


def test_all_kernels_are_in_the_core_on_which_the_cache_is_keyed():
    paths = Path(skssa.__file__).parent.rglob("*.py")
    with_kernels = [
        path for path in paths if re.search(r"^@(vector_)?kernel|^import numba", path.read_text("utf-8"), re.M)
    ]
    assert with_kernels
    assert all("_core" in path.parts for path in with_kernels)


FIRST_CALL = """
import sys
import numpy as np
import skssa
from tests.contract.registry import answer, sample

cls = getattr(skssa, sys.argv[1])
np.save(sys.argv[2], answer(cls, sample(cls)))
"""


@pytest.mark.parametrize("name", DETECTORS)
def test_a_first_call_with_an_empty_cache_agrees_with_compiled_code(name, tmp_path):
    cls, file = getattr(skssa, name), tmp_path / "answer.npy"
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    command = [sys.executable, "-c", FIRST_CALL, name, file]
    subprocess.run(command, env=environment, cwd=Path(__file__).parents[2], check=True)
    np.testing.assert_allclose(np.load(file), answer(cls, sample(cls)), rtol=1e-9, atol=1e-12)
