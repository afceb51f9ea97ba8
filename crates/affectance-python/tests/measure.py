"""Times the building of large networks. It is no test: run it with a release build installed."""

import time

import affectance as af
import networkx as nx

graph = nx.gnm_random_graph(100_000, 700_000, seed=1)
weighted = graph.copy()
nx.set_edge_attributes(weighted, 0.5, "weight")
lossy = graph.copy()
nx.set_edge_attributes(lossy, 0.9, "pdr")
grid = nx.grid_2d_graph(316, 317)
for name, each in [("plain", graph), ("weighted", weighted), ("lossy", lossy), ("grid", grid)]:
    start = time.perf_counter()
    network = af.Network.from_networkx(each)
    print(f"{name}: {time.perf_counter() - start:.2f} s for {network}")
