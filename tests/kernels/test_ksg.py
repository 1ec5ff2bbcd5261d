import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ncfffd import InputError, mutual_information, mutual_information_batch

import oracle


def energies(seed, *shape):
    x, noise = np.random.default_rng(seed).standard_exponential((2, *shape)) ** 2
    return x, x + noise


def gaussians(size):
    x, noise = np.random.default_rng(5).normal(size=(2, size))
    return x, 0.8 * x + 0.6 * noise


@given(st.integers(0, 2**32), st.integers(1, 900), st.integers(1, 9), st.sampled_from([1, 2]))
def test_it_equals_the_definition(seed, extra, k, algorithm):
    x, y = energies(seed, k + extra)
    plain = mutual_information(x, y, k, algorithm, "none")
    assert plain == pytest.approx(oracle.ksg(x, y, k, algorithm), abs=1e-10)
    if k + extra > 2:  # two standardised points are as far apart on both axes: a tie
        scaled = oracle.ksg(x / x.std(), y / y.std(), k, algorithm)
        assert mutual_information(x, y, k, algorithm) == pytest.approx(scaled, abs=1e-10)


@pytest.mark.parametrize("algorithm", [1, 2])
def test_tight_clusters_equal_the_definition(algorithm):
    random = np.random.default_rng(1)
    x, y = random.integers(3, size=(2, 2000)) + 1e-4 * random.normal(size=(2, 2000))
    expected = oracle.ksg(x, y, 3, algorithm)
    assert mutual_information(x, y, 3, algorithm, "none") == pytest.approx(expected, abs=1e-10)


def test_gaussians_give_the_known_information():
    assert mutual_information(*gaussians(50_000), k=4) == pytest.approx(0.5108, abs=0.015)


def test_ranks_undo_a_heavy_tail():
    pairs = np.random.default_rng(2).multivariate_normal([0, 0], [[1, 0.8], [0.8, 1]], (40, 800))
    estimates = mutual_information_batch(*np.exp(5 * pairs.transpose(2, 0, 1)), scale="rank")
    assert estimates.mean() == pytest.approx(0.51, abs=0.02)


@pytest.mark.parametrize("size", [150, 2000])
def test_types_and_units_do_not_matter(size):
    x, y = (np.round(column * 30).astype(np.int16) for column in gaussians(size))
    expected = mutual_information(x, y)
    assert mutual_information(x.astype(np.float32), y.tolist()) == expected
    assert mutual_information(x * 1e-9, y * 1e12) == pytest.approx(expected, abs=1e-10)


def test_independent_samples_are_not_clipped():
    estimates = mutual_information_batch(*np.random.default_rng(3).normal(size=(2, 400, 150)))
    assert estimates.min() < -0.05
    assert estimates.mean() == pytest.approx(0, abs=0.015)


@pytest.mark.parametrize("scale", ["std", "rank", "none"])
def test_an_8_bit_receiver_is_repeatable_and_near_the_truth(scale):
    x, y = (np.round(column * 20).astype(np.int8) for column in gaussians(20_000))
    first = mutual_information(x, y, scale=scale)
    assert first == mutual_information(x, y, scale=scale) == pytest.approx(0.51, abs=0.03)


@pytest.mark.parametrize("threads", [1, 2, 3])
def test_a_batch_equals_its_frames(threads):
    x, y = energies(4, 700, 150)
    x[5] = np.round(x[5])
    expected = [mutual_information(*frame, 3, 2) for frame in zip(x, y, strict=True)]
    assert mutual_information_batch(x, y, 3, 2, threads=threads).tolist() == expected


@pytest.mark.parametrize(
    ("x", "y", "settings", "cause"),
    [
        ([1, 1, 1, 1], [1, 2, 3, 4], {}, "x is constant"),
        ([1, 2, 3], [3, 1, 2], {"k": 3}, "k = 3 needs"),
        ([1, 2, 3, 5], [1, np.nan, 3, 4], {}, "y must be finite; got nan at index 1"),
        ([1, 2, 3, 5], [1, 2, 3], {}, "of one shape"),
        ([1j, 2, 3, 5], [1, 2, 3, 4], {}, "x must be real numbers"),
        ([1, 2, 3, 5], [1, 2, 3, 4], {"algorithm": 3}, "algorithm"),
        ([1, 2, 3, 5], [1, 2, 3, 4], {"scale": "log"}, "scale"),
    ],
)
def test_refusals_name_the_cause(x, y, settings, cause):
    with pytest.raises(InputError, match=cause):
        mutual_information(x, y, **settings)
