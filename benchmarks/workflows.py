"""Whole jobs of libraries that call SciPy themselves. Each returns its eigenvalues or the like."""

from collections.abc import Callable
from typing import Any

import networkx as nx
import numpy as np
from sklearn.datasets import make_swiss_roll
from sklearn.decomposition import KernelPCA, TruncatedSVD
from sklearn.manifold import SpectralEmbedding

from families import Call, features, power_law, term_document

WORKFLOW = "workflow"


def embedding(points: Any) -> Any:
    places = SpectralEmbedding(4, n_neighbors=12, random_state=0).fit_transform(points)
    return np.linalg.norm(places, axis=0)


def kernel_components(samples: Any) -> Any:
    analysis = KernelPCA(8, kernel="rbf", gamma=0.1, eigen_solver="arpack", random_state=0)
    return analysis.fit(samples).eigenvalues_


def topics(counts: Any) -> Any:
    return TruncatedSVD(30, algorithm="arpack", random_state=0).fit(counts).singular_values_


def centralities(graph: Any) -> Any:
    return np.fromiter(nx.eigenvector_centrality_numpy(graph).values(), float)


def network() -> Any:
    graph = nx.from_scipy_sparse_array(power_law(20_000))
    return nx.Graph(graph.subgraph(max(nx.connected_components(graph), key=len)))


def workflow(title: str, job: Callable[[Any], Any], data: Callable[[], Any]) -> Call:
    return Call("Other libraries", title, WORKFLOW, lambda: (data(), {"job": job}))


WORKFLOWS = [
    workflow("`SpectralEmbedding`", embedding, lambda: make_swiss_roll(30_000, random_state=0)[0]),
    workflow("`KernelPCA`", kernel_components, lambda: features(4000, 20)),
    workflow("`TruncatedSVD`", topics, lambda: term_document(20_000, 30_000)),
    workflow("NetworkX's centrality", centralities, network),
]
