import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from vector_paths import every_vector_path

from ncfffd import InputError
from ncfffd.special import gamma_p, gamma_q, log_gamma_p, log_gamma_q, threshold

from oracle import REFERENCE, gamma_tails
from support import near

FUNCTIONS = gamma_p, gamma_q, log_gamma_p, log_gamma_q


def check(n, xs):
    """Each vector path, the scalar path and the logarithms, in both tails."""
    tolerance = 1e-12 if n <= 10_000 else 1e-10
    tails = [gamma_tails(n, x) for x in xs]
    for side, (plain, logarithm) in enumerate([FUNCTIONS[::2], FUNCTIONS[1::2]]):
        on_arrays = [plain(n, np.resize(xs, max(len(xs), 64))) for _ in every_vector_path()]
        for x, pair, *vector in zip(xs, tails, *on_arrays, strict=False):
            own, other = pair[side], pair[1 - side]
            exact_log = float(mpmath.log(own) if own < 0.5 else mpmath.log1p(-other))
            assert logarithm(n, x) == pytest.approx(exact_log, rel=tolerance, abs=1e-305)
            for value in (*vector, plain(n, x)):
                assert value == pytest.approx(float(own), tolerance, 1e-305)


@pytest.mark.parametrize("n", [1, 2, 8, 15, 16, 47, 48, 64, 100, 101, 630, 10_000, 10**5, 10**6])
def test_both_tails_match_mpmath(n):
    spread = n + np.sqrt(n) * np.array([-36, -20, -5, -1, -0.01, 0, 0.01, 1, 5, 20, 36])
    ratios = n * np.array([1e-200, 1e-6, 0.1, 0.309, 0.311, 0.6, 1.7, 2.34, 2.36, 4.1, 30])
    check(n, np.concatenate([spread[spread > 0], ratios, [n + 600.0]]))


@given(st.floats(0, 4), st.floats(-30, 30))
def test_random_shapes_match_mpmath(log_shape, deviations):
    n = round(10**log_shape)
    check(n, [n * np.exp(deviations / np.sqrt(n + 8))])


@pytest.mark.parametrize("entry", REFERENCE["gamma"], ids=lambda e: f"{e['n']}-{e['x']}")
def test_reference_logarithms(entry):
    assert log_gamma_p(entry["n"], entry["x"]) == near(entry["log_p"], 1e-12)
    assert log_gamma_q(entry["n"], entry["x"]) == near(entry["log_q"], 1e-12)


@pytest.mark.parametrize("n", [1, 8, 64, 5000])
@pytest.mark.parametrize("copies", [1, 20])
def test_edges_of_the_domain(n, copies):
    x = np.repeat([0, -0.0, np.inf, 1e308, np.nan, -1, -np.inf], copies)
    expected = np.repeat([0, 0, 1, 1, np.nan, np.nan, np.nan], copies)
    for path in every_vector_path():
        np.testing.assert_array_equal(gamma_p(n, x), expected, path)
        np.testing.assert_array_equal(gamma_q(n, x), 1 - expected, path)
    np.testing.assert_array_equal(np.exp(log_gamma_p(n, x)), expected)
    np.testing.assert_array_equal(np.exp(log_gamma_q(n, x)), 1 - expected)


@pytest.mark.parametrize("function", FUNCTIONS)
def test_arrays_behave_as_for_a_ufunc(function):
    x = np.arange(1.0, 61).reshape(6, 10)
    whole = function(8, x)
    assert function(8, np.empty((0, 3))).shape == (0, 3)
    assert isinstance(function(8, 2), np.float64)
    for same in (x.astype(np.float32), x.astype(int), x.astype(">f8"), x.tolist()):
        np.testing.assert_array_equal(function(8.0, same), whole)
    np.testing.assert_allclose(function(8, x.T[::-2]), whole.T[::-2], rtol=1e-12)
    shapes = np.array([[1], [8], [700]])
    singly = [[function(n, value) for value in x[1]] for n in (1, 8, 700)]
    np.testing.assert_allclose(function(shapes, x[1]), singly, rtol=1e-12)


@pytest.mark.parametrize("n", [0, -1, 2.5, np.nan, 10**6 + 1, [3, 0], "many"])
def test_a_bad_shape_is_refused(n):
    with pytest.raises(InputError, match="n must be"):
        gamma_q(n, 1.0)


@pytest.mark.parametrize("step", [1e-15, 1e-12, 1e-8, 1e-4, 1, 1e9])
def test_the_threshold_is_stable_where_levels_meet(step):
    a, b = 0.3, 0.3 * (1 + step)
    with mpmath.workdps(60):
        low, high = mpmath.mpf(a), mpmath.mpf(b)
        exact = float(8 * low * high * mpmath.log(high / low) / (high - low))
    assert threshold(8, a, b) == threshold(8, b, a) == near(exact, 1e-14)


@pytest.mark.parametrize("function", FUNCTIONS)
def test_a_mask_is_kept_from_either_argument(function):
    n = np.ma.masked_array([[2], [-7], [5]], [[False], [True], [False]])
    x = np.ma.masked_invalid([1.5, np.nan, 4.0])
    found = function(n, x)
    assert found.mask.tolist() == (n.mask | x.mask).tolist()
    assert found.compressed().tolist() == function([[2], [5]], [1.5, 4.0]).ravel().tolist()
    assert function(3, [x, x]).mask.tolist() == [[False, True, False]] * 2
    assert function(3, np.ma.masked) is np.ma.masked
    assert np.ma.isMaskedArray(function(3, np.ma.masked_array([1.0])))
    assert not np.ma.isMaskedArray(function(3, [1.0]))
