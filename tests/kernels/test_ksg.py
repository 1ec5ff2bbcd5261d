import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from vector_paths import every_vector_path

from ncfffd import InputError, mutual_information, mutual_information_batch

import oracle


def check(x, y, k, algorithm, scale="none"):
    """Every vector path equals the definition."""
    units = (x.std(), y.std()) if scale == "std" else (1, 1)
    expected = oracle.ksg(x / units[0], y / units[1], k, algorithm)
    for path in every_vector_path():
        estimate = mutual_information(x, y, k, algorithm, scale)
        assert estimate == pytest.approx(expected, abs=1e-10), path


def energies(seed, *shape):
    x, noise = np.random.default_rng(seed).standard_exponential((2, *shape)) ** 2
    return x, x + noise


def gaussians(size):
    x, noise = np.random.default_rng(5).normal(size=(2, size))
    return x, 0.8 * x + 0.6 * noise


@given(st.integers(0, 2**32), st.integers(1, 900), st.integers(1, 9), st.sampled_from([1, 2]))
def test_it_equals_the_definition(seed, extra, k, algorithm):
    x, y = energies(seed, k + extra)
    check(x, y, k, algorithm)
    if k + extra > 2:  # two standardised points are as far apart on both axes: a tie
        check(x, y, k, algorithm, "std")


@pytest.mark.parametrize("k", [1, 2, 3, 4, 5, 8, 9])
def test_every_length_round_the_vector_widths_equals_the_definition(k):
    for size in (*range(k + 1, 70), 150, 255, 256, 257):
        check(*energies(size, size), k, 1)


@pytest.mark.parametrize("size", [1023, 1024, 1025])
def test_the_longest_short_frame_equals_the_definition(size):
    check(*energies(size, size), 2, 1)


@given(st.integers(0, 2**32), st.floats(-10, -3), st.sampled_from([40, 150, 500]))
def test_gaps_too_fine_for_single_precision_are_still_exact(seed, log_spread, size):
    random = np.random.default_rng(seed)
    x, y = random.normal(size=(2, size))
    clustered = random.random(size) < random.random()
    x[clustered] = np.round(x[clustered]) + 10**log_spread * random.normal(size=clustered.sum())
    check(x, y, 2, 1)


@pytest.mark.parametrize("gap", [1e-6, 1e-7, 1e-8, 1e-12])
@pytest.mark.parametrize("side", [-1, 1])
def test_a_point_just_inside_or_outside_a_strip_is_counted_rightly(gap, side):
    for seed in range(10):
        x, y = np.random.default_rng(seed).random((2, 60))
        radius = np.sort(np.maximum(abs(x - x[0]), abs(y - y[0])))[2]
        x[-1], y[-1] = x[0] + (-1) ** seed * (radius + side * gap), 2
        check(x, y, 2, 1)


@pytest.mark.parametrize("unit", [2.0**-1020, 2.0**-140, 2.0**140, 2.0**1000])
@pytest.mark.parametrize("scale", ["std", "none"])
def test_magnitudes_beyond_single_precision_change_nothing(unit, scale):
    x, y = gaussians(150)
    expected = mutual_information(x, y, scale=scale)
    for path in every_vector_path():
        estimate = mutual_information(x * unit, y * unit, scale=scale)
        assert estimate == pytest.approx(expected, abs=1e-10), path


@pytest.mark.parametrize("algorithm", [1, 2])
def test_tight_clusters_equal_the_definition(algorithm):
    random = np.random.default_rng(1)
    x, y = random.integers(3, size=(2, 2000)) + 1e-4 * random.normal(size=(2, 2000))
    check(x, y, 3, algorithm)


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


def test_the_layout_of_an_array_does_not_matter():
    x, y = gaussians(150)
    expected, frozen = mutual_information(x, y), x.copy()
    frozen.flags.writeable = False
    for same in (frozen, x.astype(">f8"), np.repeat(x, 2)[::2], x[::-1].copy()[::-1], list(x)):
        assert mutual_information(same, y) == expected
    assert mutual_information(x, y, np.int64(2), 1.0, " STD") == expected


@pytest.mark.parametrize("scale", ["std", "rank", "none"])
@pytest.mark.parametrize("hidden", [1e6, np.nan])
def test_masked_pairs_are_dropped(scale, hidden):
    x, y = gaussians(400)
    x_mask, y_mask = np.random.default_rng(0).random((2, 400)) < 0.2
    a, b = (np.ma.array(np.where(m, hidden, v), mask=m) for v, m in ((x, x_mask), (y, y_mask)))
    cases = (a, b, x_mask | y_mask), (a, y, x_mask), (x, b, y_mask), (list(a), y, x_mask)
    for first, second, dropped in cases:
        expected = mutual_information(x[~dropped], y[~dropped], scale=scale)
        assert mutual_information(first, second, scale=scale) == expected
    assert mutual_information(np.ma.array(x), y) == mutual_information(x, y)


def test_each_frame_of_a_batch_drops_its_own_masked_pairs():
    x, y = energies(6, 5, 100)
    mask = np.arange(100) < 15 * np.arange(5)[:, None]
    expected = [oracle.ksg(a[~m], b[~m], 2, 1) for a, b, m in zip(x, y, mask, strict=True)]
    masked = np.ma.array(np.where(mask, 0, x), mask=mask)
    for rows in (masked, list(masked), [list(row) for row in masked]):
        assert mutual_information_batch(rows, y, scale="none") == pytest.approx(expected, abs=1e-10)
    masked[3, :98] = np.ma.masked
    with pytest.raises(InputError, match="frame 3: k = 2 needs at least 3 unmasked pairs; got 2"):
        mutual_information_batch(masked, y)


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
        ([1, 2, 3, 5], [1, 2, 3, 4], {"k": True}, "k must be"),
        ([1, 2, 3, 5], [1, 2, 3, 4], {"k": 0}, "k must be"),
        ([1, 2, np.inf, 5], [1, 2, 3, 4], {}, "x must be finite; got inf at index 2"),
        (np.arange(4).astype("M8[D]"), [1, 2, 3, 4], {}, "x must be real numbers"),
        (np.ma.masked_less([1, 2, 3, 5], 3), [1, 2, 3, 4], {}, "3 unmasked pairs; got 2"),
        (np.ma.masked_less([1, 2, 3, 5], 2), [1, 2, 3, np.nan], {}, "got nan at index 3"),
        ([np.ma.array([1, 2]), [3]], [1, 2], {}, "x must be real numbers"),
    ],
)
def test_refusals_name_the_cause(x, y, settings, cause):
    with pytest.raises(InputError, match=cause):
        mutual_information(x, y, **settings)
    if isinstance(x, list) and all(isinstance(value, int | float) for value in x):
        with pytest.raises(InputError, match=cause):
            mutual_information(np.array(x, float), np.array(y, float), **settings)
