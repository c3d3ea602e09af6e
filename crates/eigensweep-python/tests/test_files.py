"""Other programs' files, against SciPy's readers, writers and graph routines."""

import bz2
import lzma
import tarfile
import zipfile

import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse.csgraph import laplacian

import eigensweep
from problems import chain, general, scattered


def dense(matrix):
    return matrix.toarray() if sp.issparse(matrix) else matrix


@pytest.mark.parametrize("how", [{"format": "4"}, {}, {"do_compression": True}])
def test_what_savemat_writes_is_read_by_name(tmp_path, how):
    real, complex_ = general(), general(complex)
    saved = {"S": real, "Z": complex_, "D": real.toarray(), "C": complex_.toarray()}
    saved |= {"F": real.toarray().astype("f4"), "I": (9 * real.toarray()).astype("i2")}
    if "format" not in how:
        saved |= {"L": real > 0, "B": real.toarray() > 0}
    scipy.io.savemat(tmp_path / "a.mat", {"title": "text", **saved, "x": 1.5}, **how)
    for name, expected in saved.items():
        read = eigensweep.read_matrix(f"{tmp_path}/a.mat:{name}")
        assert sp.issparse(read) == sp.issparse(expected)
        assert_array_equal(dense(read), dense(expected))
    assert_array_equal(eigensweep.read_matrix(tmp_path / "a.mat", name=3), real.toarray())
    with pytest.raises(ValueError, match=r"`S` \(400 x 400\), `Z`"):
        eigensweep.read_matrix(tmp_path / "a.mat")


@pytest.mark.parametrize("dtype", [float, complex])
def test_scipy_reads_the_matrices_that_are_written(tmp_path, dtype):
    matrix = general(dtype)
    readers = {
        "a.mat": lambda path: scipy.io.loadmat(path)["A"],
        "a.npz": sp.load_npz,
        "a.mtx": scipy.io.mmread,
    }
    for name, read in readers.items():
        for given in (matrix, matrix.toarray()):
            eigensweep.write_matrix(tmp_path / name, given)
            assert_array_equal(read(tmp_path / name).toarray(), matrix.toarray())


def test_a_model_is_written_in_petscs_layout(tmp_path):
    eigensweep.write_matrix(tmp_path / "a.petsc", eigensweep.model("laplace2d", nx=3, ny=2))
    expected = sp.kronsum(chain(3), chain(2), format="csr").toarray()
    rows = sp.csr_array(expected)
    integers = [1211216, 6, 6, rows.nnz, *np.diff(rows.indptr), *rows.indices]
    layout = np.array(integers, ">i4").tobytes() + rows.data.astype(">f8").tobytes()
    assert (tmp_path / "a.petsc").read_bytes() == layout


@pytest.mark.parametrize("dtype", [float, complex])
def test_loadmat_reads_eigenvectors_with_their_values_and_labels(tmp_path, dtype):
    values, vectors = np.linalg.eig(general(dtype).toarray()[:3, :3])
    dofs = [[-2, 1], [7, 3], [7, 4]]
    eigensweep.write_vectors(tmp_path / "x.mat", vectors[:, :2], values[:2], dofs)
    read = scipy.io.loadmat(tmp_path / "x.mat")
    assert_array_equal(read["vectors"], vectors[:, :2])
    assert_array_equal(read["values"], values[:2, None])
    assert_array_equal(read["dofs"], dofs)
    assert_array_equal(eigensweep.read_vectors(tmp_path / "x.mat"), vectors[:, :2])
    with pytest.raises(ValueError, match="3 values and 0 labels do not fit vectors of 3 x 2"):
        eigensweep.write_vectors(tmp_path / "x.mat", vectors[:, :2], values)


def test_repeated_boolean_entries_are_what_scipy_makes_of_them(tmp_path):
    matrix = sp.coo_array(([True, True, False, True], ([0, 0, 1, 1], [1, 1, 0, 1])))
    sp.save_npz(tmp_path / "a.npz", matrix)
    assert_array_equal(eigensweep.read_matrix(tmp_path / "a.npz").toarray(), matrix.toarray())


def test_a_matrix_is_found_in_what_pythons_archivers_write(tmp_path):
    inner = "a" * 120 + ".mtx"
    scipy.io.mmwrite(tmp_path / inner, chain(5))
    scipy.io.mmwrite(tmp_path / "b.mtx", np.ones((5, 1)))
    for mode, form in [("gz", tarfile.PAX_FORMAT), ("bz2", tarfile.GNU_FORMAT), ("xz", None)]:
        with tarfile.open(tmp_path / f"tar.{mode}", f"w:{mode}", format=form) as archive:
            for name in ("b.mtx", inner):
                archive.add(tmp_path / name, f"folder/{name}")
    with zipfile.ZipFile(tmp_path / "zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.write(tmp_path / inner, inner)
    text = (tmp_path / inner).read_bytes()
    for module in (bz2, lzma):
        pieces = module.compress(text[:70]) + module.compress(text[70:])
        (tmp_path / module.__name__).write_bytes(pieces)
    for name in ("tar.gz", "tar.bz2", "tar.xz", "zip", "bz2", "lzma", f"tar.gz:{inner}"):
        assert_array_equal(eigensweep.read_matrix(tmp_path / name).toarray(), chain(5).toarray())


@pytest.mark.parametrize("kind", [True, "normalized"])
def test_the_laplacian_is_scipys(tmp_path, kind):
    half = abs(scattered(4, float))
    graph = sp.block_diag([half + half.T, sp.csr_array((1, 1))], format="csr")
    scipy.io.mmwrite(tmp_path / "g.mtx", graph)
    expected = laplacian(graph.toarray(), normed=kind == "normalized")
    read = eigensweep.read_matrix(tmp_path / "g.mtx", laplacian=kind)
    assert_allclose(read.toarray(), expected, rtol=1e-14)


def test_a_free_spring_has_a_rigid_mode_and_a_frequency(tmp_path):
    springs = "3,1,3,1,8.\n5,1,3,1,-8.\n5,1,5,1,16.\n9,1,5,1,-8.\n9,1,9,1,8.\n"
    (tmp_path / "k").write_text(springs + "9,2,9,2,1e36\n9,3,9,3,1e36\n")
    (tmp_path / "m").write_text("9,1,9,1,2.\n3,1,3,1,2.\n")
    stiffness, mass, dofs = eigensweep.read_pencil(tmp_path / "k", tmp_path / "m")
    assert dofs.tolist() == [[3, 1], [5, 1], [9, 1], [9, 2], [9, 3]]
    assert_array_equal(mass.toarray(), np.diag([2, 0, 2, 0, 0]))
    # Two springs of 8 in series join two masses of 2.
    hertz, rigid = eigensweep.frequencies(stiffness, eigensweep.solve(stiffness, 2, mass=mass))
    assert rigid.tolist() == [True, False]
    assert_allclose(hertz[1], 1 / np.pi)
