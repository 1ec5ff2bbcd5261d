from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.io import loadmat

import ncfffd
from ncfffd.files.tables import write_table

from support import strict_json


@pytest.fixture(scope="module")
def rows():
    """A design, a point with none, and a design whose SEP underflows."""
    return [
        *ncfffd.sweep(M=[2, 4], solver="tlgd", jobs=1),
        *ncfffd.sweep(snr_db=35, nb=1024, nc=2000, jobs=1),
    ]


def test_csv_keeps_every_digit_and_leaves_a_missing_value_empty(rows):
    write_table("t.csv", rows, "sweep")
    frame = pd.read_csv("t.csv", dtype={"sep": str}).astype({"sep": float})
    assert frame.sep[0] == rows[0]["sep"]
    assert strict_json(frame.eps[0]) == rows[0]["eps"]
    assert np.isnan(frame.sep[1])
    assert "M = 2 only" in frame.reason[1]


def test_json_is_the_rows(rows):
    write_table("t.JSON", rows, "sweep")
    assert strict_json(Path("t.JSON").read_text())["rows"] == rows


def test_mat_has_a_column_for_each_field(rows):
    write_table("t.mat", rows, "sweep")
    found = loadmat("t.mat", simplify_cells=True)
    np.testing.assert_array_equal(found["sep"], [rows[0]["sep"], np.nan, 0])
    assert found["solver"].tolist() == ["tlgd", "tlgd", "joint"]
    assert found["eta"][0].tolist() == rows[0]["eta"]
