"""Results, under the keys of the command line's `--json`. What does not apply is `None`."""

from dataclasses import dataclass, field
from typing import Any

from . import _native
from ._drawn import Drawn
from ._options import Node, Path


@dataclass(frozen=True, kw_only=True)
class Analysis(Drawn):
    """The paper's measures of one source's tree, and its LABST.

    Attributes:
        k: K, exactly, which `k_subset` attains in `k_attained_in_layer`.
        k_layer: K over whole layers only.
        m: M.
        objective: M (M / log2 n + K). No tree's is below `objective_lower_bound`.
        h: The separation of layers that send together.
        length_bound: Theorem 1, as corrected.
        parent: By node; the source has none.
        rank: By node.
    """

    nodes: int
    links: int
    model: str
    source: Node
    tree: str
    depth: int
    k: float
    k_attained_in_layer: int
    k_subset: list[Node] = field(repr=False)
    k_layer: float
    k_link: float
    m: float
    objective: float
    objective_lower_bound: float
    max_rank: int
    max_rank_bound: float
    h: int
    slow_links: int
    length_bound: float
    paper_schedule_length: float
    paper_pipeline_delay: float
    parent: dict[Node, Node] = field(repr=False)
    rank: dict[Node, int] = field(repr=False)

    def svg(self) -> str:
        """The tree, its ranks, and its fast and slow links."""
        names = self._network._names
        parents = names.names(self.parent.get(node, node) for node in self._network.nodes)
        return self._network._native.draw_tree(names.name(self.source), parents)


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """Whether a schedule or a frame works. It is true if so.

    Attributes:
        reason: Why it does not, in a sentence.
        violation: The `node`, `slot`, `link`, `link_slot`, `affectance` and `interferers` at fault.
    """

    valid: bool
    length: int | None
    period: int | None
    hops: int | None
    lone_latency: float | None
    margin: float | None
    reason: str | None
    violation: dict[str, Any] | None = field(repr=False)
    slotframe: int | None = None

    def __bool__(self) -> bool:
        return self.valid


@dataclass(frozen=True, kw_only=True)
class Replay:
    """What a schedule delivered under losses.

    Attributes:
        complete: The share of packets that reached every node. Intervals are 95%.
        coverage: The mean share of the other nodes that a packet reached.
        nodes: The share of packets that reached each node.
    """

    losses: str
    packets: int
    period: int | None
    complete: float
    complete_interval: list[float]
    coverage: float
    coverage_interval: list[float]
    weakest_nodes: list[Node]
    weakest_links: list[dict[str, Any]] = field(repr=False)
    nodes: dict[Node, float] = field(repr=False)
    slotframe: int | None = None
    seed: int | None = None


@dataclass(frozen=True, kw_only=True)
class Export:
    """A plan in the form that a TSCH stack takes, with the keys of `affectance export --json`.

    Attributes:
        text: The file's contents.
        most_cells: The most cells that one node needs.
        warnings: What to know before deploying it.
    """

    text: str = field(repr=False)
    period: int
    slotframe: int
    hopping: list[int]
    coordinator: Node
    cells: int
    most_cells: int
    mean_duty_cycle: float
    reliability: float | None
    addresses: str | None
    warnings: list[str]

    def write(self, path: Path) -> None:
        """Writes the file."""
        _native.save(path, self.text.encode())


@dataclass(frozen=True, kw_only=True)
class Run:
    """A simulation's figures. Latencies are in slots, and cover delivered packets only.

    Attributes:
        competitive_throughput: Delivered over injected.
        throughput: Delivered in each slot.
        lost: Packets that some node lacks, and that no node will send again.
        coverage: The mean share of the other nodes that a packet reached.
        nodes: The share of packets that reached each node.
        radio_on: The mean share of slots in which a node sent or listened.
        schedule_length: The token protocols' Delta, and `pipeline_delay` their delta.
        latency_bound: Under "flood", what no packet's latency can exceed.
        history: The counts at each checkpoint, as rows for a `DataFrame`.
        remarks: What a reader of the figures should know.
        seed: That of the injections, the losses and the chance in the protocol.
        plan_seed: That of the choice of sources and of the plans.
    """

    protocol: str
    method: str
    engine: str = field(repr=False)
    assumes: str = field(repr=False)
    losses: str = field(repr=False)
    source_count: int
    sources: list[Node] = field(repr=False)
    slots: int
    rate: float | None
    policy: str | None
    injected: int
    delivered: int
    queued: int
    in_flight: int
    lost: int
    queues: dict[Node, int] = field(repr=False)
    competitive_throughput: float
    throughput: float
    limit_throughput: float | None
    latency_mean: float | None
    latency_median: int | None
    latency_p99: int | None
    latency_max: int | None
    mean_queued: float | None
    peak_queued: int | None
    transmissions: int | None
    payload_transmissions: int | None = field(repr=False)
    radio_on: float | None
    coverage: float | None
    nodes: dict[Node, float] | None = field(repr=False)
    schedule_length: int | None = field(repr=False)
    pipeline_delay: int | None = field(repr=False)
    horizon: float | None = field(repr=False)
    rounds: int | None = field(repr=False)
    silent_rounds: int | None = field(repr=False)
    discoveries: int | None = field(repr=False)
    token_transmissions: int | None = field(repr=False)
    period: int | None = field(repr=False)
    hops: int | None = field(repr=False)
    lone_latency: float | None = field(repr=False)
    latency_bound: int | None = field(repr=False)
    history: list[dict[str, int]] = field(repr=False)
    remarks: list[str]
    slotframe: int | None = field(default=None, repr=False)
    seed: int | None = None
    plan_seed: int | None = field(default=None, repr=False)
