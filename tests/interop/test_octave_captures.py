"""Octave loads the MAT capture that we write, and we read it back in each form that it saves."""

import subprocess
from pathlib import Path

import numpy as np
import pytest

from ncfffd.files.captures.capture import Capture
from ncfffd.files.captures.writing import capture_writer

from support import samples

pytestmark = pytest.mark.interop

SCRIPT = """
z = double(load("ours.mat").samples); rx.samples = z; rx.fs = 1e6; rx.notes = {1, "roof"};
save -v4 v4.mat z; save -v6 v6.mat rx; save -v7 v7.mat rx; save -hdf5 hdf5.mat z;
save -text text.mat z; csvwrite("rows.csv", z.');
"""


def test_a_round_trip_through_octave():
    z = samples(51, 3)
    with capture_writer(Path("ours.mat"), *z.shape, "a test") as write:
        write(z)
    subprocess.run(["octave", "--quiet", "--no-history", "--eval", SCRIPT], check=True)
    for name in ("v4.mat", "v6.mat", "v7.mat", "hdf5.mat", "text.mat", "rows.csv"):
        found = np.concatenate(list(Capture(name, 3).samples()))
        np.testing.assert_allclose(found, z, rtol=1e-14, err_msg=name)
