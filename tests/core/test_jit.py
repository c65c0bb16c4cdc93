import importlib
import os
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
