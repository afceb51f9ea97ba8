"""Sends graphs from NetworkX through `affectance convert` and back, in every shared format."""

import itertools
import json
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import networkx as nx

Writer = Callable[[Any, Path], object]
WRITERS: dict[str, Writer] = {
    "graphml": nx.write_graphml,
    "gml": nx.write_gml,
    "links": lambda g, path: path.write_text(json.dumps(nx.node_link_data(g, edges="links"))),
    "edges": lambda g, path: path.write_text(json.dumps(nx.node_link_data(g, edges="edges"))),
    "edge list": lambda g, path: nx.write_edgelist(g, path, delimiter="\t"),
}
NAMES = ['<b>&"x"', "=1+1", "Zoë", "hall b", "東京", "back\\slash", "a,b"]


def sample(kind: str, seed: int) -> Any:
    """A connected graph of NetworkX's class `kind`, with awkward names and some attributes."""
    shape = nx.connected_watts_strogatz_graph(20, 4, 0.3, seed=seed)
    names = NAMES + [str(number) for number in range(len(NAMES), 20)]
    graph = getattr(nx, kind)()
    graph.add_nodes_from((name, {"x": place / 4, "y": 1.5}) for place, name in enumerate(names))
    for u, v in [*shape.edges, *list(shape.edges)[:3]]:
        graph.add_edge(names[u], names[v], weight=0.5, note="a [b], c")
    return graph


def links(graph: Any) -> set[tuple[str, str]]:
    """Every link in each direction that it has."""
    return set(nx.DiGraph(graph).edges)


def main(program: str) -> None:
    """Exits with a message at the first difference."""
    kinds = ["Graph", "DiGraph", "MultiGraph", "MultiDiGraph"]
    cases = list(itertools.product(WRITERS, kinds, range(5)))
    with tempfile.TemporaryDirectory() as folder:
        there, back = Path(folder, "there"), Path(folder, "back.graphml")
        for form, kind, seed in cases:
            graph = sample(kind, seed)
            WRITERS[form](graph, there)
            flags = ["--directed"] if form == "edge list" and graph.is_directed() else []
            command = [program, "convert", str(there), "-o", str(back), *flags]
            subprocess.run(command, check=True, capture_output=True)
            returned = nx.read_graphml(back)
            placed = form == "edge list" or dict(returned.nodes) == dict(graph.nodes)
            if links(returned) != links(graph) or not placed:
                sys.exit(f"a {kind} of seed {seed} changed on its way through {form}")
    print(f"{len(cases)} graphs came back from NetworkX unchanged")


if __name__ == "__main__":
    main(sys.argv[1])
