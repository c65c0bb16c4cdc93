import importlib

import numba
import numpy as np
import pytest

from skssa._core.runtime.jit import run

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
    importlib.reload(importlib.import_module("skssa._core.runtime.jit"))
    kernels, x = importlib.import_module("new_kernels"), np.random.default_rng(0).random(50)
    small = run(kernels.total, 50, x)
    assert run(kernels.total, 2, np.array([1.0, 0.0])) == np.inf
    assert kernels.total.signatures == kernels.ratio.signatures == []
    assert run(kernels.total, 10**9, x) == small
    assert len(kernels.total.signatures) == 1
