import importlib
import os
import subprocess
import sys
from pathlib import Path

import numba
import numpy as np
import pytest

import skssa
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


@pytest.mark.skipif(numba.config.DISABLE_JIT, reason="nothing is compiled")
def test_a_small_call_compiles_nothing_and_agrees_with_a_large_one(tmp_path, monkeypatch):
    (tmp_path / "new_kernels.py").write_text(SOURCE)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr("skssa._core.runtime.jit._seconds_interpreted", 0.0)
    kernels, x = importlib.import_module("new_kernels"), np.random.default_rng(0).random(50)
    small = run(kernels.total, 50, x)
    assert run(kernels.total, 2, np.array([1.0, 0.0])) == np.inf
    assert kernels.total.signatures == kernels.ratio.signatures == []
    assert run(kernels.total, 10**9, x) == small
    assert len(kernels.total.signatures) == 1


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
    np.testing.assert_allclose(np.load(file), answer(cls, sample(cls)), rtol=1e-6, atol=1e-9)
