"""Protocols, adversaries and losses in Python, plans that run many times, and sweeps."""

import json
import pickle
import traceback

import affectance as af
import networkx as nx
import pytest

PATH = nx.path_graph(3)
RING = nx.Graph((node, (node + 1) % 5, {"pdr": 0.7}) for node in range(5))


class Echo(af.Station):
    """Passes each packet on once, as soon as it can."""

    def __init__(self):
        self.unsent = []

    def inject(self, packet, context):
        self.unsent.append(packet)

    def act(self, context):
        if not self.unsent:
            return af.Radio.LISTEN
        context.release(self.unsent[0])
        return af.Send(self.unsent.pop(0))

    def hear(self, sender, message, context):
        assert sender in context.neighbors
        if context.deliver(message):
            self.unsent.append(message)


class Shy(Echo):
    def act(self, context):
        return super().act(context) if context.random.random() < 0.3 else af.Radio.LISTEN


def test_a_station_runs_in_the_engine_with_exact_figures():
    run = af.simulate(PATH, 4, protocol=Echo, injections=[(1, 0)])
    assert (run.protocol, run.delivered, run.latency_max, run.transmissions) == ("Echo", 1, 2, 3)
    # Both ends send at once, so the middle hears neither.
    clash = af.simulate(PATH, 4, protocol=Echo, sources=[0, 2], backlog=1, injections=[(1, 2)])
    assert (clash.delivered, clash.lost) == (0, 2)


def test_a_station_runs_beside_the_built_in_protocols_on_the_same_packets(tmp_path):
    protocols = ["mpl", af.OwnProtocol("shy", lambda _: Shy()), "repair"]
    settings = {"protocols": protocols, "sources": [0, 2], "rate": 0.02, "drain": 900, "effort": 0}
    mpl, shy, repair = runs = af.compare(RING, 3000, **settings)
    assert [run.protocol for run in runs] == ["mpl", "shy", "repair"]
    assert 0 < shy.delivered < repair.delivered == repair.injected == shy.injected == mpl.injected
    assert af.compare(RING, 3000, html=tmp_path / "page.html", **settings) == runs


def test_an_adversary_adapts_to_each_run():
    class OneAtATime:
        def __init__(self):
            self.left = 5

        def __call__(self, view):
            if self.left and not any(view.queues.values()):
                self.left -= 1
                return list(view.queues)[-1]

    for run in af.compare(
        PATH, 900, protocols=["flood", "eager"], sources=[0, 2], adversary=OneAtATime
    ):
        assert (run.injected, run.delivered, run.rate, run.peak_queued <= 1) == (5, 5, None, True)


def test_losses_of_your_own_decide_what_arrives():
    def first_link_is_half(sender, receiver, slot):
        return 0.5 if (sender, receiver) == (0, 1) else 1

    packets = [(slot, 0) for slot in range(1, 8000, 4)]
    run = af.simulate(PATH, 8000, protocol=Echo, injections=packets, losses=first_link_is_half)
    assert run.losses == "your own" and run.delivered / run.injected == pytest.approx(0.5, abs=0.04)
    replayed = af.replay(PATH, af.schedule(PATH), losses=first_link_is_half, packets=2000)
    assert replayed.complete == pytest.approx(0.5, abs=0.04)
    late = af.simulate(
        PATH, 99, protocol=Echo, injections=packets[:20], losses=lambda *ends: ends[2] > 40
    )
    assert late.delivered == 10


def broken(*_):
    raise LookupError("on purpose")


@pytest.mark.parametrize(
    "keywords",
    [
        {"protocol": type("Broken", (Echo,), {"act": broken})},
        {"protocol": type("Broken", (Echo,), {"hear": broken})},
        {"protocol": af.OwnProtocol("broken", broken)},
        {"protocol": "mpl", "adversary": broken},
        {"protocol": "mbtf", "adversary": broken},
        {"protocol": "repair", "losses": broken, "effort": 0},
    ],
)
def test_an_exception_ends_the_run_and_comes_back_with_its_traceback(keywords):
    with pytest.raises(LookupError, match="on purpose") as caught:
        af.simulate(PATH, 2e9, sources=[0], **keywords)
    assert traceback.extract_tb(caught.tb)[-1].name == "broken"


@pytest.mark.parametrize(
    "keywords, kind, words",
    [
        (
            {"protocol": type("Mute", (Echo,), {"act": lambda *_: None})},
            TypeError,
            "Send or a Radio",
        ),
        (
            {
                "protocol": type(
                    "Liar",
                    (Echo,),
                    {"act": lambda _, context: context.deliver(99) and af.Radio.SLEEP},
                )
            },
            af.Error,
            "packet 99",
        ),
        ({"protocol": Echo()}, TypeError, "subclass of Station"),
        ({"adversary": lambda _: 1}, af.Error, "not among the sources"),
        ({"adversary": lambda _: 0, "rate": 0.1}, TypeError, "place of rate"),
        ({"protocol": "mpl", "losses": lambda *_: 2}, af.Error, "no chance"),
    ],
)
def test_a_mistake_in_your_own_code_is_named(keywords, kind, words):
    with pytest.raises(kind, match=words):
        af.simulate(PATH, 99, sources=[0], **keywords)


