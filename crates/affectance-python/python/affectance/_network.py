"""Networks, and the ways to get one."""

from __future__ import annotations

import pathlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, Unpack, cast

from . import _native, _tables
from ._names import Names
from ._options import ModelOptions, Node, Path, ReadOptions, Seed, checked, number_of
from ._warnings import ReadWarning, warn

if TYPE_CHECKING:
    import networkx
    import pandas
    from numpy.typing import ArrayLike

NetworkLike: TypeAlias = "Network | networkx.Graph[Any] | pandas.DataFrame"
"""A network, or a graph or a table that is read with the default options."""

_COORDINATES = {"pos", "x", "y", "z", "latitude", "lat", "longitude", "lon", "lng", "long"}


def _reading(options: Mapping[str, Any], names: Names) -> dict[str, Any]:
    plain = dict(options)
    if plain.get("exclude") is not None:
        plain["exclude"] = names.names(plain["exclude"])
    for end in ("since", "until"):
        if hasattr(plain.get(end), "isoformat"):
            plain[end] = plain[end].isoformat()
    return plain


def _rows(values: ArrayLike, nodes: Iterable[Node] | None) -> tuple[Names, bytes]:
    """A name for each row of a two-dimensional array, and its numbers."""
    import numpy

    array = numpy.asarray(values, dtype=float)
    if array.ndim != 2:
        raise _native.Error(f"expected a row for each node, and the shape is {array.shape}")
    names = Names(range(len(array)) if nodes is None else nodes)
    if len(names.key_of) != len(array):
        raise _native.Error(f"there are {len(names.key_of)} nodes and {len(array)} rows")
    return names, array.tobytes()


