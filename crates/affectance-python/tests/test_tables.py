"""pandas' tables and NetworkX's habits give the networks that they mean."""

import importlib.metadata
import io
import json
import math
import pickle
import random
from functools import partial

import affectance as af
import networkx as nx
import numpy as np
import pandas as pd
import pytest

pytestmark = pytest.mark.filterwarnings("ignore::affectance.ReadWarning")


def stored(build, tmp_path):
    """The network's file, or that it was refused."""
    try:
        build().write(tmp_path / "network.json")
    except af.Error:
        return "refused"
    return json.loads((tmp_path / "network.json").read_text())


def random_table(rng):
    """A table's CSV, the keywords to read it, the class method made for it, and its column of labels."""
    count = rng.randint(3, 7)
    names = rng.sample(
        rng.choice([range(200, 260), ["m1", "hall b", "Zoë", "a,b", "x", "n7", "q"]]), count
    )
    pairs = [
        (one, other) for one in names for other in names if one != other and rng.random() < 0.6
    ]

    def measured(value):
        return value if rng.random() < 0.8 else math.nan

    kind = rng.choice(["edges", "pdr", "rssi", "positions", "matrix"])
    if kind == "matrix":
        power = {pair: -rng.randint(60, 99) for pair in pairs}
        columns = rng.sample(names, count)
        rows = [[power.get((row, column), math.nan) for column in columns] for row in names]
        text = pd.DataFrame(rows, index=names, columns=columns).to_csv(index_label="node")
        return text, {"format": "gain"}, af.Network.from_gains, rng.choice([0, None])
    if kind == "positions":
        table = pd.DataFrame(
            [{"id": name, "x": rng.uniform(0, 900), "y": rng.uniform(0, 900)} for name in names]
        )
        text = table[rng.sample(list(table), 3)].to_csv(index=False)
        return text, {"range": 600}, af.Network.from_positions, rng.choice(["id", None])
    table = pd.DataFrame(
        pairs or [names[:2]], columns=rng.choice([["from", "to"], ["source", "target"]])
    )
    if kind != "edges":
        table["pdr"] = [measured(rng.choice([0, 0.25, 0.9, 1])) for _ in table.index]
    if kind == "rssi":
        table["rssi"] = [measured(-rng.randint(60, 99)) for _ in table.index]
    return table.to_csv(index=False), {}, af.Network.from_dataframe, None


def test_a_table_gives_the_same_network_from_a_dataframe_as_from_its_csv(tmp_path):
    rng, read = random.Random(1), 0
    for _ in range(300):
        text, keywords, special, labels = random_table(rng)
        (tmp_path / "table.csv").write_text(text, encoding="utf-8")
        table = pd.read_csv(io.StringIO(text), index_col=labels)
        expected = stored(partial(af.Network.read, tmp_path / "table.csv", **keywords), tmp_path)
        assert (
            stored(partial(af.Network.from_dataframe, table, **keywords), tmp_path) == expected
        ), text
        found = stored(
            partial(special, table, **{"range": 600} if "range" in keywords else {}), tmp_path
        )
        assert in_any_order(found) == in_any_order(expected), text
        read += expected != "refused"
    assert read > 250


def in_any_order(file):
    """A matrix numbers its nodes by its columns in a file, and by its rows in `from_gains`."""
    if file == "refused" or "received_dbm" not in file["model"]:
        return file
    return sorted(file["nodes"]), sorted(file["model"]["received_dbm"]), file.get("delivery")


@pytest.mark.parametrize("missing", [math.nan, None, pd.NA])
def test_a_ratio_that_was_not_measured_is_no_link(missing):
    graph = nx.DiGraph(
        [("a", "b", {"pdr": "60%"}), ("b", "c", {"pdr": missing}), ("b", "a", {"status": "down"})]
    )
    assert list(af.Network.from_networkx(graph).to_networkx().edges(data="pdr")) == [
        ("a", "b", 0.6)
    ]


