"""A Hermitian problem in the `B`-orthogonal complement of some vectors.

With ``Y^H B Y = 1`` and the projector ``P = 1 - Y Y^H B``, the operator

    P^H A P + s B Y Y^H B

has the eigenpairs of the constrained problem, and the eigenvalue `s` on the columns of `Y`.
"""

from dataclasses import replace

import numpy as np

from .._operands import Matrix
from .._types import Array
from .search import Search


def constrained(search: Search, constraints: Array, largest: bool) -> Search:
    """The search whose pairs at the wanted end are those in the complement of `constraints`."""
    matrix, mass, given = search.matrix, search.mass, search.preconditioner
    assert search.start is not None
    order, k = search.start.shape
    if len(constraints) != order or constraints.shape[1] + k > order:
        raise ValueError(f"Y has the shape {constraints.shape}, which does not fit X {order, k}")
    dtype = search.dtype
    if np.iscomplexobj(constraints):
        dtype = np.result_type(dtype, np.complex64)
    y, by = _orthonormal(constraints.astype(dtype), mass)

    def project(block: Array) -> Array:
        return np.asarray(block - y @ (by.conj().T @ block))

    def project_image(block: Array) -> Array:
        return np.asarray(block - by @ (y.conj().T @ block))

    # By Cauchy's interlacing, no wanted value lies beyond the Ritz values of k allowed vectors.
    random = np.random.default_rng(0).standard_normal((order, k)).astype(dtype)
    allowed = _orthonormal(project(random), mass)[0]
    reach = float(abs(allowed.conj().T @ (matrix @ allowed.copy())).sum(axis=1).max())
    s = (2 * reach or 1.0) * (-1 if largest else 1)

    def product(block: Array) -> Array:
        return np.asarray(project_image(matrix @ project(block)) + s * by @ (by.conj().T @ block))

    def precondition(block: Array) -> Array:
        assert given is not None
        return np.asarray(project(given @ project_image(block)) + y @ (y.conj().T @ block / abs(s)))

    return replace(
        search,
        matrix=Matrix.from_function(product, order, dtype, "A"),
        dtype=dtype,
        start=project(search.start),
        preconditioner=Matrix.from_function(precondition, order, dtype, "M") if given else None,
    )


def _orthonormal(block: Array, mass: Matrix | None) -> tuple[Array, Array]:
    """A `B`-orthonormal basis of the columns, and its product with `B`."""
    basis, triangle = np.linalg.qr(block)
    rounding = len(block) ** 0.5 * np.finfo(block.dtype).eps * np.linalg.norm(block, axis=0)
    if (abs(triangle.diagonal()) <= 10 * rounding).any():
        raise ValueError("Linearly dependent constraints")
    if mass is None:
        return basis, basis
    images = mass @ basis.copy()
    inverse = np.linalg.inv(np.linalg.cholesky(basis.conj().T @ images)).conj().T
    return basis @ inverse, images @ inverse
