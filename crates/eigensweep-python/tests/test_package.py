"""The models, the readers, the command, the examples and the documentation's code."""

import doctest
import json
import pickle
import re
import runpy
import subprocess
import sys
from importlib import import_module, metadata
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp
from numpy.testing import assert_allclose, assert_array_equal

import eigensweep
from problems import chain, chain_values, general

CRATE = Path(__file__).parents[1]


def test_a_model_is_an_operator_with_the_entries_of_its_definition():
    model, expected = eigensweep.model("laplace2d", nx=5, ny=3), sp.kronsum(chain(5), chain(3))
    assert_array_equal(model.tocsr().toarray(), expected.toarray())
    x = np.arange(15) * (1 + 2j)
    assert_array_equal(pickle.loads(pickle.dumps(model)).T @ x, expected @ x)
    assert repr(model) == "Model('laplace2d:nx=5,ny=3')"


@pytest.mark.parametrize("mass", [None, sp.eye_array(600, dtype=complex)])
def test_a_model_is_solved_through_its_rows(mass):
    solution = eigensweep.solve(
        eigensweep.model("laplace2d:nx=30,ny=20"), mass=mass, method="sweep"
    )
    assert_allclose(solution.values, chain_values(30)[0] + chain_values(20)[0])


def test_models_are_listed_and_a_misspelt_one_is_corrected():
    assert "sites" in eigensweep.models()["heisenberg"]
    with pytest.raises(ValueError, match="did you mean hubbard"):
        eigensweep.model("hubard")


@pytest.mark.parametrize("dtype", [float, complex])
def test_what_scipy_and_numpy_write_is_read_back(tmp_path, dtype):
    matrix = general(dtype)
    scipy.io.mmwrite(tmp_path / "a.mtx", matrix)
    sp.save_npz(tmp_path / "a.npz", matrix)
    for name in ("a.mtx", "a.npz"):
        read = eigensweep.read_matrix(tmp_path / name)
        assert isinstance(read, sp.csr_array)
        assert_array_equal(read.toarray(), matrix.toarray())
    np.save(tmp_path / "a.npy", matrix.toarray())
    np.save(tmp_path / "v.npy", matrix.toarray()[:, :3])
    assert_array_equal(eigensweep.read_matrix(str(tmp_path / "a.npy")), matrix.toarray())
    assert_array_equal(eigensweep.read_vectors(tmp_path / "v.npy"), matrix.toarray()[:, :3])


def test_an_ambiguous_file_names_the_keyword_that_settles_it(tmp_path):
    path = tmp_path / "a.txt"
    path.write_text("1 1 4\n2 1 -1\n2 2 5\n3 3 6\n")
    with pytest.raises(ValueError, match="triangles='lower'"):
        eigensweep.read_matrix(path, format="triplets")
    read = eigensweep.read_matrix(path, format="triplets", triangles="lower", index_base=1)
    assert_array_equal(read.toarray(), [[4, -1, 0], [-1, 5, 0], [0, 0, 6]])


def test_reading_fails_with_pythons_own_exceptions(tmp_path):
    with pytest.raises(FileNotFoundError, match="missing.mtx"):
        eigensweep.read_matrix(tmp_path / "missing.mtx")
    with pytest.raises(TypeError, match="unknown option 'colour'"):
        eigensweep.read_matrix(tmp_path, colour="red")


def command(*arguments):
    return subprocess.run([sys.executable, *arguments], capture_output=True, text=True)


def test_the_command_solves_and_passes_on_its_exit_status():
    result = command("-m", "eigensweep", "solve", "model:heisenberg:sites=4", "--json")
    assert_allclose(json.loads(result.stdout)["eigenvalues"], [-2])
    assert command("-m", "eigensweep", "solve", "model:nothing").returncode == 2


def test_the_command_does_not_wait_for_numpy():
    result = command("-c", "import sys, eigensweep.__main__; print('numpy' in sys.modules)")
    assert result.stdout.strip() == "False"


def test_every_public_name_is_documented_and_the_version_is_the_distributions():
    assert all(getattr(eigensweep, name).__doc__ for name in eigensweep.__all__)
    assert eigensweep.__version__ == metadata.version("eigensweep")


@pytest.mark.parametrize("name", ["", "._native", "._models", "._manybody"])
def test_the_docstring_examples_hold(name):
    failed, tried = doctest.testmod(import_module(f"eigensweep{name}"))
    assert tried and not failed


def test_the_manuals_code_runs():
    blocks = re.findall(r"```python\n(.*?)```", (CRATE / "../../docs/python.md").read_text(), re.S)
    assert blocks
    exec("\n".join(blocks), {})


def example(name):
    return runpy.run_path(str(CRATE / "examples" / f"{name}.py"))


def test_the_ising_ring_has_the_energies_of_free_fermions():
    result = example("ground_state")
    sites, field = result["sites"], result["field"]

    def vacuum(offset):
        momenta = 2 * np.pi * (np.arange(sites) + offset) / sites
        return -np.sqrt(1 + field**2 - 2 * field * np.cos(momenta)).sum()

    assert_allclose(result["energies"], [vacuum(0.5), vacuum(0) + 2 * (field - 1)], rtol=1e-13)


def test_the_membrane_has_the_frequencies_of_the_continuum():
    result = example("vibration_modes")
    m, n = np.mgrid[1:6, 1:6]
    exact = result["wave_speed"] / 2 * np.hypot(m / result["width"], n / result["height"])
    assert_allclose(result["frequencies"], np.sort(exact.ravel())[:6], rtol=1e-3)
    assert result["modes"].certified


def test_clustering_recovers_the_planted_communities():
    result = example("spectral_clustering")
    confusion = np.histogram2d(result["planted"], result["labels"], bins=3)[0]
    assert sorted(confusion.argmax(axis=1)) == [0, 1, 2]
    assert confusion.max(axis=1).sum() > 0.99 * confusion.sum()
