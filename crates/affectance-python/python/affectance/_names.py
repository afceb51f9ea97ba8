"""Python's node keys, and the names that the library and its files know them by."""

import json
from collections.abc import Iterable
from dataclasses import fields
from typing import Any, TypeVar

from ._native import Error, keywords
from ._options import Node, number_of

Result = TypeVar("Result")

# Where results have nodes: as values, alone or in lists, and as the keys of mappings.
NODE_VALUES = frozenset(
    [
        "source",
        "sources",
        "k_subset",
        "slots",
        "phases",
        "node",
        "peer",
        "link",
        "from",
        "to",
        "weakest_nodes",
        "parent",
        "relays",
        "no_relay",
        "partners",
        "neighbors",
        "chances",
        "coordinator",
    ]
)
NODE_KEYS = frozenset(["parent", "rank", "nodes", "queues"])
MESSAGES = frozenset(["warnings", "remarks", "reason"])


class Names:
    """A name for each key: its `str`, made unique if need be."""

    def __init__(self, keys: Iterable[Node]) -> None:
        self.key_of: dict[str, Node] = {}
        self.name_of: dict[Node, str] = {}
        for key in keys:
            if key in self.name_of:
                raise Error(f"the node {key!r} is there twice")
            plain = name = str(key)
            while not name or name in self.key_of:
                name = f"{name}#{len(self.key_of)}" if plain else f"{name}''"
            self.key_of[name], self.name_of[key] = key, name

    def name(self, key: Node) -> str:
        """A file's node "7" may be given as 7. The library refuses a name that it does not know."""
        return self.name_of.get(key) or str(key)

    def names(self, keys: Iterable[Node]) -> list[str]:
        if isinstance(keys, str):
            raise TypeError(f"expected a list of nodes, such as [{keys!r}]")
        return [self.name(key) for key in keys]

    def sources(self, keys: Iterable[Node] | None) -> list[str]:
        """The library takes an empty list to mean its own choice, which only `None` asks for here."""
        if keys is None:
            return []
        names = self.names(keys)
        if not names:
            raise Error("sources is empty: name at least one, or leave it out to have them drawn")
        return names

    def planning(self, options: dict[str, Any]) -> dict[str, Any]:
        """Keywords for planning, with names for nodes and a number for the seed."""
        plain = {name: value for name, value in options.items() if value is not None}
        conversions: dict[str, Any] = {"no_relay": self.names, "seed": number_of, "hopping": list}
        return plain | {name: conversions[name](plain[name]) for name in conversions.keys() & plain}

    def keyed(self, value: Any, under: str = "") -> Any:
        """A JSON value that stands `under` a key, with node keys in place of names."""
        if isinstance(value, list):
            return [self.keyed(item, under) for item in value]
        if isinstance(value, dict) and under in NODE_KEYS:
            return {self.key_of[name]: self.keyed(item, under) for name, item in value.items()}
        if isinstance(value, dict):
            return {key: self.keyed(item, key) for key, item in value.items()}
        if isinstance(value, str) and under in MESSAGES:
            return keywords(value)
        return self.key_of[value] if isinstance(value, str) and under in NODE_VALUES else value

    def result(self, kind: type[Result], text: str) -> Result:
        """The dataclass `kind` from a JSON list of records. A field that none has is `None`."""
        record = {key: value for part in json.loads(text) for key, value in part.items()}
        wanted = [field.name for field in fields(kind)]  # type: ignore[arg-type]
        return kind(**{name: self.keyed(record.get(name), name) for name in wanted})
