import matplotlib
import pytest
from hypothesis import settings

from skssa._core.runtime import jit

matplotlib.use("Agg")
settings.register_profile("seeded", derandomize=True, database=None, deadline=None, max_examples=20)
settings.load_profile("seeded")


@pytest.fixture(autouse=True, scope="session")
def _compile_from_the_start():
    """Interpreted kernels round differently, so no comparison may span the switch. test_jit.py covers them."""
    jit._PASSES_A_CALL = -1


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    import matplotlib.pyplot as plt

    plt.close("all")
