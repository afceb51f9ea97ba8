"""Schedules and frames: your own, and compiled ones with their figures."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from . import _native
from ._drawn import Drawn
from ._network import Network
from ._options import Node, Path


@dataclass(frozen=True)
class Slots:
    """Any schedule, valid or not.

    Attributes:
        source: The node that has the packet.
        slots: The senders of slot 1, slot 2 and so on.
        period: The slots between packets; `None` for a single broadcast.
    """

    source: Node
    slots: Sequence[Sequence[Node]] = field(repr=False)
    period: int | None = None

    @staticmethod
    def read(network: Network, path: Path) -> Slots:
        """A file in the `affectance-schedule` format."""
        return network._names.result(Slots, network._native.read_plan(path, False))

    def _file(self, network: Network) -> str:
        names = network._names
        return _file(
            "affectance-schedule",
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
    """

    sources: Sequence[Node] = field(repr=False)
    phases: Sequence[Sequence[Node]] = field(repr=False)

    @staticmethod
    def read(network: Network, path: Path) -> Phases:
        """A file in the `affectance-frame` format."""
        return network._names.result(Phases, network._native.read_plan(path, True))

    def _file(self, network: Network) -> str:
        names = network._names
        phases = [names.names(senders) for senders in self.phases]
        return _file("affectance-frame", sources=names.names(self.sources), phases=phases)


def _file(kind: str, **contents: Any) -> str:
    # A period may be one of NumPy's integers.
    return json.dumps({"format": kind, "version": 1, **contents}, default=int) + "\n"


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

    def svg(self) -> str:
        """Who sends and who hears in each slot."""
        name = self._network._names.name
        receptions = [
            (row["slot"], name(row["peer"]), name(row["node"]))
            for row in self.node_table
            if row["action"] == "listen"
        ]
        return self._network._native.draw_schedule(self._file(self._network), receptions)

    def write(self, path: Path) -> None:
        """Writes it in the `affectance-schedule` format."""
        _native.save(path, self._file(self._network).encode())

    def write_html(self, path: Path) -> None:
        """Writes a page that plays it."""
        _native.save(path, self._network._native.play_schedule(self._file(self._network)).encode())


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

    def svg(self) -> str:
        """Who may send and who hears in each phase."""
        return self._network._native.draw_frame(self._file(self._network), self._margins)

    def write(self, path: Path) -> None:
        """Writes it in the `affectance-frame` format."""
        _native.save(path, self._file(self._network).encode())

    def write_html(self, path: Path) -> None:
        """Writes a page that plays it."""
        page = self._network._native.play_frame(self._file(self._network), self._margins)
        _native.save(path, page.encode())
