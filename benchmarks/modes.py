"""One timed solve for the pairs nearest to a shift, in a process of its own. It prints JSON.

SLEPc runs in Debian's own Python, so a solver is imported only once it has been chosen.
"""

import argparse
import json
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse as sp

TOLERANCE = 1e-8
SLEPC_FACTORS = ("cholmod", "mumps")

Solve = Callable[[], tuple[list[float], str]]


def status_mib(field: str) -> float:
    lines = Path("/proc/self/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(field)) / 1024


def with_slepc(given: argparse.Namespace) -> Callable[[list[Any]], Solve]:
    """Krylov-Schur on a shifted inverse, by the Cholesky factors of CHOLMOD or MUMPS."""
    from petsc4py import PETSc
    from slepc4py import SLEPc

    def prepare(matrices: list[Any]) -> Solve:
        own = [PETSc.Mat().createAIJ(m.shape, csr=(m.indptr, m.indices, m.data)) for m in matrices]
        for matrix in own:
            matrix.setOption(PETSc.Mat.Option.SYMMETRIC, True)
        # Delayed pivots need more room than MUMPS predicts.
        PETSc.Options()["st_mat_mumps_icntl_14"] = 100
        eps = SLEPc.EPS().create()
        eps.setOperators(*own)
        eps.setProblemType(eps.ProblemType.GHEP if len(own) > 1 else eps.ProblemType.HEP)
        eps.setDimensions(given.k)
        eps.setTolerances(TOLERANCE)
        eps.setTarget(given.sigma)
        eps.setWhichEigenpairs(eps.Which.TARGET_MAGNITUDE)
        eps.getST().setType("sinvert")
        inverse = eps.getST().getKSP()
        inverse.setType("preonly")
        inverse.getPC().setType("cholesky")
        inverse.getPC().setFactorSolverType(given.solver)

        def solve() -> tuple[list[float], str]:
            eps.solve()
            return [eps.getEigenvalue(j).real for j in range(given.k)], given.solver

        return solve

    return prepare


def with_eigensweep(given: argparse.Namespace) -> Callable[[list[Any]], Solve]:
    import eigensweep

    def prepare(matrices: list[Any]) -> Solve:
        matrix, mass = (*matrices, None)[:2]
        # LOBPCG takes no target. Where it is named, the same pairs are the smallest.
        near = None if given.solver in ("sweep", "multilevel") else given.sigma
        settings = {"method": given.solver, "tol": TOLERANCE, "threads": given.threads}

        def solve() -> tuple[list[float], str]:
            found = eigensweep.solve(matrix, given.k, mass=mass, near=near, **settings)
            return list(found.values), found.method

        return solve

    return prepare


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("solver", help="a method of eigensweep, or SLEPc's cholmod or mumps")
    parser.add_argument("k", type=int)
    parser.add_argument("sigma", type=float)
    parser.add_argument("threads", type=int)
    parser.add_argument("files", nargs="+", help="the matrix and any mass, as .npz")
    given = parser.parse_args()
    prepare = (with_slepc if given.solver in SLEPC_FACTORS else with_eigensweep)(given)
    idle = status_mib("VmRSS")
    solve = prepare([sp.csr_matrix(sp.load_npz(file)) for file in given.files])
    # The peak starts anew here, when each solver holds the matrices in its own form alone.
    Path("/proc/self/clear_refs").write_text("5")
    started = time.perf_counter()
    values, method = solve()
    seconds, mib = time.perf_counter() - started, status_mib("VmHWM") - idle
    print(
        json.dumps(
            {"seconds": seconds, "mib": mib, "method": method, "values": sorted(np.real(values))}
        )
    )


if __name__ == "__main__":
    main()
