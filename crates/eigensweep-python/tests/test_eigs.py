import numpy as np
import pytest
import scipy.sparse as sp
import scipy.sparse.linalg as spla
from numpy.testing import assert_allclose

from eigensweep import eigs
from problems import ORDER, assert_pairs, definite, general, hermitian, spectrum

WHICH = ["LM", "SM", "LR", "SR", "LI", "SI"]


def scores(values, which, real, sigma=None, part=None):
    """SciPy's documented ranking: lower is better."""
    theta = values if sigma is None else 1 / (values - sigma)
    if real and sigma is not None:
        mirrored = 1 / (values - np.conj(sigma))
        theta = (theta - mirrored) / 2j if part == "i" else (theta + mirrored) / 2
    imaginary = abs(theta.imag) if real else theta.imag
    return {"M": abs(theta), "R": theta.real, "I": imaginary}[which[1]] * (
        1 - 2 * (which[0] == "L")
    )


def assert_best(w, values, *ranking, tol=1e-9):
    """`w` are distinct ones of `values`, and score as the best do, in order."""
    distances = abs(w[:, None] - values)
    assert distances.min(axis=1).max() < tol
    assert len(set(distances.argmin(axis=1))) == len(w)
    best = np.sort(scores(values, *ranking))[: len(w)]
    assert_allclose(scores(w, *ranking), best, rtol=100 * tol, atol=tol)


@pytest.mark.parametrize("dtype", [float, complex])
@pytest.mark.parametrize("sigma", [None, 1.3, 1.3 + 0.8j])
@pytest.mark.parametrize("which", WHICH)
def test_each_which_selects_lapacks_values(which, sigma, dtype):
    w, v = eigs(general(dtype), 4, sigma=sigma, which=which)
    assert_best(w, spectrum(general, dtype), which, dtype is float, sigma)
    assert_pairs(general(dtype), w, v)
    assert_allclose(np.linalg.norm(v, axis=0), 1)


@pytest.mark.parametrize("sigma", [1.3 + 0.8j, 1.3 - 0.01j])
@pytest.mark.parametrize("which", ["LM", "LR", "LI"])
def test_the_imaginary_part_of_the_inverse_ranks_when_asked(which, sigma):
    w, v = eigs(general(), 4, sigma=sigma, which=which, OPpart="i")
    assert_best(w, spectrum(general), which, True, sigma, "i")
    assert_pairs(general(), w, v)


@pytest.mark.parametrize(
    ("which", "sigma", "form"),
    [("SR", None, "stored"), ("LM", 1.3, "stored"), ("LM", None, "operator"), ("SR", None, "Minv")],
)
def test_vectors_are_normalised_by_the_mass(which, sigma, form):
    m = definite()
    given = m if form == "stored" else spla.aslinearoperator(m)
    inverse = np.linalg.inv(m.toarray()) if form == "Minv" else None
    w, v = eigs(general(), 3, given, sigma, which, Minv=inverse)
    assert_best(w, spectrum(general, float, True), which, True, sigma)
    assert_pairs(general(), w, v, m)
    assert_allclose((v.conj() * (m @ v)).sum(axis=0), 1)


@pytest.mark.parametrize("sigma", [1.3, 1.3 + 0.8j])
def test_the_callers_inverse_is_used(sigma):
    a, calls = general(), []
    inverse = np.linalg.inv(a.toarray() - sigma * np.eye(ORDER))
    counted = spla.LinearOperator(a.shape, lambda x: calls.append(1) or inverse @ x)
    calls.clear()
    w, _ = eigs(spla.aslinearoperator(a), 4, sigma=sigma, OPinv=counted)
    assert_best(w, spectrum(general), "LM", True, sigma)
    assert calls


@pytest.mark.parametrize(("which", "sigma"), [("LM", None), ("LI", None), ("LM", 8)])
def test_an_operator_needs_only_its_product(which, sigma):
    operator = spla.LinearOperator((ORDER, ORDER), general().dot, dtype=float)
    w = eigs(operator, 4, sigma=sigma, which=which, return_eigenvectors=False)
    assert_best(w, spectrum(general), which, True, sigma)


def test_a_shift_beyond_the_spectrum_ranks_the_far_end_first():
    w, _ = eigs(general(), 3, sigma=20, which="LR")
    assert_best(w, spectrum(general), "LR", True, 20)


@pytest.mark.parametrize("dtype", [np.float32, np.complex64])
def test_single_precision_gives_complex64(dtype):
    w, v = eigs(general(dtype), 3)
    assert w.dtype == v.dtype == np.complex64
    assert_best(w, spectrum(general, dtype), "LM", dtype is np.float32, tol=1e-3)


@pytest.mark.parametrize("which", ["LM", "SR"])
def test_a_symmetric_matrix_gives_complex_results_too(which):
    w, v = eigs(hermitian(), 3, which=which)
    assert w.dtype == v.dtype == np.complex128
    assert_best(w, spectrum(hermitian) + 0j, which, True)


def test_finite_differences_are_solved_as_far_as_they_allow():
    a, base = general(), np.linspace(1, 2, ORDER)
    jacobian = spla.LinearOperator(
        a.shape, lambda x: (a @ (base + 1e-6 * x) - a @ base) / 1e-6, dtype=float
    )
    assert_best(eigs(jacobian, 2)[0], spectrum(general), "LM", True, tol=1e-6)


def test_too_few_iterations_raise_scipys_exception():
    shift = sp.eye_array(3000, k=1) + sp.eye_array(3000, k=-2999)
    a = sp.block_diag([shift, [[100.0]]])
    with pytest.raises(spla.ArpackNoConvergence, match="1/3") as caught:
        eigs(spla.aslinearoperator(a), 3, maxiter=5)
    assert_allclose(caught.value.eigenvalues, [100])
    assert_pairs(a, caught.value.eigenvalues, caught.value.eigenvectors)


def test_k_near_the_order_gives_every_pair():
    with pytest.warns(RuntimeWarning, match="k >= N - 1"):
        w, _ = eigs(np.triu(np.arange(1.0, 10).reshape(3, 3)), 2)
    assert_allclose(w, [9, 5, 1])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"which": "LA"}, "which must be"),
        ({"ncv": 7}, "k\\+1<ncv"),
        ({"OPpart": "r"}, "OPpart should not"),
        ({"sigma": 1, "OPpart": "i"}, "sigma is real"),
        ({"sigma": 1j, "OPpart": "x"}, "OPpart must be"),
    ],
)
def test_bad_arguments_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        eigs(general(), **options)


def test_a_loose_tolerance_invents_no_value_of_a_small_matrix_that_is_far_from_normal():
    for seed in range(8):
        rng = np.random.default_rng(seed)
        entries, units = rng.normal(size=(100, 100)), 10 ** rng.uniform(-4, 4, 100)
        operator = spla.aslinearoperator(entries * units[:, None] / units)
        radius = abs(np.linalg.eigvals(entries)).max()
        assert abs(eigs(operator, 1, tol=1e-2)[0][0]) == pytest.approx(radius, rel=1e-3)
