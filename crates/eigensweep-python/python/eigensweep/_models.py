"""The model matrices."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy.sparse.linalg import LinearOperator

from . import _core
from ._sparse import from_arrays
from ._types import Array, Sparse, contiguous


class Model(LinearOperator):  # type: ignore[misc]
    """A real symmetric model matrix, whose rows are generated on demand; see `model`.

    It is a `LinearOperator`, but eigensweep's solvers read its rows without calling Python.

    Attributes
    ----------
    name : str
        The model with every parameter, such as ``"laplace2d:nx=20,ny=15"``.
    """

    def __init__(self, name: str) -> None:
        self._adopt(_core.Model(name, room=0))

    def _adopt(self, rows: _core.Model) -> None:
        self._rows, self.name = rows, rows.name
        LinearOperator.__init__(self, np.float64, (rows.order, rows.order))

    def _for_solving(self, room: int) -> _core.Model:
        """The matrix, stored if that is faster and takes at most `room` bytes."""
        return _core.Model(self.name, room)

    def tocsr(self) -> Sparse:
        """The matrix, stored as a `scipy.sparse.csr_array`."""
        return from_arrays(*self._rows.compressed())

    def _matmat(self, block: Array) -> Array:
        if np.iscomplexobj(block):
            return self._matmat(block.real) + 1j * self._matmat(block.imag)
        return self._rows.apply(contiguous(block, np.float64))

    def _adjoint(self) -> Model:
        return self

    _transpose = _adjoint

    def __reduce__(self) -> tuple[Callable[..., Model], tuple[object, ...]]:
        return Model, (self.name,)

    def __repr__(self) -> str:
        return f"Model({self.name!r})"


def model(name: str, /, **parameters: float) -> Model:
    """A model matrix from physics or numerical analysis; `models` lists them.

    Parameters are given as keywords, or in the name as on the command line.

    >>> model("laplace2d", nx=30, ny=20).shape
    (600, 600)
    >>> model("hubbard:sites=6", u=2)
    Model('hubbard:sites=6,u=2')
    """
    settings = ",".join(f"{key}={value}" for key, value in parameters.items())
    return Model(f"{name}{',' if ':' in name else ':'}{settings}")


def models() -> dict[str, str]:
    """The name of every model, with a description of it and of its parameters."""
    return {
        name: "\n".join([about, *(f"  {key} = {value}: {meaning}" for key, value, meaning in keys)])
        for name, about, keys in _core.model_kinds()
    }
