"""The benchmark's matrices. Each is written to a file, so that no solver knows anything of it."""

import subprocess
from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.spatial import Delaunay, KDTree

Sparse = Any  # SciPy ships no type stubs


def frustrated_ring(sites: int = 20, j2: float = 0.5, field: float = 0.5) -> list[Sparse]:
    """A spin-1/2 ring at Sz = 0, with second-neighbour coupling and random fields."""
    ups = combinations(range(sites), sites // 2)
    states = np.sort([sum(1 << site for site in up) for up in ups])
    spins = [(states >> site & 1) - 0.5 for site in range(sites)]
    fields = np.random.default_rng(1).uniform(-field, field, sites)
    diagonal = sum(h * spin for h, spin in zip(fields, spins, strict=True))
    matrix = sp.csr_array((len(states), len(states)))
    for distance, coupling in [(1, 1.0), (2, j2)]:
        for i in range(sites):
            j = (i + distance) % sites
            diagonal = diagonal + coupling * spins[i] * spins[j]
            rows = np.flatnonzero(spins[i] != spins[j])
            columns = np.searchsorted(states, states[rows] ^ (1 << i | 1 << j))
            flips = np.full(len(rows), coupling / 2)
            matrix += sp.csr_array((flips, (rows, columns)), shape=matrix.shape)
    return [matrix + sp.diags_array(diagonal)]


def neighbour_graph(points: int = 100_000, neighbours: int = 10) -> list[Sparse]:
    """The Laplacian of the nearest-neighbour graph of random points in a cube, in random order."""
    cloud = np.random.default_rng(2).random((points, 3))
    nearest = KDTree(cloud).query(cloud, neighbours + 1)[1][:, 1:]
    edges = (np.repeat(np.arange(points), neighbours), nearest.ravel())
    adjacency = sp.csr_array((np.ones(nearest.size), edges), shape=(points, points))
    adjacency = adjacency.maximum(adjacency.T)
    return [sp.diags_array(adjacency.sum(axis=1)) - adjacency]


def membrane(side: int = 320) -> list[Sparse]:
    """Stiffness and mass of linear triangles on an irregular mesh of a clamped 1.3 x 1 membrane."""
    grid = np.stack(np.meshgrid(np.arange(side), np.arange(side)), axis=-1).reshape(-1, 2)
    free = np.asarray(((grid > 0) & (grid < side - 1)).all(axis=1))
    jitter = np.random.default_rng(3).uniform(-0.3, 0.3, grid.shape) * free[:, None]
    nodes = (grid + jitter) * [1.3, 1.0] / (side - 1)
    triangles = Delaunay(nodes).simplices
    edges = nodes[np.roll(triangles, 1, axis=1)] - nodes[np.roll(triangles, -1, axis=1)]
    areas = abs(edges[:, 0, 0] * edges[:, 1, 1] - edges[:, 0, 1] * edges[:, 1, 0]) / 2
    stiffness = np.einsum("tik,tjk->tij", edges, edges) / (4 * areas[:, None, None])
    mass = areas[:, None, None] * (1 + np.eye(3)) / 12
    places = (np.repeat(triangles, 3, axis=1).ravel(), np.tile(triangles, 3).ravel())
    whole = [sp.csr_array((local.ravel(), places)) for local in (stiffness, mass)]
    return [((matrix + matrix.T) / 2)[free][:, free] for matrix in whole]


@dataclass(frozen=True)
class Case:
    """A matrix, or a stiffness and mass pair, from one of eigensweep's models or a function."""

    name: str
    title: str
    source: str | Callable[[], list[Sparse]]

    def files(self, binary: Path, folder: Path) -> list[Path]:
        """The matrix's file and the mass's, written unless they are there."""
        paths = [folder / f"{self.name}.npz", folder / f"{self.name}_mass.npz"]
        if not paths[0].exists():
            if isinstance(self.source, str):
                command = [str(binary), "generate", f"model:{self.source}", "-o", str(paths[0])]
                subprocess.run(command, check=True, capture_output=True)
            else:
                for path, matrix in zip(paths, self.source(), strict=False):
                    matrix = sp.csr_array(matrix)
                    matrix.sum_duplicates()
                    matrix.indices, matrix.indptr = sp.safely_cast_index_arrays(matrix)
                    sp.save_npz(path, matrix, compressed=False)
        return [path for path in paths if path.exists()]


CASES = [
    Case("heisenberg", "Heisenberg ring, 20 sites", "heisenberg:sites=20"),
    Case("hubbard", "Hubbard chain, 10 sites", "hubbard:sites=10,u=4"),
    Case("frustrated", "Frustrated ring, 20 sites", frustrated_ring),
    Case("anderson", "Anderson 50³", "anderson:l=50,w=16.5,seed=1"),
    Case("laplace3d", "Laplace 50 x 52 x 54", "laplace3d:nx=50,ny=52,nz=54"),
    Case("laplace2d", "Laplace 300²", "laplace2d:nx=300,ny=300"),
    Case("graph", "Neighbour graph", neighbour_graph),
    Case("membrane", "Stiffness and mass", membrane),
]
