"""Simulations and sweeps."""

from __future__ import annotations

import contextlib
import json
import pathlib
import tempfile
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, Unpack

from . import _native, _own
from ._network import Network, NetworkLike, as_network
from ._options import LoadOptions, Node, Path, PlanOptions, RunOptions, Seed, checked, number_of
from ._own import AnyProtocol
from ._plans import Phases
from ._results import Run

if TYPE_CHECKING:
    import pandas


def _listed(protocols: Iterable[AnyProtocol]) -> list[AnyProtocol]:
    if isinstance(protocols, str):
        raise TypeError(f"expected a list of protocols, such as [{protocols!r}]")
    return list(protocols)


class Plan:
    """A network's sources with all that some protocols need, compiled once and run many times.

    Get one from `plan`. It pickles, and is then compiled anew to the same result.
    """

    def __init__(
        self,
        network: Network,
        protocols: list[AnyProtocol],
        injected: list[str],
        options: dict[str, Any],
    ) -> None:
        self._network, self._protocols, self._arguments = network, protocols, (injected, options)
        built_in: list[str] = [protocol for protocol in protocols if isinstance(protocol, str)]
        has_own = len(built_in) < len(protocols)
        self._native = _native.System(network._native, built_in, has_own, injected, options)

    def __reduce__(self) -> tuple[Any, ...]:
        return Plan, (self._network, self._protocols, *self._arguments)

    def __repr__(self) -> str:
        names = ", ".join(map(_own.name_of, self._protocols))
        return f"<Plan: {names} for {len(self.sources)} sources, seed {self.seed}>"

    @property
    def network(self) -> Network:
        """The network that it is for."""
        return self._network

    @property
    def sources(self) -> list[Node]:
        """The sources, in order."""
        return [self._network._names.key_of[name] for name in self._native.sources()]

    @property
    def seed(self) -> int:
        """The seed that chose the sources and the plans. Runs take it unless they get their own."""
        return self._native.seed()

    def _load(self, options: Mapping[str, Any]) -> dict[str, Any]:
        names, nodes = self._network._names, self._network.nodes
        conversions: dict[str, Any] = {
            "rate": str,
            "injections": lambda packets: [(slot, names.name(node)) for slot, node in packets],
            "adversary": lambda adversary: lambda: _own.injector(adversary, self.sources),
            "losses": lambda own: (
                own._native if isinstance(own, Network) else _own.by_place(own, nodes)
            ),
            "checkpoints": list,
            "fail": lambda slots: [(slot, names.name(node)) for node, slot in slots.items()],
            "mpl": lambda values: (
                ",".join(f"{key}={values[key]}".lower() for key in values) or None
            ),
        }
        given = {
            name: value
            for name, value in checked(options, LoadOptions).items()
            if value is not None
        }
        for name in ("injections", "adversary"):
            if name in given and given.keys() & {"rate", "policy"}:
                raise TypeError(f"give {name} in place of rate and policy, and not beside them")
        return {
            name: conversions[name](value) if name in conversions else value
            for name, value in given.items()
        }

    def compare(
        self,
        slots: float,
        *,
        protocols: Iterable[AnyProtocol] | None = None,
        seed: Seed | None = None,
        html: Path | None = None,
        **options: Unpack[LoadOptions],
    ) -> list[Run]:
        """A run of each of `protocols`, by default all of the plan's, on the same injections and losses.

        An adversary meets each protocol by itself. `seed` changes the run, and not the plans.
        """
        chosen, names = (
            self._protocols if protocols is None else _listed(protocols),
            self._network._names,
        )
        settings = self._load(options) | {"slots": slots, "seed": number_of(seed)}
        built_in: list[str] = [protocol for protocol in chosen if isinstance(protocol, str)]
        own = _own.factories(chosen, names.key_of.__getitem__)
        records, page = self._native.run(built_in, own, html is not None, settings)
        if html is not None and page is not None:
            _native.save(html, page.encode())
        runs = {run.protocol: run for run in (names.result(Run, record) for record in records)}
        return [runs[_own.name_of(protocol)] for protocol in chosen]

    def simulate(
        self,
        slots: float,
        *,
        protocol: AnyProtocol | None = None,
        seed: Seed | None = None,
        html: Path | None = None,
        **options: Unpack[LoadOptions],
    ) -> Run:
        """`compare` for one protocol, by default the plan's first."""
        chosen = self._protocols[0] if protocol is None else protocol
        return self.compare(slots, protocols=[chosen], seed=seed, html=html, **options)[0]

    def sweep(
        self,
        slots: float,
        *,
        rates: Iterable[float],
        seeds: Iterable[int] | None = None,
        protocols: Iterable[AnyProtocol] | None = None,
        **options: Unpack[LoadOptions],
    ) -> pandas.DataFrame:
        """A table with a `Run` in each row, for each rate, seed and protocol. It needs pandas."""
        import pandas

        if "rate" in options:
            raise TypeError("give rates in place of rate")
        all_seeds = [self.seed] if seeds is None else list(seeds)
        chosen = self._protocols if protocols is None else _listed(protocols)
        # An iterator would be used up by the first run.
        load: dict[str, Any] = {**options, "checkpoints": list(options.get("checkpoints", []))}
        return pandas.DataFrame(
            vars(run)
            for rate in rates
            for seed in all_seeds
            for run in self.compare(slots, protocols=chosen, seed=seed, rate=rate, **load)
        )


