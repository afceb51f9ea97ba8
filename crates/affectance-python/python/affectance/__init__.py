"""Broadcast in wireless networks under interference.

Build a `Network`, then `analyze`, `schedule`, `prove`, `verify`, `replay`, `frame`, `export` or
`simulate`, or make a `plan` to run many times.
Keywords are the command line's flags, attributes are its JSON keys, and a seed gives the same
result. Results are dataclasses, so a list of them goes straight into a pandas `DataFrame`.
"""

from . import _native
from ._native import Error
from ._network import Network
from ._options import (
    FrameOptions,
    LoadOptions,
    Margins,
    ModelOptions,
    Node,
    PlanningOptions,
    PlanOptions,
    ReadOptions,
    RunOptions,
)
from ._own import Context, OwnProtocol, Radio, Send, Station, View
from ._planning import analyze, export, frame, prove, replay, schedule, verify
from ._plans import Frame, Phases, RepairPhases, RepairPlan, Schedule, Slots
from ._results import Analysis, Export, Replay, Run, Verdict
from ._running import Plan, compare, plan, simulate, sweep
from ._warnings import PlanWarning, ReadWarning

__version__ = _native.VERSION
__all__ = [
    "Analysis",
    "Context",
    "Error",
    "Export",
    "Frame",
    "FrameOptions",
    "LoadOptions",
    "Margins",
    "ModelOptions",
    "Network",
    "Node",
    "OwnProtocol",
    "Phases",
    "Plan",
    "PlanOptions",
    "PlanWarning",
    "PlanningOptions",
    "Radio",
    "ReadOptions",
    "ReadWarning",
    "RepairPhases",
    "RepairPlan",
    "Replay",
    "Run",
    "RunOptions",
    "Schedule",
    "Send",
    "Slots",
    "Station",
    "Verdict",
    "View",
    "analyze",
    "compare",
    "export",
    "frame",
    "plan",
    "prove",
    "replay",
    "schedule",
    "simulate",
    "sweep",
    "verify",
]
