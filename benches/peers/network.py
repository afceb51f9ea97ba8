"""Reads a network file into NumPy and NetworkX, without any code of the workspace."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
from numpy.typing import NDArray
from scipy.spatial.distance import cdist

THRESHOLD = 1 - 1e-9
Floats = NDArray[np.float64]


@dataclass
class Network:
    """An undirected radio, hop-decay or SINR network on nodes 0 to n - 1."""

    graph: "nx.Graph[int]"
    model: dict[str, Any]
    positions: Floats

    def strengths(self) -> Floats:
        """How strongly each node (row) arrives at each other node (column)."""
        if self.model["kind"] == "radio":
            return np.asarray(nx.to_numpy_array(self.graph))
        if self.model["kind"] == "hop-decay":
            hops = nx.floyd_warshall_numpy(self.graph)
            np.fill_diagonal(hops, np.inf)
            return np.where(hops < self.model["degradation_distance"], hops**-2, 0.0)
        distances = cdist(self.positions, self.positions)
        np.fill_diagonal(distances, np.inf)
        return np.asarray(self.model["power"] / distances ** self.model["path_loss"])

    def tolerances(self, strengths: Floats) -> Floats:
        """The interference at which each pair, as a link, collides."""
        if self.model["kind"] == "sinr":
            return np.asarray(strengths / self.model["beta"] - self.model["noise"])
        return np.ones_like(strengths)


def read(path: Path) -> Network:
    """Reads the `affectance-network` file at `path`."""
    file = json.loads(path.read_text())
    nodes = [node if isinstance(node, dict) else {"name": node} for node in file["nodes"]]
    index = {node["name"]: place for place, node in enumerate(nodes)}
    positions = np.array([node.get("position", [0, 0]) for node in nodes], dtype=float)
    network = Network(nx.empty_graph(len(nodes)), file["model"], positions)
    if "links" in file:
        network.graph.add_edges_from((index[u], index[v]) for u, v in file["links"])
    else:
        heard = network.tolerances(network.strengths()) > 0
        network.graph.add_edges_from((u, v) for u, v in np.argwhere(heard).tolist())
    return network
