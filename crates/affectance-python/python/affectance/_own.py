"""Protocols, adversaries and losses of your own, and what the engine calls in their place."""

from __future__ import annotations

import enum
import random
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from ._native import Error
from ._options import Losses, Node, Protocol

MOST_COMBINED = 3


class Radio(enum.Enum):
    """What a station does in a slot in which it does not send."""

    LISTEN = "listen"
    SLEEP = "sleep"


class Send:
    """A transmission of one packet, of the XOR of two or three, or with none of a summary.

    Listeners get `message`. By default that is the packet, or a tuple of several. They all get the
    same object, so it should not change.
    """

    __slots__ = ("message", "packets")

    def __init__(self, *packets: int, message: Any = None) -> None:
        if len(packets) > MOST_COMBINED:
            raise Error(f"a transmission has {MOST_COMBINED} packets at most")
        self.packets = packets
        plain = packets[0] if len(packets) == 1 else packets
        self.message = plain if message is None else message


class Context:
    """What a station may ask of the engine, and tell it.

    Attributes:
        node: The station's node, and `neighbors` the nodes to which it has a link.
        slot: The slot, from 1.
        random: The station's own generator, which follows from the run's seed.
    """

    def __init__(self, node: Node, neighbors: list[Node], seed: int) -> None:
        self.node, self.neighbors, self.slot, self.random = node, neighbors, 0, random.Random(seed)
        self._had: set[int] = set()
        self._delivered: list[int] = []
        self._released: list[int] = []

    def deliver(self, packet: int) -> bool:
        """Hands `packet` to the node's application, and says whether it is new there."""
        is_new = packet not in self._had
        if is_new:
            self._had.add(packet)
            self._delivered.append(packet)
        return is_new

    def release(self, packet: int) -> None:
        """Says that this node will never send `packet` after this slot.

        A packet counts as lost once all who have it have said so, and some node lacks it.
        """
        self._released.append(packet)


class Station(ABC):
    """One node's part in a protocol. Give a subclass wherever a protocol's name goes.

    Each node gets a new instance for each run. Packets are numbers, from 0 in the order of injection.
    """

    @abstractmethod
    def inject(self, packet: int, context: Context) -> None:
        """`packet` starts here, at the beginning of the slot."""

    @abstractmethod
    def act(self, context: Context) -> Send | Radio:
        """What to do in this slot."""

    @abstractmethod
    def hear(self, sender: Node, message: Any, context: Context) -> None:
        """This node listened, and heard `message` from `sender`."""


@dataclass(frozen=True)
class OwnProtocol:
    """A `Station` under another name than its class's, or with arguments.

    Attributes:
        name: What results call it.
        station: Makes the station of a node.
    """

    name: str
    station: Callable[[Node], Station]


AnyProtocol: TypeAlias = Protocol | type[Station] | OwnProtocol
Done: TypeAlias = tuple[Any, list[int], list[int]]


class Driver:
    """What the engine calls. Each result comes with the packets that were delivered and released."""

    def __init__(self, station: Station, context: Context, key: Callable[[str], Node]) -> None:
        self.station, self.context, self.key = station, context, key

    def done(self, result: Any) -> Done:
        context = self.context
        done = result, context._delivered, context._released
        context._delivered, context._released = [], []
        return done

    def inject(self, slot: int, packet: int) -> Done:
        self.context.slot = slot
        self.context._had.add(packet)
        self.station.inject(packet, self.context)
        return self.done(True)

    def act(self, slot: int) -> Done:
        self.context.slot = slot
        action = self.station.act(self.context)
        if isinstance(action, Radio):
            return self.done((action is Radio.LISTEN, None))
        if not isinstance(action, Send):
            raise TypeError(
                f"{type(self.station).__name__}.act must return a Send or a Radio, and not {action!r}"
            )
        return self.done((True, (action.packets, action.message)))

    def hear(self, slot: int, sender: str, message: Any) -> Done:
        self.context.slot = slot
        self.station.hear(self.key(sender), message, self.context)
        return self.done(True)


def as_own(protocol: type[Station] | OwnProtocol) -> OwnProtocol:
    if isinstance(protocol, OwnProtocol):
        return protocol
    if isinstance(protocol, type) and issubclass(protocol, Station):
        return OwnProtocol(protocol.__name__, lambda _: protocol())
    raise TypeError(
        f"a protocol is a name, a subclass of Station or an OwnProtocol, and not {protocol!r}"
    )


def name_of(protocol: AnyProtocol) -> str:
    return protocol if isinstance(protocol, str) else as_own(protocol).name


def factories(
    protocols: Sequence[AnyProtocol], key: Callable[[str], Node]
) -> list[tuple[str, Callable[[str, list[str], int], Driver]]]:
    """For each of `protocols` that is not built in: its name, and what makes a node's driver."""

    def factory(own: OwnProtocol) -> Callable[[str, list[str], int], Driver]:
        return lambda name, neighbors, seed: Driver(
            own.station(key(name)), Context(key(name), [*map(key, neighbors)], seed), key
        )

    owns = [as_own(protocol) for protocol in protocols if not isinstance(protocol, str)]
    return [(own.name, factory(own)) for own in owns]


@dataclass(frozen=True, slots=True)
class View:
    """What an adversary sees at the start of a slot.

    Attributes:
        slot: The slot, from 1.
        queues: For each source, the packets that it has yet to send for the first time.
        holder: The source with the token. Without one, the source of the oldest unfinished packet.
    """

    slot: int
    queues: dict[Node, int]
    holder: Node


def injector(adversary: Any, sources: list[Node]) -> Callable[[int, int, list[int]], int | None]:
    """`adversary` for one run, with each source as its place in `sources`."""
    choose = adversary() if isinstance(adversary, type) else adversary
    places = {source: place for place, source in enumerate(sources)}

    def inject(slot: int, holder: int, queues: list[int]) -> int | None:
        chosen = choose(View(slot, dict(zip(sources, queues)), sources[holder]))
        if chosen is not None and chosen not in places:
            raise Error(
                f"in slot {slot} the adversary chose {chosen!r}, which is not among the sources"
            )
        return None if chosen is None else places[chosen]

    return inject


def by_place(losses: Losses, nodes: list[Node]) -> Callable[[int, int, int], float]:
    """`losses`, with each node as its place in `nodes`."""

    def chance(sender: int, receiver: int, slot: int) -> float:
        found = float(losses(nodes[sender], nodes[receiver], slot))
        if not 0 <= found <= 1:
            raise Error(
                f"losses gave {found} for {nodes[sender]!r} to {nodes[receiver]!r}, which is no chance"
            )
        return found

    return chance
