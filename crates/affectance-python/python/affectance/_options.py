"""The keywords that several functions share. Each is the command line's flag of that name."""

from __future__ import annotations

import random
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import datetime
from os import PathLike
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, TypedDict

if TYPE_CHECKING:
    import numpy

    from ._network import Network
    from ._own import View

Node: TypeAlias = Any
"""A node's key: anything hashable."""
Path: TypeAlias = str | PathLike[str]
Tree: TypeAlias = Literal["first", "least-m", "search", "exact"]
Protocol: TypeAlias = Literal["mbtf", "eager", "flood", "mpl", "repair"]
Seed: TypeAlias = "int | numpy.random.Generator | numpy.random.RandomState | random.Random"
"""A number, or a generator from which one is drawn. Results record that number."""
Losses: TypeAlias = Callable[[Node, Node, int], float]
"""From a sender, a receiver and a slot to the chance that a transmission arrives."""


class ModelOptions(TypedDict, total=False):
    """The interference model.

    Attributes:
        model: By default radio for links, SINR for positions and gain for measurements.
        range: With positions, a link is a distance below this, or under disk up to it.
        degradation_distance: For hop-decay, the hops at which interference ends.
        path_loss: For SINR, the exponent; 3 by default.
        beta_db: For SINR and gain, the ratio that a signal must exceed; 3 by default.
        interference_range: For disk; twice the range by default.
        lock_db: For SINR and gain, any other sender this far above the noise takes the radio.
        capture_db: With beta below 0 dB, how far a signal must exceed other senders; 6 by default.
    """

    model: Literal["radio", "disk", "hop-decay", "sinr", "gain"]
    range: float
    degradation_distance: float
    path_loss: float
    beta_db: float
    interference_range: float
    lock_db: float
    capture_db: float


class ReadOptions(ModelOptions, total=False):
    """The `ModelOptions`, and how to take the input.

    Attributes:
        format: Settles input that could be read two ways, such as "rssi" or "lat-lon".
        directed: Whether links go one way only, in place of what the input says.
        noise_dbm: The noise at every node; the file's own or -100 by default.
        tx_dbm: The transmission power behind gains and path losses; 0 by default.
        min_pdr: A pair with a lower delivery ratio is no link, but still interferes.
        largest_component: Keep only the largest strongly connected part.
        exclude: Nodes to leave out altogether.
        since: Use a trace from this time on.
        until: Use a trace up to this time.
    """

    format: str
    directed: bool
    noise_dbm: float
    tx_dbm: float
    min_pdr: float
    largest_component: bool
    exclude: Iterable[Node]
    since: str | datetime
    until: str | datetime


class Margins(TypedDict, total=False):
    """What each reception that is relied on must have to spare.

    Attributes:
        headroom: Its affectance stays below 1 minus this.
        fade_margin_db: It survives a signal this much weaker.
    """

    headroom: float
    fade_margin_db: float


class PlanningOptions(Margins, total=False):
    """The `Margins`, and how schedules are built.

    Attributes:
        method: "compiled" by default; "labst" is the paper's, and "paper" only its formulas.
        tree: The BFS tree under LABST; "search" by default.
        contention: How LABST's slow links contend; "k-link" by default.
        effort: The compiler's work as a multiple of the default. 0 is the greedy pass alone.
        period: The period, in place of the least that is found.
        seed: 1 by default. From a generator, one number is drawn.
        tsch: Plan for a TSCH stack, with its shared slot, its hopping and radios that lock.
        no_relay: Nodes that never send another's packet.
        fewest_relays: Seek the fewest relays first, and the period or the length second.
    """

    method: Literal["compiled", "labst", "paper"]
    tree: Tree
    contention: Literal["k-link", "paper", "decay"]
    effort: float
    period: int
    seed: Seed
    tsch: bool
    no_relay: Iterable[Node]
    fewest_relays: bool


class FrameOptions(Margins, total=False):
    """The `Margins`, and those of the `PlanOptions` that apply to a frame or a repair plan."""

    period: int | None
    effort: float | None
    seed: Seed | None
    fading_db: float | None
    hopping: Sequence[int] | None
    tsch: bool
    no_relay: Iterable[Node]
    fewest_relays: bool
    payload_bytes: int


class PlanOptions(PlanningOptions, total=False):
    """The `PlanningOptions`, and what else decides the plans of a simulation.

    Attributes:
        sources: By default the frame's or the injections', else each node with probability 1/3.
        measures: What goes into the formulas of the method "paper".
        lossy: Run under the network's losses. "mpl" and "repair" imply it where they are known.
        fading_db: Run under fading of this standard deviation.
        hopping: The sequence of a trace's channels; all in ascending order by default.
        reliability: What the pipelines of "mbtf" and "eager" must deliver under the losses.
        payload_bytes: The most bytes in a payload of "repair"; 64 by default.
    """

    sources: Iterable[Node]
    measures: Literal["exact", "simulations"]
    lossy: bool
    fading_db: float
    hopping: Sequence[int]
    reliability: float
    payload_bytes: int


class LoadOptions(TypedDict, total=False):
    """What one run injects, suffers and records.

    Attributes:
        rate: The chance that a slot gets a packet; "1/delta" by default.
        policy: Which source gets it; "uniform" by default.
        injections: A slot and a node for each packet, in place of rate and policy.
        adversary: In place of those, a function from each slot's `View` to the source that gets a
            packet, or `None`. A class is instantiated for each run.
        losses: In place of the network's own: those of another `Network` with the same nodes, or a
            function from sender, receiver and slot to the chance that a transmission arrives if no
            collision takes it. Plans are still made for the network's own losses.
        backlog: Packets that wait at the first source at the start.
        engine: "slot" by default, or "round" for very long runs without latencies.
        checkpoints: Slots at whose end the counts go into `Run.history`.
        drain: This many more slots, with no injections.
        fail: For each node that stops for good, the first slot in which it is off.
        mpl: MPL's parameters by name, such as `{"data_imin": 4}`.
        trace: Where to write a JSON line for each busy slot.
    """

    rate: float | Literal["1/delta", "1/sqrt-delta"]
    policy: Literal["uniform", "next", "current", "others"]
    injections: Iterable[tuple[int, Node]]
    adversary: Callable[[View], Node | None] | type
    losses: Losses | Network
    backlog: float
    engine: Literal["slot", "round"]
    checkpoints: Iterable[int]
    drain: float
    fail: Mapping[Node, int]
    mpl: Mapping[str, int | bool]
    trace: Path


class RunOptions(PlanOptions, LoadOptions, total=False):
    """The `PlanOptions` and the `LoadOptions`."""


def number_of(seed: Any) -> Any:
    """`seed`, or if it is a generator, a number that is drawn from it."""
    if isinstance(seed, random.Random):
        return seed.getrandbits(32)
    # NumPy's generators, old and new, have this method.
    return int.from_bytes(seed.bytes(4), "little") if hasattr(seed, "bytes") else seed


def checked(options: Mapping[str, Any], kind: Any) -> dict[str, Any]:
    """`options`, if the `TypedDict` `kind` has them all."""
    for name in options:
        if name not in kind.__optional_keys__:
            raise TypeError(f"unexpected keyword argument {name!r}")
    return dict(options)
