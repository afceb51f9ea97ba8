"""Measuring, compiling, checking and exporting."""

from __future__ import annotations

import csv
import io
import pathlib
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal, TypeVar, Unpack, overload

from . import _native
from ._network import Network, NetworkLike, as_network
from ._options import (
    FrameOptions,
    Losses,
    Margins,
    Node,
    Path,
    PlanningOptions,
    Seed,
    Tree,
    checked,
)
from ._own import by_place
from ._plans import Frame, Phases, RepairPlan, Schedule, Slots
from ._results import Analysis, Export, Replay, Verdict
from ._warnings import PlanWarning, warn

Compiled = TypeVar("Compiled", Schedule, Frame, RepairPlan)


def _source(network: Network, source: Node) -> str:
    return network._native.names()[0] if source is None else network._names.name(source)


def _compiled(
    kind: type[Compiled], network: Network, text: str, options: dict[str, Any]
) -> Compiled:
    result = network._names.result(kind, text)._on(network, options)
    warn(result.warnings, PlanWarning)
    return result


def _schedule(
    given: NetworkLike, source: Node, pipeline: bool, options: dict[str, Any]
) -> Schedule:
    network = as_network(given)
    plain = network._names.planning(options)
    return _compiled(
        Schedule,
        network,
        network._native.schedule(_source(network, source), pipeline, plain),
        plain,
    )


def analyze(network: NetworkLike, source: Node = None, *, tree: Tree = "search") -> Analysis:
    """Chooses a BFS tree from `source`, by default the first node, ranks it and measures it."""
    known = as_network(network)
    text = known._native.analyze(_source(known, source), {"tree": tree})
    return known._names.result(Analysis, text)._on(known)


def schedule(
    network: NetworkLike,
    source: Node = None,
    *,
    pipeline: bool = False,
    reliability: float | None = None,
    fading_db: float | None = None,
    hopping: Sequence[int] | None = None,
    **options: Unpack[PlanningOptions],
) -> Schedule:
    """Compiles a verified schedule from `source`, by default the first node.

    One that delivers poorly under the network's losses comes with a `PlanWarning`.

    Args:
        pipeline: Seek a short period, in place of a short single broadcast.
        reliability: The share of packets that must reach every node under the network's losses.
        fading_db: Take the losses to be fading of this standard deviation.
        hopping: The sequence of a trace's channels; all in ascending order by default.
        options: The `PlanningOptions`.
    """
    losses = {"reliability": reliability, "fading_db": fading_db, "hopping": hopping}
    return _schedule(network, source, pipeline, checked(options, PlanningOptions) | losses)


def prove(
    network: NetworkLike,
    source: Node = None,
    *,
    pipeline: bool = False,
    budget: float = 1.0,
    **options: Unpack[PlanningOptions],
) -> Schedule:
    """As `schedule`, but goes on until the result is `optimal` or the budget is used up.

    A `budget` of 1 is a count of work that takes under a minute.
    """
    settings = checked(options, PlanningOptions) | {"budget": budget}
    return _schedule(network, source, pipeline, settings)


@overload
def frame(
    network: NetworkLike,
    sources: Iterable[Node] | None = None,
    *,
    protocol: Literal["flood"] = "flood",
    **options: Unpack[FrameOptions],
) -> Frame: ...
@overload
def frame(
    network: NetworkLike,
    sources: Iterable[Node] | None = None,
    *,
    protocol: Literal["repair"],
    **options: Unpack[FrameOptions],
) -> RepairPlan: ...
def frame(
    network: NetworkLike,
    sources: Iterable[Node] | None = None,
    *,
    protocol: Literal["flood", "repair"] = "flood",
    **options: Unpack[FrameOptions],
) -> Frame | RepairPlan:
    """Compiles a verified frame over which `sources` can flood, or a plan for the repair protocol.

    By default each node is a source with probability 1/3. `options` are the `FrameOptions`.
    """
    known = as_network(network)
    plain, names = (
        known._names.planning(checked(options, FrameOptions)),
        known._names.sources(sources),
    )
    if protocol == "repair":
        return _compiled(RepairPlan, known, known._native.repair(names, plain), plain)
    if protocol != "flood":
        raise _native.Error(f'protocol: a frame is for "flood" or "repair", and not {protocol!r}')
    return _compiled(Frame, known, known._native.frame(names, plain), plain)


