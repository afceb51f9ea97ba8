"""The ways to get a network."""

import itertools
import math
import pickle

import affectance as af
import networkx as nx
import numpy as np
import pytest


def test_node_keys_are_kept_even_if_they_print_alike():
    keys = [1, "1", (0, 1), "", 2.5, "=x", "7.0", 7, frozenset([3])]
    network = af.Network.from_networkx(nx.path_graph(keys))
    assert network.nodes == keys
    assert af.schedule(network, 1).slots == [[key] for key in keys[:-1]]
    assert af.analyze(network, frozenset([3])).parent == dict(itertools.pairwise(keys))
    assert {row["node"] for row in af.frame(network, ["1", ""]).node_table} == set(keys)
    assert af.simulate(network, 0, sources=[""], backlog=2).queues == {"": 2}
    assert pickle.loads(pickle.dumps(network)).nodes == keys


def test_a_graphs_direction_attributes_and_oddities_count():
    graph = nx.MultiDiGraph([("a", "b"), ("a", "b"), ("b", "b")])
    graph.add_edge("b", "c", pdr=np.float32(0.5), colour="red")
    graph.add_edge("c", "d", pdr=0)
    nx.set_node_attributes(graph, {"a": np.array([0, 1]), "b": (2, 3)}, "pos")
    network = af.Network.from_networkx(graph)
    back = network.to_networkx()
    assert list(back.edges(data="pdr")) == [("a", "b", 1), ("b", "c", 0.5)]
    assert dict(back.nodes(data="pos")) == {"a": (0, 1), "b": (2, 3), "c": None, "d": None}
    assert "self-links dropped: 1" in network.account[1]
    assert af.Network.from_networkx(graph, min_pdr=0.9, exclude=["d"]).links == [("a", "b")]
    assert af.Network.from_networkx(graph.subgraph("bc").reverse(copy=False)).links == [("c", "b")]


def test_positions_link_what_networkx_links():
    graph = nx.random_geometric_graph(60, 0.25, seed=3)
    points = np.array([graph.nodes[node]["pos"] for node in graph])
    expected = sorted(graph.to_directed().edges)
    assert af.Network.from_positions(np.asfortranarray(points), range=0.25).links == expected
    by_range = af.Network.from_networkx(nx.create_empty_copy(graph), range=0.25)
    assert (by_range.links, by_range.model) == (expected, "sinr")


def test_degrees_are_projected_if_the_graph_says_so():
    graph = nx.Graph(crs="EPSG:4326")
    graph.add_nodes_from((y, {"x": 2.35, "y": y}) for y in [48.85, 48.8505, 48.86])
    assert af.Network.from_networkx(graph, range=100).links == [(48.85, 48.8505), (48.8505, 48.85)]


def test_a_row_of_gains_sends_to_its_columns():
    gains = [[5, -70, -np.inf], [np.nan, 0, -80], [0, -99, 0]]
    network = af.Network.from_gains(gains, nodes="abc", tx_dbm=0, beta_db=0)
    assert network.links == [("a", "b"), ("b", "c"), ("c", "b")]
    assert network.affectance("c", "a", "b") == pytest.approx(10**-9.9 / (1e-7 - 1e-10))


def test_a_function_gives_the_results_of_the_model_that_it_copies():
    graph = nx.grid_2d_graph(4, 4)
    radio = af.Network.from_networkx(graph)

    def collides(interferer, sender, receiver):
        return math.inf if interferer == receiver or interferer in graph[receiver] else 0

    for near in [None, graph.neighbors]:
        own = af.Network.from_function(graph, collides, audible_at=near)
        proved = af.prove(pickle.loads(pickle.dumps(own)))
        assert proved.optimal and proved.length == af.prove(radio).length
        assert af.verify(radio, proved)
    with pytest.raises(ZeroDivisionError):
        af.Network.from_function(graph, lambda *_: 1 / 0)


def test_a_pickled_trace_keeps_its_bursts(fixtures, tmp_path):
    copy = tmp_path / "trace.k7"
    copy.write_bytes((fixtures / "inputs/k7-pdr0.k7").read_bytes())
    network = af.Network.read(copy)
    copy.unlink()
    schedule = af.schedule(network)
    replayed = af.replay(pickle.loads(pickle.dumps(network)), schedule)
    assert replayed == af.replay(network, schedule)
    assert replayed.losses == "the trace's bursts"


PATH = nx.path_graph(3)


@pytest.mark.parametrize(
    "build, kind, words",
    [
        (lambda: af.Network.read("no-such-file"), FileNotFoundError, "no-such-file"),
        (lambda: af.Network.from_networkx(nx.Graph()), af.Error, "no nodes"),
        (lambda: af.Network.from_networkx(PATH, rnage=1), TypeError, "rnage"),
        (lambda: af.Network.from_networkx(PATH, range="far"), TypeError, "range"),
        (lambda: af.Network.from_networkx(PATH, range=1), af.Error, "needs positions"),
        (lambda: af.Network.from_networkx(PATH, model="loud"), af.Error, "hop-decay"),
        (lambda: af.Network.from_networkx(nx.Graph([(1, 2, {"pdr": -1})])), af.Error, "1 to 2"),
        (lambda: af.Network.from_positions([[0, 0], [1, 1]]), af.Error, "range"),
        (lambda: af.Network.from_positions([[0, np.nan]], range=1), af.Error, 'node "0"'),
        (lambda: af.Network.from_positions([[0] * 4] * 2, range=1), af.Error, "2 or 3"),
        (lambda: af.Network.from_positions([0, 1], range=1), af.Error, "shape"),
        (lambda: af.Network.from_positions([[0, 0]] * 2, range=1), af.Error, "same position"),
        (lambda: af.Network.from_gains([[0, 1e-7], [1e-7, 0]]), af.Error, "10 log10"),
        (lambda: af.Network.from_gains([[0, -70, -70]]), af.Error, "1 by 1"),
        (lambda: af.Network.from_gains(np.zeros((2, 2)), nodes="aa"), af.Error, "twice"),
        (lambda: af.Network.from_gains(np.zeros((2, 2))), af.Error, "no signal"),
        (lambda: af.Network.from_function(PATH, lambda *_: math.nan), af.Error, "NaN"),
        (lambda: af.Network.generate("ring", 5), af.Error, "bipartite"),
        (lambda: af.Network(PATH), TypeError, "from_networkx"),
    ],
)
def test_a_bad_network_names_its_cause(build, kind, words):
    with pytest.raises(kind, match=words):
        build()
