"""Selected eigenvalues and eigenvectors of very large matrices.

`eigsh`, `eigs`, `lobpcg` and `svds` take the place of SciPy's functions, and `patch_scipy` has
other libraries call them. `solve` has the library's own options. `model` makes test matrices, and
`read_matrix` reads files. `nucleus`, `molecule` and `quantum_dot` make Hamiltonians that are never
stored.

>>> import eigensweep
>>> solution = eigensweep.solve(eigensweep.model("heisenberg", sites=4), 1)
>>> round(float(solution.values[0]), 10)
-2.0
"""

from importlib import import_module
from typing import TYPE_CHECKING

from ._core import VERSION

__version__ = VERSION
__all__ = [
    "ArpackError",
    "ArpackNoConvergence",
    "Counts",
    "KeptFactors",
    "Hamiltonian",
    "Levels",
    "Model",
    "NotConvergedError",
    "Progress",
    "Solution",
    "Stage",
    "eigs",
    "eigsh",
    "frequencies",
    "lobpcg",
    "model",
    "models",
    "molecule",
    "nucleus",
    "patch_scipy",
    "quantum_dot",
    "read_fcidump",
    "read_matrix",
    "read_pencil",
    "read_vectors",
    "solve",
    "svds",
    "write_matrix",
    "write_vectors",
]

if TYPE_CHECKING:
    from ._api import (
        ArpackError,
        ArpackNoConvergence,
        Counts,
        Hamiltonian,
        KeptFactors,
        Levels,
        Model,
        NotConvergedError,
        Progress,
        Solution,
        Stage,
        eigs,
        eigsh,
        frequencies,
        lobpcg,
        model,
        models,
        molecule,
        nucleus,
        patch_scipy,
        quantum_dot,
        read_fcidump,
        read_matrix,
        read_pencil,
        read_vectors,
        solve,
        svds,
        write_matrix,
        write_vectors,
    )
else:
    # The `eigensweep` command starts here too, and must not wait for SciPy to load.
    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        globals()[name] = getattr(import_module("._api", __name__), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