class Network:
    """Nodes, links and an interference model. It never changes, and it pickles.

    Get one from a class method. Their `options` are the `ReadOptions`.
    """

    def __init__(self, native: _native.Network, names: Names | None = None) -> None:
        if not isinstance(native, _native.Network):
            raise TypeError("use Network.from_networkx, Network.read or another class method")
        self._native = native
        self._names = names or Names(native.names())
        self._account = [_native.keywords(line) for line in native.account()]
        self._nodes = frozenset(self.nodes)
        doubts = (
            line.removeprefix("warning: ") for line in self._account if line.startswith("warning: ")
        )
        warn(doubts, ReadWarning)
        # Our own format has no place for a trace's bursts, so a pickle takes the file along.
        self._trace: tuple[bytes, dict[str, Any]] | None = None

    @classmethod
    def from_networkx(
        cls,
        graph: networkx.Graph[Any],
        *,
        pos: Mapping[Node, ArrayLike] | None = None,
        **options: Unpack[ReadOptions],
    ) -> Network:
        """The nodes and edges of any NetworkX graph, under their own keys and in their order.

        Positions come from `latitude` and `longitude`, `x`, `y` and `z`, or `pos`, unless a dict `pos`
        gives them. With `range` they replace the edges. Other attributes mean what they mean in a
        file: an edge's `pdr` is its delivery ratio, and one of NaN or `None` is no link.
        """
        if pos is not None:
            graph = graph.copy()
            for node, attributes in graph.nodes.items():
                for name in [name for name in attributes if str(name).lower() in _COORDINATES]:
                    del attributes[name]
                attributes.update({"pos": pos[node]} if node in pos else {})
        names = Names(graph)
        crs = graph.graph.get("crs")
        system = None if crs is None else str(crs)
        return cls(
            _native.of_graph(graph, [*names.key_of], system, _reading(options, names)), names
        )

    @classmethod
    def from_dataframe(cls, table: pandas.DataFrame, **options: Unpack[ReadOptions]) -> Network:
        """A table of links, measurements or positions, or a labelled matrix, as `read` takes its CSV.

        The index counts as a column unless it only numbers the rows. Nodes keep their values.
        """
        contents, plain = _tables.as_csv(table), _reading(options, Names([]))
        native = _native.parse(contents, plain)
        network = cls(native, _tables.keys_in(table, native.names()))
        network._trace = (contents, plain) if native.has_trace() else None
        return network

    @classmethod
    def from_positions(
        cls,
        positions: ArrayLike | Mapping[Node, ArrayLike] | pandas.DataFrame,
        *,
        nodes: Iterable[Node] | None = None,
        **options: Unpack[ReadOptions],
    ) -> Network:
        """A node for each row of x, y and maybe z, by default 0, 1 and so on. It needs `range`.

        A dict has each node's point, as NetworkX's `pos` does. A `DataFrame` is read by its headings.
        """
        points: Any = positions
        if isinstance(positions, Mapping):
            nodes = list(positions if nodes is None else nodes)
            points = [positions[node] for node in nodes]
        elif _tables.is_table(positions) and _tables.has_headings(positions):
            if nodes is not None:
                named = positions.drop(columns="id", errors="ignore").reset_index(drop=True)
                positions = named.assign(id=list(nodes))
            options.setdefault("format", "positions")
            return cls.from_dataframe(positions, **options)
        elif _tables.is_table(positions) and nodes is None:
            nodes = positions.index
        names, values = _rows(points, nodes)
        return cls(_native.of_positions([*names.key_of], values, _reading(options, names)), names)

    @classmethod
    def from_gains(
        cls,
        gains_db: ArrayLike | pandas.DataFrame,
        *,
        nodes: Iterable[Node] | None = None,
        **options: Unpack[ReadOptions],
    ) -> Network:
        """A square matrix of gains in dB, or of RSSI, in which a row sends to a column.

        The diagonal is ignored, and NaN, -inf and 0 are no signal. A positive entry is an error. A
        `DataFrame`'s labels are its nodes, and its columns may be in another order than its rows.
        """
        if _tables.is_table(gains_db) and nodes is None and not _tables.is_matrix(gains_db):
            options.setdefault("format", "gain")
            return cls.from_dataframe(gains_db, **options)
        if _tables.is_table(gains_db):
            labels, gains_db = _tables.aligned(gains_db)
            nodes = labels if nodes is None else list(nodes)
            # The same nodes in another order are no new names for the rows.
            nodes = labels if set(nodes) == set(labels) else nodes
        names, values = _rows(gains_db, nodes)
        return cls(_native.of_gains([*names.key_of], values, _reading(options, names)), names)

    @classmethod
    def from_function(
        cls,
        graph: NetworkLike,
        affectance: Callable[[Node, Node, Node], float],
        *,
        audible_at: Callable[[Node], Iterable[Node]] | None = None,
    ) -> Network:
        """The links of `graph` under your own model, `affectance(interferer, sender, receiver)`.

        It is called here and never again: once for each link and each node but its two ends. If
        interference is local, `audible_at(receiver)` names the nodes to ask about, and the rest
        count as 0.
        """
        base = as_network(graph)
        keys, names = base.nodes, base._names
        near = None if audible_at is None else [names.names(audible_at(key)) for key in keys]
        return cls(_native.tabulate(base._native, keys, affectance, near), names)

    @classmethod
    def read(cls, path: Path, **options: Unpack[ReadOptions]) -> Network:
        """A file of any format that the command line reads. Its nodes are strings."""
        plain = _reading(options, Names([]))
        network = cls(_native.read(path, plain))
        if network._native.has_trace() and pathlib.Path(path).is_file():
            network._trace = (pathlib.Path(path).read_bytes(), plain)
        return network

    @classmethod
    def generate(
        cls,
        family: Literal["path", "bipartite", "overlapped-trees", "gnp", "grid", "disk"],
        nodes: int,
        *,
        degree: float | None = None,
        seed: Seed | None = None,
        **options: Unpack[ModelOptions],
    ) -> Network:
        """A connected network of the nodes 0, 1, ..., as from `affectance generate`."""
        settings = checked(options, ModelOptions) | {
            "nodes": nodes,
            "degree": degree,
            "seed": number_of(seed),
        }
        native = _native.generate(family, settings)
        return cls(native, Names(map(int, native.names())))

    @property
    def nodes(self) -> list[Node]:
        """The nodes, in order. The first is the default source."""
        return [self._names.key_of[name] for name in self._native.names()]

    @property
    def links(self) -> list[tuple[Node, Node]]:
        """Sender and receiver, once for each direction."""
        nodes = self.nodes
        return [(nodes[sender], nodes[receiver]) for sender, receiver, _ in self._native.links()]

    @property
    def model(self) -> str:
        """The name of the interference model."""
        return self._native.model()

    @property
    def account(self) -> list[str]:
        """What was read, assumed, dropped and merged."""
        return list(self._account)

    def affectance(self, interferer: Node, sender: Node, receiver: Node) -> float:
        """A(w, (u, v)): how much `interferer` disturbs the link from `sender` to `receiver`."""
        return self._native.affectance(*self._names.names([interferer, sender, receiver]))

    def to_networkx(self) -> networkx.DiGraph[Any]:
        """The links with their `pdr`, and the nodes with any `pos` and a `relay` that is false."""
        import networkx

        graph: networkx.DiGraph[Any] = networkx.DiGraph()
        nodes = self.nodes
        for node, position in zip(nodes, self._native.positions()):
            graph.add_node(node, **({"pos": tuple(position)} if position else {}))
        for barred in self._native.barred():
            graph.nodes[nodes[barred]]["relay"] = False
        for sender, receiver, ratio in self._native.links():
            graph.add_edge(nodes[sender], nodes[receiver], pdr=ratio)
        return graph

    def write(self, path: Path) -> None:
        """Writes our own JSON, in which a node's name is its `str`."""
        _native.save(path, self._native.file())

    def __len__(self) -> int:
        return len(self._native.names())

    def __iter__(self) -> Iterator[Node]:
        return iter(self.nodes)

    def __contains__(self, node: object) -> bool:
        try:
            return node in self._nodes
        except TypeError:
            return False

    def __repr__(self) -> str:
        return f"<Network: {len(self)} nodes, {self._native.link_count()} links, {self.model}>"

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_native": None if self._trace else self._native.file()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        contents, options = state["_trace"] or (state["_native"], {})
        vars(self).update(state, _native=_native.parse(contents, options))
        self._nodes = frozenset(self.nodes)


def as_network(network: NetworkLike) -> Network:
    """`network` itself, or that of a graph or a table."""
    if isinstance(network, Network):
        return network
    if _tables.is_table(network):
        return Network.from_dataframe(network)
    if hasattr(network, "adjacency"):
        return Network.from_networkx(cast("networkx.Graph[Any]", network))
    raise TypeError(
        f"expected a Network, a NetworkX graph or a DataFrame, and not {type(network).__name__}"
    )
