"""Who hears whom in a slot, by SciPy and NumPy."""

from collections.abc import Callable

import networkx as nx
import numpy as np
from network import Network
from numpy.typing import NDArray

Nodes = NDArray[np.int64]
Resolver = Callable[[Nodes], tuple[Nodes, Nodes]]
"""From the senders to the (sender, receiver) columns of the links that are heard."""


def radio(network: Network) -> Resolver:
    """One sparse product counts each node's sending neighbours and sums their ids."""
    adjacency = nx.to_scipy_sparse_array(network.graph, dtype=np.dtype(np.int64), format="csr")
    indices, starts = adjacency.indices.astype(np.int32), adjacency.indptr.astype(np.int32)
    adjacency.indices, adjacency.indptr = indices, starts

    def resolve(senders: Nodes) -> tuple[Nodes, Nodes]:
        sending = np.zeros(len(starts) - 1, dtype=np.int64)
        sending[senders] = senders + (1 << 32)
        tallies = adjacency @ sending
        tallies[senders] = 0
        receivers = np.flatnonzero(tallies >> 32 == 1)
        return tallies[receivers] - (1 << 32), receivers

    return resolve


def sinr(network: Network) -> Resolver:
    """The senders' rows of a gain matrix. With beta above 1 only the strongest can be heard."""
    gains, beta, noise = network.strengths(), network.model["beta"], network.model["noise"]

    def resolve(senders: Nodes) -> tuple[Nodes, Nodes]:
        powers = gains[senders]
        strongest = powers.max(axis=0)
        heard = strongest > beta * (noise + powers.sum(axis=0) - strongest)
        heard[senders] = False
        receivers = np.flatnonzero(heard)
        return senders[powers[:, receivers].argmax(axis=0)], receivers

    return resolve
