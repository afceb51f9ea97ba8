"""Simulations."""

from collections.abc import Iterable
from typing import Unpack

from . import _native
from ._network import Network
from ._options import Path, Protocol, RunOptions, checked
from ._plans import Phases
from ._results import Run


def compare(
    network: Network,
    slots: float,
    *,
    protocols: Iterable[Protocol] = ("mbtf", "eager", "flood"),
    frame: Phases | None = None,
    html: Path | None = None,
    **options: Unpack[RunOptions],
) -> list[Run]:
    """As `simulate`, once for each of `protocols`, on the same injections."""
    settings, names = checked(options, RunOptions) | {"slots": slots}, network._names
    conversions = {
        "sources": names.sources,
        "rate": str,
        "injections": lambda packets: [(slot, names.name(node)) for slot, node in packets],
        "checkpoints": list,
        "fail": lambda slots: [(slot, names.name(node)) for node, slot in slots.items()],
        "mpl": lambda values: ",".join(f"{key}={values[key]}".lower() for key in values) or None,
    }
    for keyword, convert in conversions.items():
        if settings.get(keyword) is not None:
            settings[keyword] = convert(settings[keyword])  # type: ignore[operator]
    if "injections" in settings and settings.keys() & {"rate", "policy"}:
        raise TypeError("injections take the place of rate and policy")
    settings["frame"] = None if frame is None else frame._file(network)
    records, page = network._native.simulate(list(protocols), html is not None, settings)
    if html is not None and page is not None:
        _native.save(html, page.encode())
    return [names.result(Run, record) for record in records]


def simulate(
    network: Network,
    slots: float,
    *,
    protocol: Protocol = "mbtf",
    frame: Phases | None = None,
    html: Path | None = None,
    **options: Unpack[RunOptions],
) -> Run:
    """Runs continuous injection at several sources.

    Args:
        slots: How long, such as 5000 or 1e6.
        protocol: The paper's "mbtf"; "eager", which leaves no packet behind; "flood"; the
            standard, "mpl"; or "repair", which resends what neighbours lack.
        frame: For "flood", in place of a compiled one.
        html: Where to write a page that plays the run.
        options: The `RunOptions`.
    """
    return compare(network, slots, protocols=[protocol], frame=frame, html=html, **options)[0]
