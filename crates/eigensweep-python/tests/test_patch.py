"""`patch_scipy`."""

import sys
from types import ModuleType

import numpy as np
import pytest
import scipy.sparse.linalg as sla
from numpy.testing import assert_allclose
from sklearn.decomposition import TruncatedSVD, _truncated_svd

import eigensweep


def library(monkeypatch, name, source):
    module = ModuleType(name)
    monkeypatch.setitem(sys.modules, name, module)
    exec(source, vars(module))
    return module


@pytest.mark.parametrize("name", ["eigs", "eigsh", "lobpcg", "svds"])
def test_modules_from_before_and_after_are_patched_and_restored(monkeypatch, name):
    source = f"from scipy.sparse.linalg import {name} as solve"
    before = library(monkeypatch, "before", source)
    switched = library(monkeypatch, "switched", f"from eigensweep import {name} as solve")
    original, ours = before.solve, switched.solve
    with eigensweep.patch_scipy():
        after = library(monkeypatch, "after", source)
        assert before.solve is after.solve is getattr(sla, name) is ours
    assert before.solve is after.solve is getattr(sla, name) is original
    assert switched.solve is getattr(eigensweep, name) is ours is not original


def test_scipy_comes_back_when_the_last_patch_ends():
    first, second = eigensweep.patch_scipy(), eigensweep.patch_scipy()
    first.undo()
    first.undo()
    assert sla.eigsh is eigensweep.eigsh
    with pytest.raises(ZeroDivisionError), second:
        raise ZeroDivisionError
    assert sla.eigsh.__module__.startswith("scipy")


def test_scikit_learn_gets_lapacks_values_through_the_patch():
    a = np.random.default_rng(0).random((200, 120))
    with eigensweep.patch_scipy():
        assert _truncated_svd.svds is eigensweep.svds
        fitted = TruncatedSVD(4, algorithm="arpack", random_state=0).fit(a)
    assert_allclose(fitted.singular_values_, np.linalg.svd(a, compute_uv=False)[:4], rtol=1e-13)
