import math
import tracemalloc
from fractions import Fraction
from unittest.mock import patch

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ncfffd import InputError
from ncfffd.cli import ranges
from ncfffd.cli.ranges import numbers

PIECES = st.sampled_from(
    [*"0123456789", *":::,, .-+e[];_\t\n", "1e999", "1e-999999", "9e999999", "inf", "nan", "sNaN"]
)


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("0:5:35", list(range(0, 36, 5))),
        ("0:0.1:0.3", [0, 0.1, 0.2, 0.3]),
        ("0:1:2.99999999999999999999", [0, 1, 2]),
        ("1 : 3", [1, 2, 3]),
        ("-10,-5", [-10, -5]),
        ("10:-4:0", [10, 6, 2]),
        ("[1:3, 8 16]", [1, 2, 3, 8, 16]),
    ],
)
def test_lists_and_ranges(text, values):
    assert numbers("snr", text) == values


@pytest.mark.parametrize(
    "text",
    [
        "5:0:9",
        "9:1:5",
        "1:2:3:4",
        "a",
        "",
        "0:1e-9:1",
        "0:nan:1",
        "0:inf:5",
        "1e999",
        "[[1]]",
        "1" * 201,
    ],
)
def test_bad_ranges_are_refused(text):
    with pytest.raises(InputError, match="snr"):
        numbers("snr", text)


def test_a_range_typed_as_start_stop_step_gets_a_warning(capsys):
    assert numbers("snr", "0:35:5") == [0]
    assert "a range is start:step:stop" in capsys.readouterr().err


@given(st.integers(-999, 999), st.integers(-99, 99).filter(bool), st.integers(1, 40))
def test_a_range_is_exact_in_decimals(start, step, count):
    stop = start + step * count
    expected = [float(Fraction(start + step * index, 100)) for index in range(count + 1)]
    assert numbers("snr", f"{start}e-2:{step}e-2:{stop}e-2") == expected


def decoded(data):
    return data.decode(errors="surrogateescape")


@given(st.lists(PIECES, max_size=12).map("".join) | st.binary(max_size=12).map(decoded))
def test_any_text_gives_finite_numbers_or_a_refusal(text):
    try:
        with patch.object(ranges, "MOST_POINTS", 1000):
            values = numbers("snr", text)
    except InputError as error:
        values = [] if "snr" in str(error) else [math.nan]
    assert len(values) <= 1000
    assert all(map(math.isfinite, values))


@pytest.mark.parametrize("piece", [" ", ":", "[", "9", " :", ",", "1:"])
def test_long_repeats_are_refused_in_proportional_memory(piece):
    """A quadratic pattern would not end at all on these."""
    text = "1" + piece * 10**5 * (10 if piece == " " else 1) + "x"
    tracemalloc.start()
    with pytest.raises(InputError, match="snr"):
        numbers("snr", text)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 40 * len(text)
