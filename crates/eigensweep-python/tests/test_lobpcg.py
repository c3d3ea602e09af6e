import numpy as np
import pytest
import scipy.linalg
import scipy.sparse.linalg as spla
from numpy.testing import assert_allclose, assert_array_equal

from eigensweep import lobpcg
from problems import (
    ORDER,
    assert_orthonormal,
    chain,
    chain_values,
    definite,
    hermitian,
    spectrum,
)

FORMS = {
    "sparse": lambda matrix: matrix,
    "dense": lambda matrix: matrix.toarray(),
    "operator": spla.aslinearoperator,
    "function": lambda matrix: lambda block: matrix @ block,
}


def start(k=3, dtype=float):
    return np.random.default_rng(0).standard_normal((ORDER, k)).astype(dtype)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("with_mass", [False, True])
@pytest.mark.parametrize("largest", [False, True])
def test_either_end_comes_best_first_within_the_absolute_tol(largest, with_mass, form):
    a, b, x = hermitian(), 1e4 * definite() if with_mass else None, start()
    operands = {"A": FORMS[form](a), "B": FORMS[form](b) if with_mass else None}
    w, v = lobpcg(X=x, tol=1e-8, maxiter=300, largest=largest, **operands)
    values = spectrum(hermitian, float, with_mass) / (1e4 if with_mass else 1)
    assert_allclose(w, values[::-1][:3] if largest else values[:3], rtol=1e-9)
    assert np.linalg.norm(a @ v - (b @ v if with_mass else v) * w, axis=0).max() <= 1e-8
    assert_orthonormal(v, b)
    assert_array_equal(x, start())


@pytest.mark.parametrize("form", ["sparse", "function"])
@pytest.mark.parametrize("dtype", [np.float32, np.complex64, np.complex128])
def test_the_type_is_that_of_the_matrix_and_the_start(dtype, form):
    real = np.finfo(dtype).dtype
    w, v = lobpcg(FORMS[form](hermitian(dtype)), start(dtype=real), tol=1e-3, maxiter=200)
    assert (w.dtype, v.dtype) == (real, dtype)
    assert_allclose(w, spectrum(hermitian, dtype)[::-1][:3], rtol=1e-5)


def test_the_preconditioner_solves_what_the_bare_operator_does_not():
    a = spla.aslinearoperator(chain())
    with pytest.warns(UserWarning, match="not reaching the requested tolerance"):
        lobpcg(a, start(), tol=1e-9, largest=False)
    w, _ = lobpcg(a, start(), M=spla.splu(chain().tocsc()).solve, tol=1e-9, largest=False)
    assert_allclose(w, chain_values()[:3], rtol=1e-9)


@pytest.mark.parametrize("preconditioned", [False, True])
@pytest.mark.parametrize("with_mass", [False, True])
@pytest.mark.parametrize("largest", [False, True])
def test_constraints_restrict_the_problem_to_their_complement(largest, with_mass, preconditioned):
    a, b = hermitian().toarray(), definite().toarray() if with_mass else np.eye(ORDER)
    y = np.random.default_rng(1).standard_normal((ORDER, 2))
    m = np.diag(np.linspace(1, 2, ORDER)) if preconditioned else None
    w, v = lobpcg(a, start(), b if with_mass else None, m, y, 1e-8, 500, largest)
    basis = scipy.linalg.null_space((b @ y).T)
    values = scipy.linalg.eigvalsh(basis.T @ a @ basis, basis.T @ b @ basis)
    assert_allclose(w, values[::-1][:3] if largest else values[:3], rtol=1e-10)
    assert_allclose(y.T @ b @ v, 0, atol=1e-7)


def test_known_vectors_as_constraints_give_the_next_ones():
    options = {"tol": 1e-9, "maxiter": 300, "largest": False}
    _, known = lobpcg(hermitian(), start(), **options)
    w, _ = lobpcg(hermitian(), start(), Y=known, **options)
    assert_allclose(w, spectrum(hermitian)[3:6], rtol=1e-11)


def test_the_histories_end_with_the_result_and_respect_maxiter():
    options = {"retLambdaHistory": True, "retResidualNormsHistory": True}
    with pytest.warns(UserWarning, match="not reaching"):
        w, v, values, norms = lobpcg(spla.aslinearoperator(chain()), start(), maxiter=5, **options)
    assert 5 <= len(values) == len(norms) <= 5 + 3
    assert_array_equal(values[-1], w)
    assert_allclose(norms[-1], np.linalg.norm(chain() @ v - v * w, axis=0))


def test_verbosity_prints_the_iterations(capsys):
    lobpcg(hermitian(), start(), maxiter=200, verbosityLevel=1)
    assert capsys.readouterr().out.count("eigenvalues") > 2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"X": np.ones(ORDER)}, "rank-2"),
        ({"X": np.ones((5, 1))}, "A has the shape"),
        ({"Y": np.ones((ORDER, 2))}, "Linearly dependent"),
        ({"Y": np.ones((5, 1))}, "Y has the shape"),
        ({"M": lambda block: block[:5]}, "M returned the shape"),
    ],
)
def test_bad_arguments_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        lobpcg(**{"A": chain(), "X": start(), **options})
