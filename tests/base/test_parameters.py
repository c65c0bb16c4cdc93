import numpy as np
import pytest

from skssa import HankelEmbedder, SSADecomposer

from .probes import detector, step_at

X = step_at(20)
NOISE = np.random.default_rng(0).standard_normal(40)


@pytest.mark.parametrize(
    ("estimator", "message"),
    [
        (SSADecomposer(12.0), "window_length=12.0 is not valid. Pass a whole number of at least 2 or 'auto'."),
        (SSADecomposer(1), "window_length=1 is not valid"),
        (SSADecomposer(None), "window_length=None is not valid"),
        (SSADecomposer(np.array([4, 5])), "window_length=array"),
        (HankelEmbedder(True), "window_length=True is not valid"),
        (HankelEmbedder(edges=["pad"]), "Pass one of 'pad', 'drop'."),
        (SSADecomposer(center="False"), "center='False' is not valid. Pass one of False, True."),
        (detector(alpha=5), "alpha=5 is not valid. Pass a number above 0 and below 1."),
        (detector(alpha=0), "alpha=0 is not valid"),
        (detector(alpha=np.nan), "alpha=nan is not valid"),
        (detector(trim=-0.1), "Pass a number of at least 0 and below 0.5."),
        (detector(random_state=-1), "random_state=-1 is not valid"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_argument_is_refused_at_fit_with_what_would_do(estimator, message):
    with pytest.raises(ValueError, match=message):
        estimator.fit(X)


def test_numpy_scalars_from_a_grid_count_as_numbers_and_flags():
    from_grid = SSADecomposer(np.int32(5), np.uint8(2), center=np.True_, kind=np.str_("basic"))
    np.testing.assert_array_equal(from_grid.fit_transform(X), SSADecomposer(5, 2, center=True).fit_transform(X))
    assert detector(alpha=np.float32(0.05), trim=0).fit_predict(X)["ilocs"].tolist() == [20]


@pytest.mark.parametrize("make", [int, np.random.RandomState, np.random.default_rng])
def test_every_kind_of_seed_repeats_and_matters(make):
    first, again, other = (
        detector(random_state=make(seed)).fit(NOISE).critical_values(NOISE).tolist() for seed in (1, 1, 2)
    )
    assert first == again != other


def test_the_global_generator_is_left_alone():
    before = np.random.get_state()  # noqa: NPY002
    detector(random_state=None).fit_predict(X)
    np.testing.assert_equal(np.random.get_state(), before)  # noqa: NPY002
