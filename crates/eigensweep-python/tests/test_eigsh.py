import inspect

import numpy as np
import pytest
import scipy.linalg
import scipy.sparse as sp
import scipy.sparse.linalg as spla
from numpy.testing import assert_allclose, assert_array_equal

import eigensweep
from eigensweep import eigsh
from problems import (
    ORDER,
    assert_orthonormal,
    assert_pairs,
    chain,
    chain_values,
    definite,
    general,
    hermitian,
    spectrum,
)

WHICH = ["LM", "SM", "LA", "SA", "BE"]
TRANSFORMS = {
    "normal": lambda w, sigma: 1 / (w - sigma),
    "buckling": lambda w, sigma: w / (w - sigma),
    "cayley": lambda w, sigma: (w + sigma) / (w - sigma),
}


def selected(values, k, which, sigma=None, mode="normal"):
    """What SciPy's documentation says that `which` selects, ascending."""
    theta = values if sigma is None else TRANSFORMS[mode](values, sigma)
    ranked = values[np.argsort(abs(theta) if which[1] == "M" else theta)]
    low = {"S": k, "B": k // 2, "L": 0}[which[0]]
    return np.sort(np.concatenate([ranked[:low], ranked[len(ranked) - k + low :]]))


@pytest.mark.parametrize("name", ["eigsh", "eigs", "lobpcg"])
def test_the_signature_is_scipys(name):
    def parameters(module):
        found = inspect.signature(getattr(module, name)).parameters.values()
        return [(parameter.name, parameter.kind, parameter.default) for parameter in found]

    assert parameters(eigensweep) == parameters(spla)


@pytest.mark.parametrize("with_mass", [False, True])
@pytest.mark.parametrize("which", WHICH)
@pytest.mark.parametrize(
    ("sigma", "mode"), [(None, "normal"), (1.5, "normal"), (1.5, "cayley"), (-2.5, "cayley")]
)
def test_each_which_selects_lapacks_values(which, sigma, mode, with_mass):
    a, m = hermitian(), definite() if with_mass else None
    w, v = eigsh(a, 5, m, sigma, which, mode=mode)
    expected = selected(spectrum(hermitian, float, with_mass), 5, which, sigma, mode)
    assert_allclose(w, expected, atol=1e-12)
    assert_pairs(a, w, v, m)
    assert_orthonormal(v, m)


@pytest.mark.parametrize("which", WHICH)
@pytest.mark.parametrize("sigma", [0.3, -0.4])
def test_buckling_takes_an_indefinite_mass_and_normalises_by_the_stiffness(which, sigma):
    stiffness, geometric = definite(), hermitian()
    w, v = eigsh(stiffness, 4, geometric, sigma, which, mode="buckling")
    expected = selected(1 / spectrum(hermitian, float, True), 4, which, sigma, "buckling")
    assert_allclose(w, expected, rtol=1e-11)
    assert_pairs(stiffness, w, v, geometric)
    assert_orthonormal(v, stiffness)


@pytest.mark.parametrize("which", WHICH)
@pytest.mark.parametrize("rank", [-2, 2])
def test_a_shift_near_an_end_wraps_round_to_the_other_end(which, rank):
    values = spectrum(hermitian)
    sigma = (values[rank - 1] + 2 * values[rank]) / 3
    w, _ = eigsh(hermitian(), 6, sigma=sigma, which=which)
    assert_allclose(w, selected(values, 6, which, sigma), atol=1e-12)


@pytest.mark.parametrize("dtype", [np.float32, np.complex64, np.complex128])
@pytest.mark.parametrize(("which", "sigma"), [("LM", None), ("SA", None), ("LM", 1.5), ("LA", 1.5)])
def test_each_type_is_solved_to_its_own_precision(dtype, which, sigma):
    w, v = eigsh(hermitian(dtype), 4, sigma=sigma, which=which)
    assert (w.dtype, v.dtype) == (np.finfo(dtype).dtype, dtype)
    tol = 1000 * np.finfo(dtype).eps
    assert_allclose(w, selected(spectrum(hermitian, dtype), 4, which, sigma), atol=tol)
    assert_pairs(hermitian(dtype), w, v, tol=tol)


@pytest.mark.parametrize("vectors", [False, True])
@pytest.mark.parametrize("sigma", [None, 0.5])
@pytest.mark.parametrize("which", WHICH)
def test_the_order_is_arpacks(which, sigma, vectors):
    a = sp.diags_array(np.linspace(-10, 10.3, 60))
    options = {"sigma": sigma, "which": which, "return_eigenvectors": vectors, "rng": 0}
    ours, theirs = eigsh(a, 5, **options), spla.eigsh(a, 5, **options)
    assert_allclose(*((ours[0], theirs[0]) if vectors else (ours, theirs)), atol=1e-10)


def test_every_copy_of_a_repeated_value_is_found():
    a = sp.kronsum(chain(20), chain(20))
    w, v = eigsh(a, 6, which="SA")
    assert_allclose(w, np.sort(np.add.outer(*[chain_values(20)] * 2).ravel())[:6], atol=1e-13)
    assert_orthonormal(v)


@pytest.mark.parametrize("order", [8, ORDER])
@pytest.mark.parametrize(("which", "sigma"), [("BE", None), ("BE", 5.0), ("SM", 5.0)])
def test_two_solves_that_meet_in_one_eigenspace_give_orthonormal_vectors(which, sigma, order):
    values = np.r_[0.0, np.ones(order - 2), 3.0]
    w, v = eigsh(sp.diags_array(values), 6, sigma=sigma, which=which)
    assert_allclose(w, selected(values, 6, which, sigma), atol=1e-13)
    assert_orthonormal(v)


def test_sigma_may_be_an_eigenvalue():
    w, _ = eigsh(sp.diags_array(np.arange(1.0 * ORDER)), 3, sigma=7)
    assert_allclose(w, [6, 7, 8], atol=1e-12)


def test_a_loose_tol_is_relative_to_the_distance_from_sigma():
    a = chain() + 1e6 * sp.eye_array(ORDER)
    w, _ = eigsh(a, 3, sigma=1e6 + 1, tol=1e-3)
    assert_allclose(w - 1e6, selected(chain_values(), 3, "LM", 1), atol=1e-6)


@pytest.mark.parametrize("which", ["LM", "LA", "BE"])
@pytest.mark.parametrize("mode", ["normal", "cayley", "buckling"])
def test_the_callers_inverse_is_used(mode, which):
    a, m, sigma, calls = chain(), definite(), 0.7, []
    factors = spla.splu((a - sigma * m).tocsc())
    inverse = spla.LinearOperator(a.shape, lambda x: calls.append(1) or factors.solve(x), dtype="d")
    operators = spla.aslinearoperator(a), spla.aslinearoperator(m)
    w, v = eigsh(operators[0], 4, operators[1], sigma, which, OPinv=inverse, mode=mode)
    values = scipy.linalg.eigvalsh(a.toarray(), m.toarray())
    assert_allclose(w, selected(values, 4, which, sigma, mode), atol=1e-12)
    assert_pairs(a, w, v, m)
    assert calls


def test_an_inexact_inverse_is_enough():
    a, sigma = hermitian(), 1.5
    factors = spla.splu((a - sigma * sp.eye_array(ORDER)).tocsc().astype("f"))
    inverse = spla.LinearOperator(a.shape, lambda x: factors.solve(x.astype("f")), dtype="d")
    w, _ = eigsh(a, 4, sigma=sigma, OPinv=inverse)
    assert_allclose(w, selected(spectrum(hermitian), 4, "LM", sigma), atol=1e-8)


@pytest.mark.parametrize(
    ("which", "sigma"), [(w, None) for w in WHICH] + [("LM", 1.5), ("SA", 1.5)]
)
def test_an_operator_needs_no_inverse(which, sigma):
    w, _ = eigsh(spla.aslinearoperator(hermitian()), 3, sigma=sigma, which=which)
    assert_allclose(w, selected(spectrum(hermitian), 3, which, sigma), atol=1e-11)


@pytest.mark.parametrize(
    ("which", "dtype", "copies"), [("SA", float, 5), ("LA", complex, 2), ("LM", np.float32, 3)]
)
def test_an_operator_has_every_copy_found_with_orthonormal_vectors(which, dtype, copies):
    a = sp.block_diag([hermitian(dtype) - 0.5 * sp.eye_array(ORDER, dtype=dtype)] * copies)
    w, v = eigsh(spla.aslinearoperator(a), 7, which=which)
    tol = 1000 * np.finfo(dtype).eps
    values = np.repeat(spectrum(hermitian, dtype) - 0.5, copies)
    assert_allclose(w, selected(values, 7, which), atol=tol)
    assert_pairs(a, w, v, tol=tol)
    assert_orthonormal(v, tol=tol)


def test_an_operator_of_low_rank_has_its_zeros_found_too():
    values = np.r_[-2.0, np.zeros(ORDER - 2), 3.0]
    w, v = eigsh(spla.aslinearoperator(sp.diags_array(values)), 6)
    assert_allclose(w, [-2, 0, 0, 0, 0, 3], atol=1e-13)
    assert_orthonormal(v)


@pytest.mark.parametrize("which", ["LM", "SA"])
def test_an_operator_takes_at_most_twice_the_products_of_arpack(which):
    a, calls = hermitian(), []
    operator = spla.LinearOperator(a.shape, lambda x: calls.append(1) or a @ x, dtype=float)
    spla.eigsh(operator, which=which, rng=0)
    theirs = len(calls)
    eigsh(operator, which=which)
    assert len(calls) - theirs <= 2 * theirs


@pytest.mark.parametrize("given", [False, True])
@pytest.mark.parametrize("which", ["LM", "SA", "LA"])
def test_the_mass_may_be_an_operator_with_or_without_its_inverse(which, given):
    m = definite()
    inverse = np.linalg.inv(m.toarray()) if given else None
    w, _ = eigsh(hermitian(), 3, spla.aslinearoperator(m), which=which, Minv=inverse)
    assert_allclose(w, selected(spectrum(hermitian, float, True), 3, which), atol=1e-11)


def test_a_singular_mass_has_its_finite_values_found():
    weights = np.arange(ORDER) % 2 * 1.0
    w, v = eigsh(chain(), 3, sp.diags_array(weights), sigma=0)
    inverses = scipy.linalg.eigvalsh(np.diag(weights), chain().toarray())
    assert_allclose(w, np.sort(1 / inverses[-3:]), rtol=1e-9)
    assert_pairs(chain(), w, v, sp.diags_array(weights))


@pytest.mark.parametrize("k", [1, 3])
def test_a_start_that_is_another_eigenvector_does_not_hide_the_lowest(k):
    values, vectors = scipy.linalg.eigh(hermitian().toarray())
    w, _ = eigsh(hermitian(), k, which="SA", v0=vectors[:, 5])
    assert_allclose(w, values[:k], atol=1e-12)


def test_the_same_rng_gives_the_same_bits_and_another_gives_others():
    def vectors(rng):
        return eigsh(hermitian(), 2, which="SA", rng=rng)[1]

    assert_array_equal(vectors(None), vectors(None))
    assert_array_equal(vectors(5), vectors(np.random.default_rng(5)))
    assert (vectors(5) != vectors(6)).any()


def test_too_few_iterations_raise_scipys_exception_with_the_converged_pairs():
    a = sp.block_diag([chain(3000), [[50.0]], [[100.0]]])
    with pytest.raises(spla.ArpackNoConvergence, match="2/4") as caught:
        eigsh(spla.aslinearoperator(a), 4, which="LA", maxiter=3, tol=1e-9)
    assert_allclose(caught.value.eigenvalues, [50, 100])
    assert_pairs(a, caught.value.eigenvalues, caught.value.eigenvectors, tol=1e-7)


@pytest.mark.parametrize("which", ["LA", "LM"])
def test_an_operator_that_works_in_single_precision_is_solved_as_far_as_it_allows(which):
    single = hermitian(np.float32)
    operator = spla.LinearOperator(single.shape, lambda x: single @ x.astype("f"), dtype=float)
    w, _ = eigsh(operator, 3, which=which)
    assert_allclose(w, selected(spectrum(hermitian, np.float32), 3, which), rtol=1e-6)


def test_a_function_that_is_not_linear_gives_no_pairs():
    operator = spla.LinearOperator((30, 30), lambda x: x + 0.1 * x**3, dtype=float)
    with pytest.raises((ValueError, spla.ArpackNoConvergence)):
        eigsh(spla.aslinearoperator(chain(30)) + operator, 2)


@pytest.mark.parametrize("dense", [False, True])
def test_a_slight_asymmetry_is_averaged_away(dense):
    skew = general() - general().T
    a = hermitian() + 1e-8 * skew
    w, _ = eigsh(a.toarray() if dense else a, 3, which="SA")
    assert_allclose(w, spectrum(hermitian)[:3], atol=1e-12)


@pytest.mark.parametrize("form", [sp.csr_array, sp.csc_array, spla.aslinearoperator])
def test_a_matrix_that_is_not_symmetric_is_refused(form):
    with pytest.raises(ValueError, match="A is not symmetric.*use eigs"):
        eigsh(form(general()), 3)


def test_k_beyond_the_order_gives_every_pair_of_a_dense_matrix_only():
    with pytest.warns(RuntimeWarning, match="k >= N"):
        assert_allclose(eigsh(chain(4).toarray(), 6)[0], chain_values(4))
    with pytest.warns(RuntimeWarning), pytest.raises(TypeError, match="sparse"):
        eigsh(chain(4), 4)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"k": 0}, "k=0"),
        ({"k": 2.5}, "k=2.5"),
        ({"which": "LR"}, "which must be"),
        ({"ncv": 6}, "ncv must be"),
        ({"maxiter": 0}, "maxiter"),
        ({"v0": np.ones(3)}, "v0 has the shape"),
        ({"v0": np.full(ORDER, np.nan)}, "not finite"),
        ({"M": chain(5)}, "M has the shape"),
        ({"M": -definite()}, "not positive definite"),
        ({"Minv": chain()}, "Minv"),
        ({"OPinv": chain()}, "OPinv"),
        ({"sigma": 1, "mode": "other"}, "unrecognized mode"),
        ({"sigma": 0, "mode": "cayley"}, "other than 0"),
        ({"sigma": np.nan}, "finite"),
    ],
)
def test_bad_arguments_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        eigsh(chain(), **options)
