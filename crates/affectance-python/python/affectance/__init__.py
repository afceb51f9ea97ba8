"""Broadcast in wireless networks under interference.

Build a `Network`, then `analyze`, `schedule`, `prove`, `verify`, `replay`, `frame` or `simulate`.
Keywords are the command line's flags, attributes are its JSON keys, and a seed gives the same
result. Results are dataclasses, so a list of them goes straight into a pandas `DataFrame`.
"""

from ._native import Error
from ._network import Network
from ._options import Margins, ModelOptions, Node, PlanningOptions, ReadOptions, RunOptions
from ._planning import analyze, frame, prove, replay, schedule, verify
from ._plans import Frame, Phases, Schedule, Slots
from ._results import Analysis, Replay, Run, Verdict
from ._running import compare, simulate

__all__ = [
    "Analysis",
    "Error",
    "Frame",
    "Margins",
    "ModelOptions",
    "Network",
    "Node",
    "Phases",
    "PlanningOptions",
    "ReadOptions",
    "Replay",
    "Run",
    "RunOptions",
    "Schedule",
    "Slots",
    "Verdict",
    "analyze",
    "compare",
    "frame",
    "prove",
    "replay",
    "schedule",
    "simulate",
    "verify",
]
