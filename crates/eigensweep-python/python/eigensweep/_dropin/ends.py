"""The ends of a Hermitian spectrum, in few products.

Without rows there is nothing to relax, and a block of vectors takes several times the products of a
single Krylov sequence. An operator's product is often all that its program spends time on. So
Krylov-Schur finds the pairs, and the Hermitian solver only makes them orthonormal and checks them.
"""

from dataclasses import replace

import numpy as np

from .pairs import Pairs
from .search import DENSE_ORDER, Search

# From one pair in this many on, the library's dense solve is the cheapest.
_DENSE_SHARE = 12


def outermost(search: Search, kind: str, k: int) -> Pairs:
    """The `k` "smallest", "largest" or of "largest-magnitude", best first."""
    matrix = search.matrix
    has_correction = matrix.has_rows or hasattr(matrix.source, "diagonal")
    if has_correction or search.mass or matrix.order <= max(DENSE_ORDER, _DENSE_SHARE * k):
        return search.find(kind, k)

    search = replace(search, matrix=matrix.hermitian_part())
    krylov = replace(search, hermitian=False, settings=replace(search.settings, method="krylov"))
    rough = krylov.find(kind, k)
    # Rounding can turn a double value into a conjugate pair, whose vectors u +- iv become u +- v.
    vectors = rough.vectors if search.dtype.kind == "c" else rough.vectors.real + rough.vectors.imag
    if rough.failure or len(rough) < k:
        return replace(search, start=vectors).find(kind, k)

    upper = rough.values.real > 0 if kind == "largest-magnitude" else np.full(k, kind == "largest")
    unguarded = replace(search.settings, guard=0)
    ends = [
        replace(search, settings=unguarded, start=vectors[:, side]).find(end, int(side.sum()))
        for end, side in [("largest", upper), ("smallest", ~upper)]
        if side.any()
    ]
    pairs = ends[0].union(ends[1], None) if ends[1:] else ends[0]
    if len(pairs) < k:  # Both ends reached into the eigenspace of 0.
        return search.find(kind, k)
    return pairs.best(lambda values: -abs(values)) if kind == "largest-magnitude" else pairs
