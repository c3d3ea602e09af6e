"""Calls of SciPy's eigensolvers as people type them, by family."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import pyamg
import scipy.sparse as sp
from scipy.sparse.linalg import LinearOperator, eigsh, splu
from scipy.spatial import KDTree, distance

import eigensweep
import structures

Arguments = tuple[Any, dict[str, Any]]


@dataclass(frozen=True)
class Call:
    """`build` gives the matrix and the keywords. A short call is timed `loops` times over."""

    family: str
    title: str
    function: str
    build: Callable[[], Arguments]
    loops: int = 1

    @property
    def name(self) -> str:
        return f"{self.family}: {self.title}" if self.family else self.title


def random() -> np.random.Generator:
    return np.random.default_rng(2026)


@cache
def model(name: str, **parameters: float) -> Any:
    return eigensweep.model(name, **parameters).tocsr()


def ring(sites: int) -> Any:
    return model("heisenberg", sites=sites)


def square(nx: int, ny: int) -> Any:
    return model("laplace2d", nx=nx, ny=ny)


def magnetic_lattice(side: int) -> Any:
    """A disordered square lattice with a flux of 1/7 through each cell."""
    hop = sp.eye_array(side, k=1)
    phases = sp.diags_array(np.exp(2j * np.pi * np.arange(side) / 7))
    upper = sp.kron(hop, sp.eye_array(side)) + sp.kron(phases, hop)
    return (sp.diags_array(random().uniform(-1, 1, side**2)) - upper - upper.conj().T).tocsr()


def graphene(side: int) -> Any:
    """A honeycomb lattice with weak disorder."""
    one, hop = sp.eye_array(side), sp.eye_array(side, k=1) + sp.eye_array(side, k=1 - side)
    bonds = sp.kron(one, one) + sp.kron(hop, one) + sp.kron(one, hop)
    disorder = sp.diags_array(random().uniform(-0.1, 0.1, 2 * side**2))
    return (disorder - sp.block_array([[None, bonds], [bonds.T, None]])).tocsr()


def affinities(count: int) -> Any:
    """Gaussian weights between the 15 nearest neighbours on a Swiss roll, in random order."""
    angle, height = random().uniform([5, 0], [14, 20], (count, 2)).T
    points = np.c_[angle * np.cos(angle), angle * np.sin(angle), height]
    lengths, neighbours = KDTree(points).query(points, 15)
    weights = np.exp(-((lengths / lengths[:, -1:]) ** 2))
    return sp.csr_array((weights.ravel(), neighbours.ravel(), 15 * np.arange(count + 1)))


def diffusion_map(count: int) -> Any:
    weights = affinities(count)
    weights = weights + weights.T
    scale = sp.diags_array(weights.sum(axis=1) ** -0.5)
    return (scale @ weights @ scale).tocsr()


def power_law(count: int) -> Any:
    """Chung and Lu's random graph, whose expected degrees fall as a power of the rank."""
    weights = np.arange(1, count + 1) ** -0.6
    ends = random().choice(count, (2, 5 * count), p=weights / weights.sum())
    edges = sp.csr_array((np.ones(5 * count), tuple(ends)), shape=(count, count))
    return ((edges + edges.T) > 0).astype(float)


def kernel(count: int, dtype: type = np.float64) -> Any:
    points = random().standard_normal((count, 8)) * np.geomspace(1, 0.3, 8)
    return np.exp(-distance.cdist(points, points, "sqeuclidean") / 8).astype(dtype)


def features(rows: int, columns: int) -> Any:
    return random().standard_normal((rows, columns)) / np.sqrt(np.arange(1, columns + 1))


def gram(count: int) -> Any:
    samples = features(count, 400)
    return samples @ samples.T