def test_a_plan_is_compiled_once_and_each_run_has_its_own_seed():
    plan = af.plan(RING, ["repair", "mpl", Shy], seed=4, effort=0)
    runs = [plan.simulate(2000, rate=0.05, seed=seed) for seed in (1, 2)]
    assert [(run.seed, run.plan_seed, run.sources) for run in runs] == [
        (seed, 4, plan.sources) for seed in (1, 2)
    ]
    assert runs[0].injected != runs[1].injected
    assert plan.simulate(2000) == af.simulate(RING, 2000, protocol="repair", seed=4, effort=0)
    assert pickle.loads(pickle.dumps(plan)).compare(500) == plan.compare(500)
    with pytest.raises(af.Error, match="not planned for flood"):
        plan.simulate(9, protocol="flood")
    perfect = af.Network.from_networkx(nx.Graph((*link, {"pdr": 1}) for link in RING.edges))
    assert (
        plan.simulate(2000, rate=0.05, seed=1, losses=perfect).transmissions < runs[0].transmissions
    )


def test_a_plans_sweep_is_a_table_of_its_runs():
    plan = af.plan(RING, ["mpl", Shy])
    table = plan.sweep(500, rates=[0.01, 0.1], seeds=range(3))
    assert len(table) == 12 and set(table.protocol) == {"mpl", "Shy"}
    [delivered] = table.query("rate == 0.1 and seed == 2 and protocol == 'mpl'").delivered
    assert delivered == plan.simulate(500, rate=0.1, seed=2).delivered


def test_a_configured_sweep_is_the_command_lines(command, tmp_path):
    text = 'engine = "slot"\nprotocols = ["mpl"]\nrates = [0.01, 0.05]\nslots = 900\n'
    (tmp_path / "sweep.toml").write_text(text + '[[networks]]\nfamily = "grid"\nnodes = 9\n')
    command("sweep", "sweep.toml", "-o", "theirs")
    table = af.sweep(tmp_path / "sweep.toml", tmp_path / "own")
    assert (tmp_path / "own/runs.csv").read_text() == (tmp_path / "theirs/runs.csv").read_text()
    settings = {"engine": "slot", "protocols": ["mpl", "Shy"], "rates": [0.01, 0.05], "slots": 900}
    both = af.sweep(settings | {"networks": [{"family": "grid", "nodes": 9}]}, protocols=[Shy])
    assert (
        list(both.query("protocol == 'mpl'").delivered) == list(table.delivered) and len(both) == 4
    )


def test_plans_for_firmware_are_the_command_lines(command, tmp_path):
    file = tmp_path / "ring.csv"
    nx.to_pandas_edgelist(RING.to_directed()).to_csv(file, index=False)
    network = af.Network.read(file)
    flags, keywords = (
        ["--tsch", "--no-relay=1", "--effort=0"],
        {"tsch": True, "no_relay": [1], "effort": 0},
    )
    for words, plan in [
        (["schedule", "--reliability=0.9"], af.schedule(network, reliability=0.9, **keywords)),
        (
            ["frame", "--sources=0,2", "--fewest-relays"],
            af.frame(network, [0, 2], fewest_relays=True, **keywords),
        ),
        (
            ["frame", "--sources=0,2", "--protocol=repair"],
            af.frame(network, [0, 2], protocol="repair", **keywords),
        ),
    ]:
        keys = command(words[0], file, *words[1:], *flags, "-o", "plan.json")
        assert {key: getattr(plan, key) for key in keys} == keys and "1" not in plan.relays
        plan.write(tmp_path / "own.json")
        assert json.loads((tmp_path / "own.json").read_text()) == json.loads(
            (tmp_path / "plan.json").read_text()
        )
        keys = command(
            "export", file, "plan.json", "--to=contiki-ng", "--coordinator=2", "-o", "plan.h"
        )
        exported = af.export(
            network, type(plan).read(network, tmp_path / "plan.json"), "contiki-ng", coordinator=2
        )
        assert exported.text == (tmp_path / "plan.h").read_text()
        assert {key: getattr(exported, key) for key in keys} == keys
    run = af.simulate(
        network, 900, protocol="repair", frame=plan, drain=2000, trace=tmp_path / "trace"
    )
    assert run.delivered == run.injected > 0 and run.slotframe == plan.slotframe
    assert "heard" in json.loads((tmp_path / "trace").read_text().splitlines()[0])
    addresses = {node: 40 + node for node in range(5)}
    assert (
        af.export(network, plan, "tsch-sim", addresses=addresses).text
        != af.export(network, plan, "tsch-sim").text
    )


def test_an_invalid_plan_gets_a_page(tmp_path):
    verdict = af.verify(nx.cycle_graph(4), af.Slots(0, [[0], [1, 3]]), html=tmp_path / "page.html")
    assert not verdict and "Invalid: " in (tmp_path / "page.html").read_text(encoding="utf-8")
