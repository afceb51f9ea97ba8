"""Measuring, compiling and checking."""

from collections.abc import Iterable, Sequence
from typing import Any, Unpack

from ._network import Network
from ._options import Margins, Node, PlanningOptions, Tree, checked
from ._plans import Frame, Phases, Schedule, Slots
from ._results import Analysis, Replay, Verdict


def _source(network: Network, source: Node) -> str:
    return network._native.names()[0] if source is None else network._names.name(source)


def _schedule(network: Network, source: Node, pipeline: bool, options: dict[str, Any]) -> Schedule:
    text = network._native.schedule(_source(network, source), pipeline, options)
    return network._names.result(Schedule, text)._on(network)


def analyze(network: Network, source: Node = None, *, tree: Tree = "search") -> Analysis:
    """Chooses a BFS tree from `source`, by default the first node, ranks it and measures it."""
    text = network._native.analyze(_source(network, source), {"tree": tree})
    return network._names.result(Analysis, text)._on(network)


def schedule(
    network: Network,
    source: Node = None,
    *,
    pipeline: bool = False,
    reliability: float | None = None,
    fading_db: float | None = None,
    hopping: Sequence[int] | None = None,
    **options: Unpack[PlanningOptions],
) -> Schedule:
    """Compiles a verified schedule from `source`, by default the first node.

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
    network: Network,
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


def frame(
    network: Network,
    sources: Iterable[Node] | None = None,
    *,
    period: int | None = None,
    effort: float | None = None,
    seed: int | None = None,
    fading_db: float | None = None,
    hopping: Sequence[int] | None = None,
    **margins: Unpack[Margins],
) -> Frame:
    """Compiles a verified frame over which `sources` can flood without a token.

    By default each node is a source with probability 1/3. Keywords are as for `schedule`.
    """
    spare = checked(margins, Margins)
    settings = spare | {"period": period, "effort": effort, "seed": seed}
    settings |= {"fading_db": fading_db, "hopping": hopping}
    text = network._native.frame(network._names.sources(sources), settings)
    return network._names.result(Frame, text)._on(network, spare)


def verify(network: Network, plan: Slots | Phases, **margins: Unpack[Margins]) -> Verdict:
    """Checks any schedule or frame. Only receptions that have the `Margins` count."""
    text = network._native.verify(plan._file(network), checked(margins, Margins))
    return network._names.result(Verdict, text)


def replay(
    network: Network,
    schedule: Slots | Phases,
    *,
    packets: float = 10_000,
    fading_db: float | None = None,
    hopping: Sequence[int] | None = None,
    seed: int | None = None,
) -> Replay:
    """Plays independent packets under the network's trace or delivery ratios, or under fading.

    The schedule or frame need not be valid, and may come from another day's measurements.
    """
    settings = {"packets": packets, "fading_db": fading_db, "hopping": hopping, "seed": seed}
    return network._names.result(Replay, network._native.replay(schedule._file(network), settings))