def _plan(
    given: NetworkLike,
    protocols: Iterable[AnyProtocol],
    frame: Phases | None,
    injections: Iterable[tuple[int, Node]],
    options: Mapping[str, Any],
) -> Plan:
    network, chosen = as_network(given), _listed(protocols)
    if not chosen:
        raise _native.Error("protocols is empty: name at least one")
    names = network._names
    plain = names.planning(checked(options, PlanOptions))
    plain["sources"] = names.sources(plain.get("sources"))
    plain["frame"] = None if frame is None else frame._file(network)
    return Plan(network, chosen, names.names({node: None for _, node in injections}), plain)


def plan(
    network: NetworkLike,
    protocols: Iterable[AnyProtocol] = ("mbtf", "eager", "flood"),
    *,
    frame: Phases | None = None,
    **options: Unpack[PlanOptions],
) -> Plan:
    """Chooses the sources, and compiles what `protocols` need. Arguments are as for `simulate`."""
    return _plan(network, protocols, frame, [], options)


def compare(
    network: NetworkLike,
    slots: float,
    *,
    protocols: Iterable[AnyProtocol] = ("mbtf", "eager", "flood"),
    frame: Phases | None = None,
    html: Path | None = None,
    **options: Unpack[RunOptions],
) -> list[Run]:
    """As `simulate`, once for each of `protocols`, on the same injections."""
    planning = checked(options, RunOptions)
    load = {name: planning.pop(name) for name in LoadOptions.__optional_keys__ & planning.keys()}
    if load.get("injections") is not None:
        load["injections"] = list(load["injections"])
    return _plan(network, protocols, frame, load.get("injections") or [], planning).compare(
        slots, html=html, **load
    )


def simulate(
    network: NetworkLike,
    slots: float,
    *,
    protocol: AnyProtocol = "mbtf",
    frame: Phases | None = None,
    html: Path | None = None,
    **options: Unpack[RunOptions],
) -> Run:
    """Runs continuous injection at several sources. It compiles anew each time, unlike a `Plan`.

    Args:
        slots: How long, such as 5000 or 1e6.
        protocol: The paper's "mbtf"; "eager", which leaves no packet behind; "flood"; the
            standard, "mpl"; "repair", which resends what neighbours lack; or a `Station`.
        frame: For "flood" or "repair", in place of a compiled plan.
        html: Where to write a page that plays the run.
        options: The `RunOptions`.
    """
    return compare(network, slots, protocols=[protocol], frame=frame, html=html, **options)[0]


def sweep(
    configuration: Path | Mapping[str, Any],
    folder: Path | None = None,
    *,
    protocols: Iterable[type[_own.Station] | _own.OwnProtocol] = (),
    seed: Seed | None = None,
) -> pandas.DataFrame:
    """Runs a sweep as `affectance sweep` does, and gives its `runs.csv`. It needs pandas.

    Args:
        configuration: A TOML file, or a dict with the same keys.
        folder: Where to keep all tables, and finished runs for the next call.
        protocols: Your own, which the configuration may name. Their nodes are strings.
        seed: For a configuration that has none.
    """
    import pandas

    def plain(value: Any) -> Any:
        return value.tolist() if hasattr(value, "tolist") else str(value)

    own = _own.factories(_listed(protocols), str)
    path = None if isinstance(configuration, Mapping) else configuration
    text = json.dumps(configuration, default=plain)
    with contextlib.nullcontext(folder) if folder else tempfile.TemporaryDirectory() as place:
        _native.sweep(path, text, place, number_of(seed), own)
        return pandas.read_csv(
            pathlib.Path(place) / "runs.csv", dtype={"network": str, "sources": str}
        )
