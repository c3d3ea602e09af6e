"""Stiffness and mass matrices of finite-element models, built with scikit-fem."""

from itertools import product
from typing import Any

import numpy as np
import scipy.sparse as sp
import skfem
from skfem.helpers import curl, dd, ddot, dot, grad, inner, trace
from skfem.models.elasticity import lame_parameters, linear_elasticity

Pencil = tuple[Any, Any]
POISSON = 0.3


def assembled(basis: Any, stiffness: Any, fixed: Any) -> Pencil:
    """Both matrices, without the rows of the `fixed` degrees of freedom."""
    mass = skfem.BilinearForm(lambda u, v, _: inner(u, v))
    free = np.setdiff1d(np.arange(basis.N), fixed)
    matrices = (form.assemble(basis)[free][:, free].tocsr() for form in (stiffness, mass))
    return next(matrices), next(matrices)


def axes(*sides: tuple[float, int]) -> list[Any]:
    """The nodes along each side, given its length and its cells."""
    return [np.linspace(0, length, cells + 1) for length, cells in sides]


def drum(refinements: int) -> Pencil:
    """A clamped disc of quadratic triangles."""
    basis = skfem.Basis(skfem.MeshTri.init_circle(refinements), skfem.ElementTriP2())
    form = skfem.BilinearForm(lambda u, v, _: dot(grad(u), grad(v)))
    return assembled(basis, form, basis.get_dofs().all())


def plate(cells: int) -> Pencil:
    """A Kirchhoff plate of Morley triangles, clamped along one edge."""
    mesh = skfem.MeshTri.init_tensor(*axes((1, cells), (0.7, cells * 7 // 10)))
    basis = skfem.Basis(mesh, skfem.ElementTriMorley())

    def bending(u: Any, v: Any, _: Any) -> Any:
        return (1 - POISSON) * ddot(dd(u), dd(v)) + POISSON * trace(dd(u)) * trace(dd(v))

    fixed = basis.get_dofs(lambda x: x[0] == 0).all()
    return assembled(basis, skfem.BilinearForm(bending), fixed)


def solid(*sides: tuple[float, int], tetrahedra: bool = False, clamped: bool = True) -> Pencil:
    """An elastic block of bricks or of quadratic tetrahedra, which may be clamped at one face."""
    mesh = (skfem.MeshTet if tetrahedra else skfem.MeshHex).init_tensor(*axes(*sides))
    element = skfem.ElementTetP2() if tetrahedra else skfem.ElementHex1()
    basis = skfem.Basis(mesh, skfem.ElementVector(element), intorder=4 if tetrahedra else 3)
    fixed = basis.get_dofs(lambda x: x[0] == 0).all() if clamped else []
    return assembled(basis, linear_elasticity(*lame_parameters(1.0, POISSON)), fixed)


def cavity(cells: int) -> Pencil:
    """Maxwell's equations in a conducting box, on Nedelec's edge elements."""
    mesh = skfem.MeshTet.init_tensor(*axes((1, cells), (0.8, cells), (0.7, cells)))
    basis = skfem.Basis(mesh, skfem.ElementTetN0())
    form = skfem.BilinearForm(lambda u, v, _: dot(curl(u), curl(v)))
    return assembled(basis, form, basis.get_dofs().all())


def bricks(*sides: tuple[float, int]) -> Pencil:
    """The clamped `solid` of bricks from Kronecker products, which is far quicker to build."""

    def along(axis: int, test: bool, trial: bool) -> Any:
        """The integrals of two hat functions on one axis, each with or without its derivative."""
        basis = skfem.Basis(skfem.MeshLine(axes(*sides)[axis]), skfem.ElementLineP1())
        form = skfem.BilinearForm(
            lambda u, v, _: (grad(v)[0] if test else v) * (grad(u)[0] if trial else u)
        )
        first = 1 if axis == 0 else 0
        return form.assemble(basis)[first:, first:]

    def derivatives(test: int | None, trial: int | None) -> Any:
        x, y, z = (along(axis, axis == test, axis == trial) for axis in range(3))
        return sp.kron(sp.kron(x, y), z, "csr")

    lame, shear = lame_parameters(1.0, POISSON)
    one, stiffness = np.eye(3), 0
    for i, j in product(range(3), repeat=2):
        law = lame * np.outer(one[i], one[j]) + shear * (np.outer(one[j], one[i]) + (i == j) * one)
        stiffness = stiffness + sp.kron(derivatives(i, j), sp.csr_array(law), "csr")
    return stiffness, sp.kron(derivatives(None, None), sp.eye_array(3), "csr")
