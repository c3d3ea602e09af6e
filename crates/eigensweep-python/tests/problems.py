"""Test matrices, large enough for the iterative methods, and checks against dense LAPACK."""

from functools import cache

import numpy as np
import scipy.linalg
import scipy.sparse as sp

ORDER = 400


def chain(order=ORDER):
    """tridiag(-1, 2, -1)."""
    return sp.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(order, order), format="csr")


def chain_values(order=ORDER):
    return 4 * np.sin(np.arange(1, order + 1) * np.pi / (2 * order + 2)) ** 2


def scattered(seed, dtype):
    rng = np.random.default_rng(seed)
    values = rng.standard_normal(4 * ORDER)
    if np.dtype(dtype).kind == "c":
        values = values + 1j * rng.standard_normal(4 * ORDER)
    places = tuple(rng.integers(ORDER, size=(2, 4 * ORDER), dtype=np.int32))
    return sp.csr_array((values, places), shape=(ORDER, ORDER))


def hermitian(dtype=float):
    """Indefinite, with eigenvalues from about -11 to 12."""
    part = scattered(1, dtype)
    return ((part + part.conj().T) / 2 + sp.diags_array(np.linspace(-9, 10, ORDER))).astype(dtype)


def definite(dtype=float):
    part = scattered(2, dtype)
    return (part @ part.conj().T / 20 + sp.eye_array(ORDER)).tocsr().astype(dtype)


def general(dtype=float):
    return (scattered(3, dtype) + sp.diags_array(np.linspace(-3, 4, ORDER))).astype(dtype)


@cache
def spectrum(make, dtype=float, with_mass=False):
    """Every eigenvalue of `make(dtype)`, alone or over `definite(dtype)`."""
    wide = np.result_type(dtype, float)
    a = make(dtype).toarray().astype(wide)
    b = definite(dtype).toarray().astype(wide) if with_mass else None
    if make is general:
        return scipy.linalg.eigvals(a if b is None else scipy.linalg.solve(b, a))
    return scipy.linalg.eigvalsh(a, b)


def assert_pairs(matrix, values, vectors, mass=None, tol=1e-11):
    images = vectors if mass is None else mass @ vectors
    residuals = np.linalg.norm(matrix @ vectors - images * values, axis=0)
    assert (residuals <= tol * np.linalg.norm(images, axis=0)).all(), residuals


def assert_orthonormal(vectors, metric=None, tol=1e-11):
    gram = vectors.conj().T @ (vectors if metric is None else metric @ vectors)
    np.testing.assert_allclose(gram, np.eye(len(gram)), atol=tol)
