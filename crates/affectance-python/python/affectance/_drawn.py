"""What results that draw themselves have in common."""

from abc import ABC, abstractmethod
from typing import Any, Self

from ._native import Error
from ._network import Network

# A notebook that is sent a larger drawing unasked slows down.
MOST_NODES_SHOWN = 500


class OnNetwork:
    """The network and the keywords of the call are no fields, so they stay out of a `DataFrame`."""

    _network: Network
    _options: dict[str, Any]

    def _on(self, network: Network, options: dict[str, Any] | None = None) -> Self:
        vars(self).update(_network=network, _options=options or {})
        return self

    @property
    def network(self) -> Network:
        """The network that it is for."""
        return self._network


class Drawn(OnNetwork, ABC):
    """A result that draws itself."""

    @abstractmethod
    def svg(self) -> str:
        """A drawing. Notebooks show it by themselves for up to 500 nodes."""

    def _repr_svg_(self) -> str | None:
        try:
            return self.svg() if len(self._network) <= MOST_NODES_SHOWN else None
        except Error:
            return None
