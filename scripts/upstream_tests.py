#!/usr/bin/env python3
"""Runs SciPy's ARPACK and svds tests, and those of scikit-learn that call them, on our functions.

The tests are those of the installed packages. It fails if any test fails other than those below,
which docs/python.md and docs/svd.md explain, or if one of those passes. Arguments go to pytest.
"""

import functools
import os
import sys
from collections import Counter
from collections.abc import Callable
from importlib import import_module
from typing import Any

import pytest
import scipy.sparse.linalg

import eigensweep

ARPACK = "scipy.sparse.linalg._eigen.arpack"
MODULES = [
    f"{ARPACK}.tests.test_arpack",
    "scipy.sparse.linalg._eigen.tests.test_svds::Test_SVDS_ARPACK",
    "scipy.sparse.linalg._eigen.tests.test_svds::Test_SVDS_once",
    "sklearn.manifold.tests.test_spectral_embedding",
    "sklearn.manifold.tests.test_isomap",
    "sklearn.decomposition.tests.test_kernel_pca",
]
EXPECTED_FAILURES = {
    "test_symmetric_no_convergence": "expects a matrix of order 30 not to converge",
    "test_standard_nonsymmetric_no_convergence": "expects a matrix of order 30 not to converge",
    "test_eigs_for_k_greater": "expects the bits of scipy.linalg.eig",
    "test_eigsh_for_k_greater": "expects the bits of scipy.linalg.eigh",
    "test_svd_maxiter": "expects a matrix of order 9 not to converge",
    "test_reentering": "expects eigenpairs of a function that is not linear",
}


class Patch:
    """A pytest plugin that puts our functions in place of SciPy's, and counts their calls."""

    def __init__(self) -> None:
        self.calls: Counter[str] = Counter()

    def install(self) -> None:
        package, wrapper = import_module(ARPACK), import_module(f"{ARPACK}.arpack")
        for name in ("eigs", "eigsh", "lobpcg", "svds"):
            function = self._counted(getattr(eigensweep, name))
            for module in (scipy.sparse.linalg, package, wrapper):
                if hasattr(module, name):
                    setattr(module, name, function)
        # Nothing may reach ARPACK by another name.
        del wrapper._arpacklib

    def _counted(self, function: Callable[..., Any]) -> Callable[..., Any]:
        @functools.wraps(function)
        def counted(*args: Any, **kwargs: Any) -> Any:
            self.calls[function.__name__] += 1
            return function(*args, **kwargs)

        return counted

    def pytest_collection_modifyitems(self, items: list[pytest.Item]) -> None:
        for item in items:
            if reason := EXPECTED_FAILURES.get(item.name):
                item.add_marker(pytest.mark.xfail(reason=reason, strict=True))


def main() -> int:
    # scikit-learn tests single precision only on request.
    os.environ["SKLEARN_RUN_FLOAT32_TESTS"] = "1"
    patch = Patch()
    patch.install()
    options = ["-q", "-c", os.devnull, "-p", "no:cacheprovider", "--disable-warnings"]
    status = pytest.main([*options, "--pyargs", *MODULES, *sys.argv[1:]], plugins=[patch])
    print("Calls of eigensweep's functions:", dict(patch.calls))
    return int(status) or int(len(patch.calls) < 4)


if __name__ == "__main__":
    sys.exit(main())
