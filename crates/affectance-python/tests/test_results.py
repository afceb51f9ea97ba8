"""Results are the command line's, in Python's forms."""

import dataclasses
import json
import pickle
from xml.etree import ElementTree

import affectance as af
import networkx as nx
import pandas as pd
import pytest


@pytest.fixture
def file(fixtures):
    return fixtures / "networks/sinr-32.json"


@pytest.fixture
def network(file):
    return af.Network.read(file)


def assert_same(result, keys):
    assert len(keys) > 3 and {key: getattr(result, key) for key in keys} == keys


@pytest.mark.parametrize(
    "flags, call, keywords",
    [
        ("", af.schedule, {}),
        ("--source 3 --pipeline --seed 7", af.schedule, {"source": 3, "pipeline": True, "seed": 7}),
        ("--period 9 --effort 0.5", af.schedule, {"period": 9, "effort": 0.5}),
        ("--method labst --tree least-m", af.schedule, {"method": "labst", "tree": "least-m"}),
        ("--reliability 0.9 --fading-db 2", af.schedule, {"reliability": 0.9, "fading_db": 2}),
        ("--prove --headroom 0.1", af.prove, {"headroom": 0.1}),
        ("--seed 5", af.frame, {"seed": 5}),
        ("--tsch --no-relay 7", af.schedule, {"tsch": True, "no_relay": [7]}),
    ],
)
def test_a_plan_is_the_command_lines(command, tmp_path, file, network, flags, call, keywords):
    name = "frame" if call is af.frame else "schedule"
    outputs = "-o plan.json --table table.csv --svg plan.svg --html plan.html"
    plan = call(network, **keywords)
    assert_same(plan, command(name, file, *flags.split(), *outputs.split()))
    assert_same(af.verify(network, plan), command("verify", file, "plan.json"))
    assert plan.svg() == (tmp_path / "plan.svg").read_text()
    plan.write(tmp_path / "own.json")
    plan.write_html(tmp_path / "own.html")
    for ending, load in [("json", json.loads), ("html", str)]:
        own, theirs = (
            load((tmp_path / f"{stem}.{ending}").read_text()) for stem in ["own", "plan"]
        )
        assert own == theirs
    table = pd.read_csv(tmp_path / "table.csv", dtype={"node": str, "peer": str})
    pd.testing.assert_frame_equal(
        pd.DataFrame(plan.node_table).drop(columns="phase"), table.drop(columns="phase")
    )
    assert af.verify(network, type(plan).read(network, tmp_path / "plan.json"))


def test_the_other_results_are_the_command_lines(command, tmp_path, file, network):
    analysis = af.analyze(network, "4", tree="first")
    assert_same(analysis, command("analyze", file, "--source=4", "--tree=first", "--svg=tree.svg"))
    assert analysis.svg() == (tmp_path / "tree.svg").read_text()
    command("schedule", file, "-o", "plan.json")
    replayed = af.replay(network, af.schedule(network), fading_db=3, seed=2)
    assert_same(replayed, command("replay", file, "plan.json", "--fading-db=3", "--seed=2"))
    runs = command("simulate", file, "--slots=5000", "--rate=0.05", "--protocol=mbtf,eager,flood")
    for run in af.compare(network, 5e3, rate=0.05):
        assert_same(run, runs[run.protocol])
    flags = ["--slots=1e9", "--engine=round", "--method=paper", "--policy=next", "--seed=4"]
    run = af.simulate(network, 1e9, engine="round", method="paper", policy="next", seed=4)
    assert_same(run, command("simulate", file, *flags))


def test_runs_under_losses_are_the_command_lines(command, fixtures):
    file = fixtures / "faults/k7-min-pdr.k7"
    flags = ["--slots=3000", "--sources=a", "--drain=99", "--hopping=11", "--fail=b@2000"]
    flags += ["--protocol=flood,mpl", "--rate=0.02", "--mpl=data_k=3,proactive=true"]
    settings = {"sources": ["a"], "drain": 99, "hopping": [11], "fail": {"b": 2000}, "rate": 0.02}
    network, runs = af.Network.read(file), command("simulate", file, *flags)
    mpl = {"data_k": 3, "proactive": True}
    for run in af.compare(network, 3000, protocols=["flood", "mpl"], mpl=mpl, **settings):
        assert_same(run, runs[run.protocol])
    frame = af.frame(network, ["a"])
    assert af.replay(network, frame).complete == frame.reliability < 1


