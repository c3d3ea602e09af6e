"""Spectral clustering of a graph with three planted communities."""

import numpy as np
import scipy.sparse as sp
from scipy.cluster.vq import kmeans, vq
from scipy.sparse.csgraph import laplacian

from eigensweep import eigsh

groups, size, degree = 3, 2000, 10
rng = np.random.default_rng(0)

# Each vertex links to ten others, nine in ten of them in its own community.
planted = np.repeat(np.arange(groups), size)
tails = np.repeat(np.arange(groups * size), degree)
stray = rng.random(len(tails)) < 0.1
targets = np.where(stray, rng.integers(groups, size=len(tails)), planted[tails])
heads = targets * size + rng.integers(size, size=len(tails))
edges = sp.csr_array((np.ones(len(tails)), (tails, heads)), shape=(groups * size,) * 2)

values, vectors = eigsh(laplacian(edges + edges.T, normed=True), k=groups, which="SA", tol=1e-6)

points = vectors / np.linalg.norm(vectors, axis=1, keepdims=True)
labels, _ = vq(points, kmeans(points, groups, seed=rng)[0])
print("lowest eigenvalues:", values.round(4))
print("cluster sizes:     ", np.bincount(labels))