def verify(
    network: NetworkLike,
    plan: Slots | Phases,
    *,
    no_relay: Iterable[Node] | None = None,
    html: Path | None = None,
    **margins: Unpack[Margins],
) -> Verdict:
    """Checks a plan of any kind. Only receptions that have the `Margins` count.

    Args:
        no_relay: Nodes that must not send another's packet.
        html: Where to write a page that plays the plan, and opens at its failure if it has one.
    """
    known = as_network(network)
    file, plain = (
        plan._file(known),
        known._names.planning(checked(margins, Margins) | {"no_relay": no_relay}),
    )
    verdict = known._names.result(Verdict, known._native.verify(file, plain))
    if html is not None:
        _native.save(html, known._native.play(file, plain).encode())
    return verdict


def replay(
    network: NetworkLike,
    schedule: Slots | Phases,
    *,
    packets: float = 10_000,
    fading_db: float | None = None,
    hopping: Sequence[int] | None = None,
    tsch: bool = False,
    losses: Losses | None = None,
    seed: Seed | None = None,
) -> Replay:
    """Plays independent packets under the network's trace or delivery ratios, or under fading.

    The schedule or frame need not be valid, and may come from another day's measurements. `losses`
    are your own, as in the `LoadOptions`. Each packet then starts in a random slot.
    """
    if losses is not None and (fading_db is not None or hopping is not None or tsch):
        raise TypeError("losses take the place of fading_db, hopping and tsch")
    known = as_network(network)
    settings = {
        "packets": packets,
        "fading_db": fading_db,
        "hopping": hopping,
        "tsch": tsch,
        "seed": seed,
    }
    chance = None if losses is None else by_place(losses, known.nodes)
    text = known._native.replay(schedule._file(known), chance, known._names.planning(settings))
    return known._names.result(Replay, text)


def export(
    network: NetworkLike,
    plan: Slots | Phases,
    to: Literal["cells", "contiki-ng", "tsch-sim"],
    *,
    coordinator: Node = None,
    addresses: Path | Mapping[Node, str | int] | None = None,
    payload_bytes: int | None = None,
    fading_db: float | None = None,
    hopping: Sequence[int] | None = None,
    no_relay: Iterable[Node] | None = None,
    seed: Seed | None = None,
    **margins: Unpack[Margins],
) -> Export:
    """Verifies a pipeline, a frame or a repair plan, and writes it for a TSCH stack.

    Args:
        to: A CSV table of cells, a C header for Contiki-NG, or a script for TSCH-Sim.
        coordinator: The node that starts the network and keeps its time; the first source by default.
        addresses: Each node's link address, or a file of them. By default they follow the names.
    """
    known = as_network(network)
    name, table = known._names.name, None
    if isinstance(addresses, Mapping):
        rows = io.StringIO()
        csv.writer(rows).writerows(
            [("node", "address"), *((name(node), own) for node, own in addresses.items())]
        )
        table = rows.getvalue().encode()
    elif addresses is not None:
        table = pathlib.Path(addresses).read_bytes()
    settings = checked(margins, Margins) | {"payload_bytes": payload_bytes, "fading_db": fading_db}
    settings |= {"hopping": hopping, "no_relay": no_relay, "seed": seed}
    chosen = None if coordinator is None else name(coordinator)
    text = known._native.export(
        plan._file(known), to, chosen, table, known._names.planning(settings)
    )
    exported = known._names.result(Export, text)
    warn(exported.warnings, PlanWarning)
    return exported
