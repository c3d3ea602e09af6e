"""`svds`, against LAPACK and closed forms."""

import numpy as np
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose
from scipy.sparse.linalg import LinearOperator, aslinearoperator

import eigensweep

FORMS = [np.asarray, np.asfortranarray, sp.csr_array, sp.csc_matrix, sp.coo_array, sp.lil_array]


@pytest.mark.parametrize("form", [*FORMS, aslinearoperator])
@pytest.mark.parametrize("dtype", ["f", "d", "F", "D"])
@pytest.mark.parametrize(
    ("shape", "which"), [((150, 90), "LM"), ((90, 150), "LM"), ((9, 14), "SM")]
)
def test_triplets_are_lapacks_in_ascending_order(form, dtype, shape, which):
    real, imaginary = np.random.default_rng(0).standard_normal((2, *shape))
    a = (real + 1j * imaginary if dtype in "FD" else real).astype(dtype)
    u, s, vh = eigensweep.svds(form(a), 3, which=which)
    exact = np.linalg.svd(a.astype(complex), compute_uv=False)[::-1]
    within = 100 * np.finfo(dtype).eps * exact[-1]
    assert (u.dtype, s.dtype, vh.dtype) == (dtype, dtype.lower(), dtype)
    assert_allclose(s, exact[-3:] if which == "LM" else exact[:3], rtol=0, atol=within)
    assert_allclose(a @ vh.conj().T, u * s, rtol=0, atol=within)
    assert_allclose(a.conj().T @ u, vh.conj().T * s, rtol=0, atol=within)


def test_unsorted_and_repeated_entries_are_summed_in_a_copy():
    a = sp.csr_array(([4.0, 1.0, 2.0, 1.0], [1, 0, 0, 2], [0, 3, 4]), shape=(2, 3))
    assert_allclose(eigensweep.svds(a, 1, return_singular_vectors=False), [5.0], rtol=1e-15)
    assert list(a.indices) == [1, 0, 0, 2]


def test_an_operator_that_works_in_single_precision_converges_to_that():
    a = np.random.default_rng(0).standard_normal((400, 300)).astype("f")
    operator = LinearOperator(
        a.shape, lambda x: a @ x.astype("f"), lambda x: a.T @ x.astype("f"), dtype=float
    )
    exact = np.linalg.svd(a.astype(float), compute_uv=False)
    assert_allclose(eigensweep.svds(operator, 2)[1], exact[1::-1], rtol=1e-6)


@pytest.mark.parametrize("form", [np.asarray, sp.csr_array])
@pytest.mark.parametrize("shape", [(60, 30_000), (30_000, 60)])
def test_long_sums_of_equal_terms_converge(form, shape):
    exact = np.sqrt(60 * 30_000)
    assert_allclose(eigensweep.svds(form(np.ones(shape)), 2)[1], [0, exact], 0, atol=1e-14 * exact)


def test_too_few_iterations_raise_scipys_exception():
    a = sp.diags_array([np.ones(900), -np.ones(900)], offsets=[0, 1], shape=(900, 901))
    with pytest.raises(eigensweep.ArpackNoConvergence, match="0/2 singular triplets"):
        eigensweep.svds(a, 2, maxiter=1)


@pytest.mark.parametrize(
    ("a", "k", "message"),
    [
        (np.ones((3, 5)), 3, "0 < k < min"),
        (np.array([[1, 2, 3], [4, 5, np.nan]]), 1, r"entry \[1, 2\]"),
        (np.asfortranarray([[1, 2, 3], [4, 5, np.inf]]), 1, r"entry \[1, 2\]"),
        (sp.csc_array([[1, 2, 3], [4, 5, np.nan]]), 1, r"entry \[1, 2\]"),
        (LinearOperator((3, 4), lambda x: x[:3], dtype=float), 1, "rmatvec"),
    ],
)
def test_bad_input_is_refused_by_name(a, k, message):
    with pytest.raises(ValueError, match=message):
        eigensweep.svds(a, k)
