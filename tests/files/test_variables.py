"""Files of named arrays: MAT of every version, HDF5 and NPZ, against the libraries' writers."""

import struct
import sys
from pathlib import Path

import h5py
import numpy as np
import pytest
from scipy.io import savemat
from scipy.sparse import csc_matrix, issparse

from ncfffd import InputError
from ncfffd.files.captures import source
from ncfffd.files.captures.capture import Capture

from support import samples

Z = samples(41, 2)


@pytest.fixture(autouse=True)
def _small_blocks(monkeypatch):
    monkeypatch.setattr(source, "BLOCK_VALUES", 30)


def read(path, channels=2, **settings):
    return np.concatenate(list(Capture(path, channels, **settings).samples()))


def save_v73(variables):
    """As MATLAB does: a user block, reversed axes, and complex values as records."""

    def put(group, name, value):
        if isinstance(value, dict):
            inner = group.create_group(name)
            for field in value.items():
                put(inner, *field)
            return
        if issparse(value):
            inner = group.create_group(name)
            inner.attrs.update(MATLAB_class=np.bytes_("double"), MATLAB_sparse=value.shape[0])
            inner["jc"] = value.indptr
            return
        if isinstance(value, np.ndarray) and value.dtype.hasobject:
            if not value.dtype.names:
                refer(group, name, value).attrs["MATLAB_class"] = np.bytes_("cell")
                return
            inner = group.create_group(name)
            inner.attrs["MATLAB_class"] = np.bytes_("struct")
            for field in value.dtype.names:
                refer(inner, field, value[field])
            return
        text = isinstance(value, str)
        array = np.atleast_2d(np.array([*value.encode()], "u2") if text else value).T.copy()
        if array.dtype.kind == "c":
            array = array.view([("real", array.real.dtype), ("imag", array.real.dtype)])
        dataset = group.create_dataset(name, data=array, compression="gzip")
        dataset.attrs["MATLAB_class"] = np.bytes_("char" if text else "single")

    def refer(group, name, members):
        store = group.file.require_group("#refs#")
        references = group.create_dataset(name, (len(members), 1), h5py.ref_dtype)
        for at, member in enumerate(members):
            put(store, key := str(len(store)), member)
            references[at, 0] = store[key].ref
        return references

    with h5py.File("c.mat", "w", userblock_size=512) as file:
        for variable in variables.items():
            put(file, *variable)
    with open("c.mat", "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


WRITERS = {
    "v6": lambda variables: savemat("c.mat", variables),
    "v7": lambda variables: savemat("c.mat", variables, do_compression=True),
    "v7.3": save_v73,
    "v4": lambda variables: savemat("c.mat", variables, format="4"),
    "npz": lambda variables: np.savez("c.npz", **variables),
    "deflated npz": lambda variables: np.savez_compressed("c.npz", **variables),
}


def saved(kind, variables):
    WRITERS[kind](variables)
    return "c.npz" if "npz" in kind else "c.mat"


@pytest.mark.parametrize("kind", WRITERS)
def test_the_samples_are_found_in_any_arrangement(kind):
    for variables in (
        {"rx": Z, "fs": 1e6, "note": "roof antenna"},
        {"rx": Z.T.copy()},
        {"rx": Z.view("f4")},
        {"I": Z.real, "Q": Z.imag},
        {"rx_im": Z.imag.T, "rx_re": Z.real.T.astype(float)},
        {"dataReal": Z.real, "dataImag": Z.imag},
    ):
        for channels in (2, None):
            np.testing.assert_array_equal(read(saved(kind, variables), channels), Z)
    np.testing.assert_array_equal(read(saved(kind, {"square": Z[:2]})), Z[:2])


@pytest.mark.parametrize("kind", ["v6", "v7", "v7.3"])
def test_structs(kind):
    saved(kind, {"rx": {"fs": 1e6, "samples": Z, "site": "roof"}})
    np.testing.assert_array_equal(read("c.mat"), Z)
    saved(kind, {"rx": {"samples": Z, "t": Z.real}, "tx": {"deep": {"I": Z.imag, "Q": Z.real}}})
    for variable in ("rx.samples", "RX.Samples", "samples", "/rx/samples"):
        np.testing.assert_array_equal(read("c.mat", variable=variable), Z)
    np.testing.assert_array_equal(read("c.mat", variable="tx"), 1j * Z.conj())
    with pytest.raises(InputError, match=r"3 arrays .* one of rx\.samples, rx\.t, tx\.deep$"):
        read("c.mat")
    with pytest.raises(InputError, match=r"no variable 'rx\.x'"):
        read("c.mat", variable="rx.x")


@pytest.mark.parametrize("kind", ["v6", "v7", "v7.3"])
def test_cells_and_arrays_of_structs(kind):
    cells, runs = np.empty(2, object), np.empty(2, [("x", object)])
    cells[:], runs["x"] = [2 * Z, Z], [None, None]
    runs["x"][0], runs["x"][1] = Z, 3 * Z
    saved(kind, {"c": cells, "runs": runs, "mask": Z.real > 0, "none": np.zeros((0, 0))})
    for variable in ("c{2}", "runs(1).x"):
        np.testing.assert_array_equal(read("c.mat", variable=variable), Z)


@pytest.mark.parametrize("kind", ["v7", "v7.3"])
def test_samples_in_a_cell_are_not_passed_over_for_another_array(kind):
    cell = np.empty(1, object)
    cell[0] = Z
    np.testing.assert_array_equal(read(saved(kind, {"rx": cell})), Z)
    with pytest.raises(InputError, match=r"2 arrays .*rx\{1\}"):
        read(saved(kind, {"rx": cell, "tx": Z.real}))


@pytest.mark.parametrize("kind", ["v4", "v7", "v7.3"])
def test_a_sparse_matrix_is_refused_or_named(kind):
    sparse = csc_matrix(np.eye(3))
    with pytest.raises(InputError, match="S is a sparse matrix"):
        Capture(saved(kind, {"S": sparse}), None)
    assert "S is a sparse" in Capture(saved(kind, {"S": sparse, "rx": Z}), 2).warnings[0]
    assert not Capture("c.mat", 2, variable="rx").warnings


def test_links_are_followed_within_the_file():
    with h5py.File("c.h5", "w") as file:
        file["run/z"], file["run/up"] = Z, h5py.SoftLink("/")
        file["latest"], file["last"] = h5py.SoftLink("/run/z"), h5py.SoftLink("run")
        file["twin"] = file["run/z"]
    for variable in (None, "latest", "last.z", "/last/z", "twin", "run.z", "z"):
        np.testing.assert_array_equal(read("c.h5", variable=variable), Z)
    with h5py.File("d.h5", "w") as file:
        file["far"], file["near"] = h5py.ExternalLink("c.h5", "twin"), h5py.SoftLink("/far")
        file["lost"], file["loop"] = h5py.SoftLink("/none"), h5py.SoftLink("/loop")
    for variable in ("far", "near", "lost", "loop"):
        with pytest.raises(InputError, match=f"{variable} is (stored in another file|a link)"):
            read("d.h5", variable=variable)


def test_a_variable_whose_name_is_no_energy_gets_a_warning():
    saved("v7", {"rx_magnitude": abs(Z)})
    assert "'rx_magnitude' is read as linear energy" in Capture("c.mat", 2).warnings[0]
    assert not Capture("c.mat", 2, layout="energy").warnings


def test_a_big_endian_mat_with_whole_numbers_stored_small():
    body = struct.pack(">4I4I", 6, 8, 0x806, 0, 5, 8, 3, 1) + struct.pack(">HH4s", 1, 1, b"z")
    body += struct.pack(">HH3Bx", 3, 2, 1, 2, 200) + struct.pack(">II3h2x", 3, 6, -300, 0, 5)
    head = b"MATLAB 5.0 MAT-file".ljust(124) + b"\1\0MI"
    Path("c.mat").write_bytes(head + struct.pack(">II", 14, len(body)) + body)
    assert read("c.mat", 1).ravel().tolist() == [1 - 300j, 2, 200 + 5j]


def test_hdf5_from_h5py_and_records_from_numpy():
    with h5py.File("c.h5", "w") as file:
        file["run/iq"], file["run/rate"], file["name"] = Z, 1e6, "text"
    np.save("c.npy", Z.view([("re", "f4"), ("im", "f4")]))
    for capture in ("c.h5", "c.npy", Z[:, None, :], Z.T[None]):
        np.testing.assert_array_equal(read(capture), Z)


def test_hdf5_without_h5py_names_the_extra(monkeypatch):
    saved("v7.3", {"rx": Z})
    monkeypatch.setitem(sys.modules, "h5py", None)
    with pytest.raises(InputError, match=r"needs the \[hdf5\] extra"):
        read("c.mat")


@pytest.mark.parametrize("kind", WRITERS)
def test_a_cut_off_file_is_refused(kind):
    path = Path(saved(kind, {"rx": Z}))
    data = path.read_bytes()
    for length in range(0, len(data), len(data) // 15):
        path.write_bytes(data[:length])
        with pytest.raises(InputError, match="cut off"):
            read(path)


@pytest.mark.parametrize("kind", ["v7", "npz", "deflated npz"])
def test_a_flipped_bit_fails_the_checksum(kind):
    path = Path(saved(kind, {"rx": np.random.default_rng(0).integers(0, 256, (8000, 4), "u1")}))
    data = bytearray(path.read_bytes())
    data[len(data) // 2 // 4 * 4] ^= 1
    path.write_bytes(data)
    with pytest.raises(InputError, match="cut off or"):
        read(path, layout="iq")


def test_nothing_in_an_npz_is_unpickled():
    np.savez("c.npz", rx=Z, settings=np.array([{"gain": 3}, None]))
    np.testing.assert_array_equal(read("c.npz"), Z)
    np.savez("c.npz", settings=np.array([{"gain": 3}, None]))
    with pytest.raises(InputError, match="never unpickled"):
        read("c.npz")


def test_a_mask_is_not_ignored():
    np.testing.assert_array_equal(read(np.ma.masked_invalid(Z)), Z)
    with pytest.raises(InputError, match="masked values"):
        read(np.ma.masked_where(Z.real > 1, Z))
