"""Nuclei, molecules and dots."""

import pickle
import re
import runpy
from functools import reduce
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import eigensweep

CRATE = Path(__file__).parents[1]
ORBITALS = 3


def integrals(seed):
    """Random `h` and `(ij|kl)` of each spin, with the symmetries of real orbitals."""
    halves = np.random.default_rng(seed).standard_normal((2, 5, ORBITALS, ORBITALS))
    symmetric = halves + halves.swapaxes(-1, -2)
    factors = symmetric[:, 1:]
    return symmetric[:, 0], np.einsum("saij,takl->stijkl", factors, factors) / 10


def fock_space_energies(h1, eri, electrons):
    """By the Jordan-Wigner matrices of all the spin orbitals."""
    count, lower, sign = 2 * ORBITALS, np.eye(2, k=1), np.diag([1, -1])
    chain = [[sign] * at + [lower] + [np.eye(2)] * (count - 1 - at) for at in range(count)]
    c = np.reshape([reduce(np.kron, factors) for factors in chain], (2, ORBITALS, 2**count, -1))
    full = sum(h1[s, i, j] * c[s, i].T @ c[s, j] for s, i, j in np.ndindex(h1.shape))
    for s, t, i, j, k, m in np.ndindex(eri.shape):
        full += eri[s, t, i, j, k, m] / 2 * c[s, i].T @ c[t, k].T @ c[t, m] @ c[s, j]
    held = np.einsum("siab,siab->bs", c, c)
    kept = (held == electrons).all(axis=1)
    return np.linalg.eigvalsh(full[kept][:, kept])


def test_restricted_integrals_in_every_packing_give_the_energies_of_fock_space():
    h1, eri = (own[(0,) * spins] for own, spins in zip(integrals(0), (1, 2), strict=True))
    both = np.broadcast_to(eri, (2, 2, *eri.shape))
    expected = fock_space_energies(np.array([h1, h1]), both, (2, 1))
    i, j = np.tril_indices(ORBITALS)
    fourfold = eri[i, j][:, i, j]
    eightfold = fourfold[np.tril_indices(len(i))]
    for packed, electrons in product((eri, eri.reshape(9, 9), fourfold, eightfold), (3, (2, 1))):
        levels = eigensweep.molecule(h1, packed, electrons, constant=2.0).levels(9)
        assert_allclose(levels.energies, expected + 2, atol=1e-12)
        assert_allclose(np.sort(levels.spins), [0.5] * 8 + [1.5])
        assert_allclose(levels.occupations.sum(axis=1), 3)


def test_unrestricted_integrals_give_the_energies_of_fock_space_and_no_spin():
    h1, eri = integrals(1)
    levels = eigensweep.molecule(h1, (eri[0, 0], eri[0, 1], eri[1, 1]), (1, 2)).levels(9)
    assert_allclose(levels.energies, fock_space_energies(h1, eri, (1, 2)), atol=1e-12)
    assert levels.spins is None


def test_solve_and_eigsh_never_call_back_into_python(monkeypatch):
    dot = pickle.loads(pickle.dumps(eigensweep.quantum_dot(4, 5, 2.0, cut=10)))
    matrix = dot.tocsr()
    expected, x = np.linalg.eigvalsh(matrix.toarray())[:2], np.arange(dot.shape[0])
    assert_allclose(dot @ x, matrix @ x, atol=1e-9)
    monkeypatch.setattr(eigensweep.Hamiltonian, "_matmat", None)
    assert_allclose(eigensweep.solve(dot, 2, method="sweep").values, expected)
    assert_allclose(eigensweep.eigsh(dot, 2, which="SA")[0], expected)


def test_files_give_a_nucleus_and_a_molecule(tmp_path):
    (tmp_path / "shell.sps").write_text("iso\n1\n0 3 3.5 1\n")
    (tmp_path / "pairing.int").write_text("1 0.0\n1 1 1 1 0 1 -4.0\n")
    files = {"path": tmp_path / "pairing.int", "space": tmp_path / "shell.sps"}
    with pytest.raises(ValueError, match=r"core=\(Z,N\)"):
        eigensweep.nucleus(name="44Ca", **files)
    calcium = eigensweep.nucleus(name="44Ca", core=(20, 20), mass_scaling=(22, 1), **files)
    levels = calcium.levels(4)
    assert_allclose(levels.energies, [-3, -1, -1, -1])
    assert_allclose(np.sort(levels.spins), [0, 2, 4, 6], atol=1e-9)
    assert levels.symmetries.tolist() == [1] * 4 and len(calcium.determinant(-1)) == 4

    (tmp_path / "FCIDUMP").write_text("&FCI NORB=2,NELEC=2 /\n-1.0 1 2 0 0\n0.5 0 0 0 0\n")
    assert_allclose(eigensweep.read_fcidump(tmp_path / "FCIDUMP").levels().energies, [-1.5])
    assert_allclose(eigensweep.read_fcidump(tmp_path / "FCIDUMP", sz=1).levels().energies, [0.5])


def test_a_cut_level_gets_sharp_spins_within_the_tolerance_from_every_start(tmp_path):
    (tmp_path / "a.snt").write_text("0 1 50 50\n1 0 5 11 1\n1 0\n1 1 0.5\n1 0\n1 1 1 1 0 -6.0\n")
    tin = eigensweep.nucleus(tmp_path / "a.snt", "106Sn")
    # From some of these starts, the sharp states need a second solve.
    for seed in range(8):
        levels = tin.levels(4, method="sweep", seed=seed)
        values, vectors = levels.solution
        assert_allclose(values, [-9, -3, -3, -3])
        assert_allclose(levels.spins, 2 * np.round(levels.spins / 2), atol=1e-6)
        assert (np.linalg.norm(tin @ vectors - vectors * values, axis=0) <= -1e-8 * values).all()


def test_integrals_that_cannot_be_those_of_real_orbitals_are_refused():
    h1, eri = integrals(2)
    h1, eri = h1[0], eri[0, 0]
    for arguments, options, cause in [
        ((h1, eri.transpose(0, 2, 1, 3), 2), {}, "chemists' order"),
        ((np.triu(h1), eri, 2), {}, "not symmetric"),
        ((h1, eri[:2], 2), {}, "not that of 3 orbitals"),
        ((h1 * 1j, eri, 2), {}, "real"),
        ((h1, eri, 7), {}, "do not fit"),
        ((h1, eri, 2), {"orbsym": [0, 1, 0]}, "breaks the symmetry"),
    ]:
        with pytest.raises(ValueError, match=cause):
            eigensweep.molecule(*arguments, **options)


def test_the_manuals_code_runs():
    page = (CRATE / "../../docs/manybody.md").read_text()
    names = {}
    exec(re.findall(r"```python\n(.*?)```", page, re.S)[0], names)
    assert_allclose(names["levels"].spins, [1, 0, 2], atol=1e-9)


def test_the_example_agrees_with_pyscf():
    pytest.importorskip("pyscf")
    result = runpy.run_path(str(CRATE / "examples/beside_pyscf.py"))
    assert_allclose(result["levels"].energies[0], result["reference"], rtol=0, atol=1e-9)
