"""Schedules, frames and repair plans: your own, and compiled ones with their figures."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

from . import _native
from ._drawn import Drawn, OnNetwork
from ._network import Network, NetworkLike, as_network
from ._options import Node, Path

Read = TypeVar("Read")


@dataclass(frozen=True)
class Slots:
    """Any schedule, valid or not.

    Attributes:
        source: The node that has the packet.
        slots: The senders of slot 1, slot 2 and so on.
        period: The slots between packets; `None` for a single broadcast.
        tsch: The `hopping` and `lock_db` of a plan for TSCH.
    """

    source: Node
    slots: Sequence[Sequence[Node]] = field(repr=False)
    period: int | None = None
    tsch: dict[str, Any] | None = field(default=None, repr=False, kw_only=True)

    @staticmethod
    def read(network: NetworkLike, path: Path) -> Slots:
        """A file in the `affectance-schedule` format."""
        return _read(network, path, {"affectance-schedule": Slots})

    def _file(self, network: Network) -> str:
        names = network._names
        return _file(
            "affectance-schedule",
            {"tsch": self.tsch},
            source=names.name(self.source),
            period=self.period,
            slots=[names.names(senders) for senders in self.slots],
        )


@dataclass(frozen=True)
class Phases:
    """Any frame, valid or not.

    Attributes:
        sources: The nodes that may start a packet.
        phases: The senders of each phase. Slot t has phase (t - 1) mod p.
        no_relay: The nodes that use their phases for no other node's packet.
        tsch: The `hopping` and `lock_db` of a plan for TSCH.
    """

    sources: Sequence[Node] = field(repr=False)
    phases: Sequence[Sequence[Node]] = field(repr=False)
    no_relay: Sequence[Node] | None = field(default=None, repr=False, kw_only=True)
    tsch: dict[str, Any] | None = field(default=None, repr=False, kw_only=True)

    @staticmethod
    def read(network: NetworkLike, path: Path) -> Phases:
        """A file in the `affectance-frame` format, or as `RepairPhases` in the `affectance-repair` format."""
        return _read(network, path, {"affectance-frame": Phases, "affectance-repair": RepairPhases})

    def _file(self, network: Network) -> str:
        return self._file_of(network, "affectance-frame")

    def _file_of(self, network: Network, kind: str, **more: Any) -> str:
        names = network._names
        newer = {"tsch": self.tsch, "no_relay": names.names(self.no_relay or [])}
        phases = [names.names(senders) for senders in self.phases]
        return _file(kind, newer, sources=names.names(self.sources), phases=phases, **more)


@dataclass(frozen=True, kw_only=True)
class RepairPhases(Phases):
    """Any plan for the repair protocol, valid or not, with the keys of its file.

    Attributes:
        window: The packets of each source that a node holds.
        rate: The packets a slot that it is expected to carry.
        partners: The pairs that answer for each other's packets, and `neighbors` the other pairs.
        chances: Each phase, sender, node that listens to it there, and the chance that it hears.
    """

    window: int
    payload_bytes: int
    rate: float | None
    partners: Sequence[Sequence[Node]] = field(repr=False)
    neighbors: Sequence[Sequence[Node]] = field(repr=False)
    chances: Sequence[Sequence[Any]] = field(repr=False)

    def _file(self, network: Network) -> str:
        names = network._names
        return self._file_of(
            network,
            "affectance-repair",
            window=self.window,
            payload_bytes=self.payload_bytes,
            rate=self.rate,
            partners=[names.names(pair) for pair in self.partners],
            neighbors=[names.names(pair) for pair in self.neighbors],
            chances=[[phase, *names.names(ends), chance] for phase, *ends, chance in self.chances],
        )


def _file(kind: str, newer: dict[str, Any], **contents: Any) -> str:
    """`newer` has the keys that need version 2 of the format if they are set."""
    newer = {key: value for key, value in newer.items() if value}
    # A period may be one of NumPy's integers.
    return (
        json.dumps({"format": kind, "version": 2 if newer else 1, **newer, **contents}, default=int)
        + "\n"
    )


def _read(network: NetworkLike, path: Path, kinds: dict[str, type[Read]]) -> Read:
    known = as_network(network)
    text = known._native.read_plan(path)
    found = json.loads(text)[0]["format"]
    if found not in kinds:
        raise _native.Error(f"{path}: its format is {found}, where {' or '.join(kinds)} is needed")
    return known._names.result(kinds[found], text)


@dataclass(frozen=True, kw_only=True)
class Schedule(Slots, Drawn):
    """A verified schedule, with the keys of `affectance schedule --json`.

    Attributes:
        length: The slots that a packet needs to reach every node.
        last_slot: The last slot in which a node sends.
        lower_bound: No schedule has a period, or without one a length, below this.
        optimal: Whether it meets that bound.
        margin: The largest affectance on a reception that is relied on.
        reliability: The share of packets that reach every node, where losses are known.
        node_table: Each node's programme, as rows for a `DataFrame`.
        warnings: What to know before deploying it.
        slotframe: Under TSCH, the period and the shared slot.
        relays: The nodes that send others' packets, if some were barred or the fewest were sought.
    """

    method: str
    length: int
    last_slot: int
    lower_bound: int
    optimal: bool
    transmissions: int
    margin: float
    mean_duty_cycle: float
    max_duty_cycle: float
    reliability: float | None
    node_table: list[dict[str, Any]] = field(repr=False)
    warnings: list[str]
    slotframe: int | None = None
    relays: list[Node] | None = field(default=None, repr=False)
    seed: int | None = None

    def _table(self) -> tuple[str, list[tuple[int, str, str]], dict[str, Any]]:
        name = self._network._names.name
        listens = (row for row in self.node_table if row["action"] == "listen")
        receptions = [(row["slot"], name(row["peer"]), name(row["node"])) for row in listens]
        return self._file(self._network), receptions, self._options

    def svg(self) -> str:
        """Who sends and who hears in each slot."""
        return self._network._native.draw_schedule(*self._table())

    def write(self, path: Path) -> None:
        """Writes it in the `affectance-schedule` format."""
        _native.save(path, self._file(self._network).encode())

    def write_html(self, path: Path) -> None:
        """Writes a page that plays it."""
        _native.save(path, self._network._native.play_schedule(*self._table()).encode())


@dataclass(frozen=True, kw_only=True)
class Frame(Phases, Drawn):
    """A verified frame, with the keys of `affectance frame --json`.

    Attributes:
        lower_bound: No frame has a shorter period.
        senders: How many nodes have a phase.
        hops: The most heard links between a source and a node.
        lone_latency: The mean latency of a packet that has the network to itself.
        margin: The largest affectance on a heard link.
        reliability: The share of lone packets that reach every node, where losses are known.
        node_table: Each node's programme, as rows for a `DataFrame`.
        warnings: What to know before deploying it.
        slotframe: Under TSCH, the period and the shared slot.
        relays: The nodes that send others' packets, if some were barred or the fewest were sought.
    """

    source_count: int
    period: int
    lower_bound: int
    senders: int
    transmissions: int
    hops: int
    lone_latency: float
    margin: float
    reliability: float | None
    node_table: list[dict[str, Any]] = field(repr=False)
    warnings: list[str]
    slotframe: int | None = None
    relays: list[Node] | None = field(default=None, repr=False)
    seed: int | None = None

    def svg(self) -> str:
        """Who may send and who hears in each phase."""
        return self._network._native.draw_frame(self._file(self._network), self._options)

    def write(self, path: Path) -> None:
        """Writes it in the `affectance-frame` format."""
        _native.save(path, self._file(self._network).encode())

    def write_html(self, path: Path) -> None:
        """Writes a page that plays it."""
        page = self._network._native.play(self._file(self._network), self._options)
        _native.save(path, page.encode())


@dataclass(frozen=True, kw_only=True)
class RepairPlan(RepairPhases, OnNetwork):
    """A verified repair plan, with the keys of `affectance frame --protocol repair --json`.

    Attributes:
        hops: The most hops from a source to a node.
        lone_latency: The mean latency in a short run at a tenth of the rate.
        memory_bytes: The most memory that any node needs.
        node_table: Each node's programme, as rows for a `DataFrame`.
        warnings: What to know before deploying it.
    """

    source_count: int
    period: int
    slotframe: int | None
    senders: int
    transmissions: int
    hops: int
    lone_latency: float | None
    margin: float
    memory_bytes: int
    relays: list[Node] | None = field(repr=False)
    node_table: list[dict[str, Any]] = field(repr=False)
    warnings: list[str]
    seed: int

    def write(self, path: Path) -> None:
        """Writes it in the `affectance-repair` format."""
        _native.save(path, self._file(self._network).encode())

    def write_html(self, path: Path) -> None:
        """Writes a page that plays it."""
        _native.save(
            path, self._network._native.play(self._file(self._network), self._options).encode()
        )
