"""The public names that need NumPy and SciPy."""

from scipy.sparse.linalg import ArpackError, ArpackNoConvergence

from ._core import KeptFactors
from ._dropin.general import eigs
from ._dropin.hermitian import eigsh
from ._dropin.lobpcg import lobpcg
from ._dropin.singular import svds
from ._files import frequencies, read_matrix, read_pencil, read_vectors, write_matrix, write_vectors
from ._manybody import Hamiltonian, Levels, molecule, nucleus, quantum_dot, read_fcidump
from ._models import Model, model, models
from ._native import solve
from ._patch import patch_scipy
from ._solution import Counts, NotConvergedError, Progress, Solution, Stage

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
