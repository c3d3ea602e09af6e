"""Our functions in place of SciPy's, for libraries that import SciPy themselves."""

import sys
import threading
from types import ModuleType
from typing import Self

import scipy.sparse.linalg

from ._dropin.general import eigs
from ._dropin.hermitian import eigsh
from ._dropin.lobpcg import lobpcg
from ._dropin.singular import svds

_OURS = {"eigs": eigs, "eigsh": eigsh, "lobpcg": lobpcg, "svds": svds}
# A script's own names are left alone, so that it can still compare the two.
_SPARED = ("__main__", "__mp_main__", "eigensweep")

_lock = threading.RLock()
_active: set["Patch"] = set()
# While a patch is active: SciPy's functions, and the names that held ours before it.
_originals: dict[str, object] = {}
_already_ours: set[tuple[int, str]] = set()


class Patch:
    """What `patch_scipy` returns. Leaving a ``with`` block calls `undo`."""

    def undo(self) -> None:
        """End this patch. SciPy's functions come back once every patch has ended."""
        with _lock:
            if self not in _active:
                return
            _active.remove(self)
            if _active:
                return
            for names, name, function in _holders({id(own): key for key, own in _OURS.items()}):
                if (id(names), name) not in _already_ours:
                    names[name] = _originals[function]
            _originals.clear()
            _already_ours.clear()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.undo()


def patch_scipy() -> Patch:
    """Make other libraries call our `eigsh`, `eigs`, `lobpcg` and `svds` in place of SciPy's.

    It replaces them in SciPy, and under any name in every module that has already imported them.
    The patch holds in all threads, from this call until `Patch.undo` or the end of a ``with``
    block::

        with eigensweep.patch_scipy():
            embedding = SpectralEmbedding().fit_transform(points)
    """
    patch = Patch()
    with _lock:
        if not _active:
            _originals.update({name: getattr(scipy.sparse.linalg, name) for name in _OURS})
            ours = _holders({id(own): key for key, own in _OURS.items()})
            _already_ours.update((id(names), name) for names, name, _ in ours)
        for names, name, function in _holders({id(own): key for key, own in _originals.items()}):
            names[name] = _OURS[function]
        _active.add(patch)
    return patch


def _holders(functions: dict[int, str]) -> list[tuple[dict[str, object], str, str]]:
    """The globals that hold one of these functions, with the name there and the function's own.

    `functions` goes by identity, since comparing or hashing arbitrary globals could run any code.
    """
    found = []
    for title, module in sys.modules.copy().items():
        if issubclass(type(module), ModuleType) and title.partition(".")[0] not in _SPARED:
            # Asking a lazy module for any attribute, even this one, would load it.
            names = object.__getattribute__(module, "__dict__")
            held = names.copy()
            if not functions.keys().isdisjoint(map(id, held.values())):
                own = [(name, id(value)) for name, value in held.items()]
                found += [(names, name, functions[key]) for name, key in own if key in functions]
    return found
