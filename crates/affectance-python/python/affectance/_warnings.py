"""Warnings, which point at the user's own line."""

import inspect
import warnings
from collections.abc import Iterable


class ReadWarning(UserWarning):
    """The network may not be the one that its file, table or graph means."""


class PlanWarning(UserWarning):
    """Something to know before deploying a plan, such as that it delivers poorly."""


def warn(messages: Iterable[str], kind: type[Warning]) -> None:
    """Raises each of `messages` as a warning at the first caller outside this package."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    for message in messages:
        warnings.warn(message, kind, stacklevel=level)