def term_document(terms: int, documents: int) -> Any:
    """Counts of 60 words to a document, by Zipf's law."""
    weights = 1 / np.arange(10, terms + 10)
    words = random().choice(terms, 60 * documents, p=weights / weights.sum())
    places = (np.arange(len(words)) // 60, words)
    return sp.csr_array((np.ones(len(words)), places), shape=(documents, terms))


def random_walk(count: int) -> Any:
    """The transposed transition matrix of a walk to one of the nearest neighbours."""
    weights = affinities(count)
    return (sp.diags_array(1 / weights.sum(axis=1)) @ weights).T.tocsr()


def metastable_walk(count: int) -> Any:
    """Eight random graphs, between which one step in a thousand moves."""
    rng, rows = random(), np.repeat(np.arange(count), 8)
    inside = rows - rows % (count // 8) + rng.integers(count // 8, size=len(rows))
    columns = np.where(rng.random(len(rows)) < 1e-3, rng.integers(count, size=len(rows)), inside)
    return sp.csr_array((np.full(len(rows), 1 / 8), (columns, rows)), shape=(count, count))


def drift_diffusion(side: int) -> Any:
    drift = sp.diags_array([-1.0, 1.0], offsets=[-1, 1], shape=(side, side)) * 2 / side
    return (-square(side, side + 7) - sp.kron(sp.eye_array(side + 7), drift)).tocsr()


def liouvillian(levels: int) -> Any:
    """A driven, damped and anharmonic oscillator."""
    lower, one = sp.diags_array(np.sqrt(np.arange(1, levels)), offsets=1), sp.eye_array(levels)
    number = lower.T @ lower
    energy = 0.01 * number @ number - 0.3 * number + 0.8 * (lower + lower.T)
    decay = sp.kron(lower, lower) - (sp.kron(number, one) + sp.kron(one, number)) / 2
    return (decay - 1j * (sp.kron(energy, one) - sp.kron(one, energy))).tocsr()


def transfer_matrix(bond: int) -> LinearOperator:
    """That of a random matrix product state. All values but the first fill a disc."""
    parts = random().standard_normal((2, 2, bond, bond))
    tensors = parts[0] + 1j * parts[1]

    def product(x: Any) -> Any:
        return np.ravel(sum(a @ x.reshape(bond, bond) @ a.conj().T for a in tensors))

    return LinearOperator((bond**2, bond**2), product, dtype=complex)


def both_ways(matrix: Any) -> LinearOperator:
    return LinearOperator(matrix.shape, matrix.dot, matrix.T.dot, dtype=matrix.dtype)


def bare(matrix: Any, blocks: bool = False) -> LinearOperator:
    matmat = matrix.dot if blocks else None
    return LinearOperator(matrix.shape, matrix.dot, matmat=matmat, dtype=matrix.dtype)


def with_inverse(matrix: Any, k: int) -> Arguments:
    inverse = LinearOperator(matrix.shape, splu(matrix.tocsc()).solve, dtype=float)
    return matrix, {"k": k, "sigma": 0, "OPinv": inverse}


def warm(error: float, tol: float, sites: int = 18) -> Arguments:
    matrix = ring(sites)
    noise = random().standard_normal(matrix.shape[0])
    start = eigsh(matrix, 1, which="SA")[1][:, 0] + error * noise / np.linalg.norm(noise)
    return bare(matrix), {"k": 1, "which": "SA", "v0": start, "tol": tol}


def block(matrix: Any, k: int, **keywords: Any) -> Arguments:
    start = random().standard_normal((matrix.shape[0], k))
    return matrix, {"X": start, "largest": False, "tol": 1e-7, "maxiter": 2000, **keywords}


def with_multigrid(matrix: Any) -> Arguments:
    indices = (matrix.indices.astype(np.int32), matrix.indptr.astype(np.int32))
    levels = pyamg.smoothed_aggregation_solver(sp.csr_array((matrix.data, *indices)))
    return block(matrix, 6, M=levels.aspreconditioner())


def fiedler(count: int) -> Arguments:
    weights = affinities(count)
    laplacian = sp.csgraph.laplacian(weights + weights.T).tocsr()
    return block(laplacian, 1, Y=np.ones((count, 1)))


def modes(title: str, pencil: Callable[[], Any], k: int = 12, sigma: float = 0) -> Call:
    def build() -> Arguments:
        stiffness, mass = pencil()
        return stiffness, {"k": k, "M": mass, "sigma": sigma}

    return Call("Vibration modes", f"{title}, k = {k}", "eigsh", build)


def family(name: str, function: str, *calls: Any, loops: int = 1) -> list[Call]:
    """Each of `calls` is a title, a function that builds the matrix, and the keywords."""
    return [
        Call(name, title, function, lambda build=build, own=own: (build(), own), loops)  # type: ignore[misc]
        for title, build, own in calls
    ]


CALLS = [
    *family(
        "Sparse ends",
        "eigsh",
        ("Spin ring, `SA`, k = 1", lambda: ring(18), {"k": 1, "which": "SA"}),
        ("Spin ring, `SA`, k = 6", lambda: ring(18), {"k": 6, "which": "SA"}),
        ("Spin ring, `SA`, k = 40", lambda: ring(16), {"k": 40, "which": "SA"}),
        ("Hubbard chain, `LM`, k = 6", lambda: model("hubbard", sites=10), {"k": 6}),
        ("Anderson 30³, `BE`, k = 6", lambda: model("anderson", l=30), {"k": 6, "which": "BE"}),
        ("Magnetic lattice, `SA`, k = 6", lambda: magnetic_lattice(100), {"k": 6, "which": "SA"}),
        ("Diffusion map, `LM`, k = 10", lambda: diffusion_map(10_000), {"k": 10}),
        ("Diffusion map, `LA`, k = 10", lambda: diffusion_map(10_000), {"k": 10, "which": "LA"}),
        ("Power-law graph, `LM`, k = 10", lambda: power_law(50_000), {"k": 10}),
        ("Power-law graph, `LA`, k = 50", lambda: power_law(20_000), {"k": 50, "which": "LA"}),
    ),
    *family(
        "Dense arrays",
        "eigsh",
        ("Kernel 3,000, k = 2", lambda: kernel(3000), {"k": 2}),
        ("Kernel 3,000, k = 10", lambda: kernel(3000), {"k": 10, "which": "LA"}),
        ("Kernel 3,000, k = 50", lambda: kernel(3000), {"k": 50, "which": "LA"}),
        ("Kernel 5,000, single, k = 10", lambda: kernel(5000, np.float32), {"k": 10}),
        ("Gram 4,000, k = 20", lambda: gram(4000), {"k": 20}),
    ),
    *family(
        "Bare operators",
        "eigsh",
        ("Spin ring, `matvec`, k = 1", lambda: bare(ring(18)), {"k": 1, "which": "SA"}),
        ("Spin ring, `matvec`, k = 4", lambda: bare(ring(18)), {"k": 4, "which": "SA"}),
        ("Power-law graph, `matmat`, k = 10", lambda: bare(power_law(50_000), True), {"k": 10}),
    ),
    Call(
        "Bare operators",
        "Grid, `OPinv`, k = 20",
        "eigsh",
        lambda: with_inverse(square(130, 160), 20),
    ),
    Call("Warm starts", "Error 1e-3, `tol=1e-10`", "eigsh", lambda: warm(1e-3, 1e-10), 3),
    Call("Warm starts", "Error 1e-7, `tol=1e-6`", "eigsh", lambda: warm(1e-7, 1e-6), 3),
    *family(
        "`eigsh` with `sigma`",
        "eigsh",
        ("Grid, `sigma=0`, k = 10", lambda: square(200, 230), {"k": 10, "sigma": 0}),
        ("Grid, `sigma=3.3`, k = 10", lambda: square(200, 230), {"k": 10, "sigma": 3.3}),
        ("Anderson 20³, `sigma=0`, k = 10", lambda: model("anderson", l=20), {"k": 10, "sigma": 0}),
        ("Diffusion map, `sigma=1.001`", lambda: diffusion_map(10_000), {"k": 10, "sigma": 1.001}),
        ("Graphene, `sigma=0`, k = 12", lambda: graphene(140), {"k": 12, "sigma": 0}),
        ("Magnetic lattice, `sigma=0`", lambda: magnetic_lattice(150), {"k": 12, "sigma": 0}),
    ),
    modes("Drum", lambda: structures.drum(6)),
    modes("Drum", lambda: structures.drum(6), 150),
    modes("Plate", lambda: structures.plate(120)),
    modes("Bricks", lambda: structures.solid((1.5, 21), (1.2, 17), (1, 14))),
    modes("Tetrahedra", lambda: structures.solid((1.5, 10), (1.2, 8), (1, 7), tetrahedra=True)),
    modes("Slender beam", lambda: structures.solid((40, 240), (1, 6), (0.8, 5))),
    modes(
        "Free block", lambda: structures.solid((2, 30), (1, 15), (0.5, 8), clamped=False), 12, -1
    ),
    modes("Maxwell cavity", lambda: structures.cavity(14), 8, 45),
    *family(
        "`eigs`",
        "eigs",
        ("Random walk, `LM`, k = 6", lambda: random_walk(5000), {"k": 6}),
        ("Metastable walk, `LR`, k = 8", lambda: metastable_walk(40_000), {"k": 8, "which": "LR"}),
        ("Metastable walk, `LM`, k = 1", lambda: metastable_walk(40_000), {"k": 1}),
        ("Drift and diffusion, `LR`, k = 4", lambda: drift_diffusion(80), {"k": 4, "which": "LR"}),
        ("Drift and diffusion, `sigma=0`", lambda: drift_diffusion(200), {"k": 6, "sigma": 0}),
        ("Liouvillian, `sigma=0.01`, k = 4", lambda: liouvillian(100), {"k": 4, "sigma": 0.01}),
    ),
    *family(
        "Small",
        "eigsh",
        ("Dense, order 50, k = 3", lambda: kernel(50), {"k": 3}),
        ("Spin ring, order 252, k = 1", lambda: ring(10), {"k": 1, "which": "SA"}),
        ("Spin ring, order 924, k = 4", lambda: ring(12), {"k": 4, "which": "SA"}),
        ("Grid, order 1,980, k = 6", lambda: square(44, 45), {"k": 6, "sigma": 0}),
        loops=200,
    ),
    Call("`lobpcg`", "Grid, k = 4", "lobpcg", lambda: block(square(100, 110), 4)),
    Call("`lobpcg`", "Grid, `M`, k = 6", "lobpcg", lambda: with_multigrid(square(200, 230))),
    Call("`lobpcg`", "Neighbour graph, `Y`, k = 1", "lobpcg", lambda: fiedler(10_000)),
    *family(
        "`svds`",
        "svds",
        ("Term-document, k = 20", lambda: term_document(20_000, 30_000), {"k": 20}),
        ("Dense 20,000 x 800, k = 10", lambda: features(20_000, 800), {"k": 10}),
    ),
]


def loss(title: str, function: str, build: Callable[[], Any], loops: int = 1, **own: Any) -> Call:
    return family("", function, (title, build, own), loops=loops)[0]


LOSSES = [
    loss("`eigsh`: grid, k = 1, `tol=5e-3`", "eigsh", lambda: square(300, 300), k=1, tol=5e-3),
    loss(
        "`eigsh`: Laplacian of a power-law graph, k = 1, `tol=5e-3`",
        "eigsh",
        lambda: sp.csgraph.laplacian(power_law(50_000)).tocsr(),
        k=1,
        tol=5e-3,
    ),
    Call("", "`eigsh`: warm start, order 924", "eigsh", lambda: warm(1e-4, 1e-10, 12), 200),
    loss("`eigs`: random walk, order 100, k = 3", "eigs", lambda: random_walk(100), 200, k=3),
    loss(
        "`eigs`: random walk, single, k = 4",
        "eigs",
        lambda: random_walk(5000).astype(np.float32),
        k=4,
    ),
    loss("`eigs`: transfer matrix, `matvec`, k = 2", "eigs", lambda: transfer_matrix(48), k=2),
    loss(
        "`svds`: term-document, `matvec`, k = 10",
        "svds",
        lambda: both_ways(term_document(10_000, 15_000)),
        k=10,
    ),
]
"""Calls of the kinds that came out worst among some sixty others. They count towards no mean."""