def test_a_run_of_repair_is_the_command_lines(command, tmp_path):
    file = tmp_path / "links.csv"
    file.write_text("src,dst,pdr\na,b,0.7\nb,a,0.8\nb,c,0.9\nc,b,0.6\n")
    flags = ["--slots=3000", "--sources=a,c", "--drain=500", "--effort=0", "--payload-bytes=9"]
    settings = {"sources": ["a", "c"], "drain": 500, "effort": 0, "payload_bytes": 9}
    run = af.simulate(af.Network.read(file), 3000, protocol="repair", **settings)
    assert_same(run, command("simulate", file, "--protocol=repair", *flags))
    assert run.delivered == run.injected > 0


def test_an_empty_list_of_sources_is_refused(network):
    with pytest.raises(af.Error, match="sources is empty"):
        af.frame(network, [])
    with pytest.raises(af.Error, match="sources is empty"):
        af.simulate(network, 9, sources=[])


def test_a_graph_gives_what_its_file_gives(command, tmp_path):
    graph = nx.relabel_nodes(nx.petersen_graph(), str)
    nx.write_graphml(graph, tmp_path / "graph.graphml")
    run = af.simulate(af.Network.from_networkx(graph), 2000, seed=9)
    assert_same(run, command("simulate", "graph.graphml", "--slots=2000", "--seed=9"))
    command("generate", "disk", "--nodes=20", "--model=sinr", "--seed=3", "-o", "theirs.json")
    af.Network.generate("disk", 20, model="sinr", seed=3).write(tmp_path / "own.json")
    assert (tmp_path / "own.json").read_bytes() == (tmp_path / "theirs.json").read_bytes()


def test_your_own_schedule_is_judged_with_keys():
    network = af.Network.from_networkx(nx.cycle_graph(4))
    own = af.Slots(source=0, slots=[[0], [1, 3]])
    verdict = af.verify(network, own)
    assert not verdict and verdict.violation["node"] == 2
    assert verdict.violation["interferers"] == [{"node": 3, "affectance": 1}]
    assert af.replay(network, own).nodes == {0: 1, 1: 1, 2: 0, 3: 1}


def test_your_own_frame_and_injections_run(tmp_path):
    network, page = af.Network.from_networkx(nx.path_graph(3)), tmp_path / "run.html"
    own = af.Phases(sources=[0, 2], phases=[[0], [2], [1]])
    settings = {"protocol": "flood", "frame": own, "injections": [(1, 0), (2, 2)]}
    run = af.simulate(network, 6, checkpoints=[2, 3, 6], **settings)
    assert list(pd.DataFrame(run.history)["delivered"]) == [0, 1, 2]
    assert af.simulate(network, 6, checkpoints=[2, 3, 6], html=page, **settings) == run
    assert "2 of 2 packets" in page.read_text()


def test_results_make_tables_pictures_and_pickles(network):
    schedule = af.schedule(network)
    drawn = [af.analyze(network), schedule, af.frame(network)]
    others = [af.verify(network, schedule), af.replay(network, schedule), af.simulate(network, 9)]
    for result in drawn + others:
        table = pd.DataFrame([result, result])
        assert list(table) == [field.name for field in dataclasses.fields(result)]
        assert len(table) == 2 and pickle.loads(pickle.dumps(result)) == result
    for result in drawn:
        picture = pickle.loads(pickle.dumps(result))._repr_svg_()
        assert ElementTree.fromstring(picture).tag.endswith("svg") and picture == result.svg()
    assert af.analyze(af.Network.generate("path", 501))._repr_svg_() is None


@pytest.mark.parametrize(
    "call, kind, words",
    [
        (lambda path: af.schedule(path, "z"), af.Error, "the first nodes are"),
        (lambda path: af.schedule(path, pipline=True), TypeError, "pipline"),
        (lambda path: af.schedule(path, budget=1), TypeError, "budget"),
        (lambda path: af.schedule(path, seed=-1), af.Error, "seed"),
        (lambda path: af.schedule(path, period=1), af.Error, "period"),
        (lambda path: af.analyze(path, tree="tall"), af.Error, "least-m"),
        (lambda path: af.frame(path, "01"), TypeError, "list of nodes"),
        (lambda path: af.simulate(path, 1.5), af.Error, "whole number"),
        (lambda path: af.simulate(path, 9, rate=2), af.Error, "rate"),
        (lambda path: af.simulate(path, 9, rate=1, injections=[]), TypeError, "place of rate"),
        (lambda path: af.verify(path, af.Slots(0, [[9]])), af.Error, '"9"'),
        (lambda _: af.schedule(af.Network.from_networkx(nx.empty_graph(2))), af.Error, "compon"),
    ],
)
def test_a_bad_argument_names_its_cause(call, kind, words):
    with pytest.raises(kind, match=words) as caught:
        call(af.Network.generate("path", 5))
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)