def test_the_labels_of_a_matrix_count_and_must_agree():
    gains = pd.DataFrame([[-70, np.nan], [np.nan, -120]], index=[7, 9], columns=["9", "7"])
    assert af.Network.from_gains(gains).links == [(7, 9)]
    assert af.Network.from_gains(gains, nodes=[9, 7]).links == [(7, 9)]
    with pytest.raises(af.Error, match="same labels"):
        af.Network.from_gains(gains.rename(index={9: 8}))


def test_positions_come_from_a_table_or_a_dict():
    pos = {10: (0, 0), 20: (300, 0), 30: (900, 0)}
    table = pd.DataFrame([(node, x, y) for node, (x, y) in pos.items()], columns=["id", "x", "y"])
    graph = nx.empty_graph(pos)
    nx.set_node_attributes(graph, 0, "x")
    for network in [
        af.Network.from_positions(table, range=400),
        af.Network.from_positions(pos, range=400),
        af.Network.from_networkx(graph, pos=pos, range=400),
    ]:
        assert network.links == [(10, 20), (20, 10)]
        assert dict(network.to_networkx().nodes(data="pos")) == pos
    assert af.Network.from_positions(table, nodes="abc", range=400).nodes == list("abc")


def test_a_graph_or_a_table_goes_wherever_a_network_is_wanted():
    graph = nx.path_graph(4)
    for network in [graph, nx.to_pandas_edgelist(graph)]:
        schedule = af.schedule(network, 0)
        assert schedule.slots == [[0], [1], [2]] and af.verify(network, schedule)
        assert af.analyze(network).depth == 3 and af.replay(network, schedule).complete == 1
        assert (
            af.simulate(network, 50, protocol="flood", sources=[3], backlog=1, rate=0).delivered
            == 1
        )
    known = pickle.loads(pickle.dumps(schedule.network))
    assert 3 in known and 4 not in known and [] not in known and list(known) == [0, 1, 2, 3]
    with pytest.raises(TypeError, match="NetworkX graph"):
        af.schedule("network.csv")


@pytest.mark.parametrize("generator", [np.random.default_rng, np.random.RandomState, random.Random])
def test_a_generator_is_a_seed_and_the_result_records_the_number(generator):
    rng, graph = generator(5), nx.path_graph(6)
    first, second = (af.simulate(graph, 500, seed=rng, effort=0) for _ in range(2))
    assert first.seed != second.seed
    assert first == af.simulate(graph, 500, seed=generator(5), effort=0)
    assert first == af.simulate(graph, 500, seed=first.seed, effort=0)
    assert af.schedule(graph, seed=generator(5)).seed == first.seed


def test_messages_name_keywords_and_leave_names_alone():
    with pytest.raises(af.Error, match='give format="rssi" or "gain"'):
        af.Network.from_dataframe(pd.DataFrame([[1, 2, -70], [2, 1, -71]]))
    with pytest.raises(af.Error, match="directed=False connects 3"):
        af.schedule(nx.DiGraph([(1, 0), (2, 0)]))
    with pytest.raises(af.Error, match='"a --range"'):
        af.schedule(nx.path_graph(2), "a --range")
    weak = pd.DataFrame({"from": "ab", "to": "ba", "rssi": -117}, index=[0])
    with pytest.warns(af.ReadWarning, match="noise_dbm=-121 keeps") as caught:
        af.Network.from_dataframe(weak)
    assert caught[0].filename == __file__


def test_a_plan_that_delivers_poorly_warns():
    graph = nx.Graph([(0, 1, {"pdr": 0.5})])
    with pytest.warns(af.PlanWarning, match="reliability=0.99 adds repeats"):
        af.schedule(graph)
    with pytest.warns(af.PlanWarning, match='protocol="repair" does not'):
        af.frame(graph, [0])


def test_a_function_is_never_asked_about_the_ends_of_its_link():
    graph = nx.path_graph(4)
    for near in [None, lambda _: graph]:
        network = af.Network.from_function(
            graph, lambda other, _, receiver: 0.5 / abs(other - receiver), audible_at=near
        )
        assert [network.affectance(node, 0, 1) for node in graph] == [0, 1, 0.5, 0.25]


def test_the_version_is_the_packages():
    assert af.__version__ == importlib.metadata.version("affectance")
