"""K under the radio model, by Dinkelbach's iteration on NetworkX's minimum cuts."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from fractions import Fraction

import networkx as nx
from network import Network


@dataclass
class Layer:
    """Each parent's links, what all leaves put on them, and what each other parent does."""

    links: Counter[int] = field(default_factory=Counter)
    from_leaves: Counter[int] = field(default_factory=Counter)
    between: Counter[tuple[int, int]] = field(default_factory=Counter)

    def suffered(self, chosen: set[int]) -> Counter[int]:
        """The affectance of the leaves and `chosen` on the links of each of `chosen`."""
        totals = Counter({u: self.from_leaves[u] for u in chosen})
        for (u, w), weight in self.between.items():
            if u in chosen and w in chosen:
                totals[u] += weight
        return totals

    def density(self, chosen: set[int]) -> Fraction:
        """The mean affectance on the links of `chosen`."""
        return Fraction(self.suffered(chosen).total(), sum(self.links[u] for u in chosen))

    def most_profitable(self, chosen: set[int], density: Fraction) -> set[int]:
        """The subset that most exceeds `density`, by a cut on whole-number capacities."""
        flow: nx.DiGraph[int] = nx.DiGraph()
        source, sink = -1, -2
        flow.add_nodes_from([source, sink])
        for u, total in self.suffered(chosen).items():
            profit = total * density.denominator - self.links[u] * density.numerator
            flow.add_edge(*((source, u) if profit > 0 else (u, sink)), capacity=abs(profit))
        for (u, w), weight in self.between.items():
            if u in chosen and w in chosen:
                flow.add_edge(u, w, capacity=weight * density.denominator)
        _, (inside, _) = nx.minimum_cut(flow, source, sink)
        return set(inside) - {source}


def exact_k(network: Network, parents: list[int | None]) -> float:
    """K of the tree of `parents`, from the whole-layer value up, on shrinking sets."""
    depth = nx.single_source_shortest_path_length(network.graph, 0)
    has_children = set(parents)
    layers: dict[int, Layer] = defaultdict(Layer)
    for v, u in enumerate(parents):
        if u is None:
            continue
        layer = layers[depth[u]]
        layer.links[u] += 1
        for w in network.graph[v]:
            if w != u and depth[w] == depth[u]:
                if w in has_children:
                    layer.between[u, w] += 1
                else:
                    layer.from_leaves[u] += 1
    best = max(layer.density(set(layer.links)) for layer in layers.values())
    for layer in layers.values():
        chosen = layer.most_profitable(set(layer.links), best)
        while chosen and layer.density(chosen) > best:
            best = layer.density(chosen)
            chosen = layer.most_profitable(chosen, best)
    return float(best)
