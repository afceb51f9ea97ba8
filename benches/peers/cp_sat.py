"""Schedules of a given length or period, from node 0, by OR-Tools CP-SAT."""

import math

import networkx as nx
from network import THRESHOLD, Network
from ortools.sat.python import cp_model

SCALE = 10**6
Literals = dict[tuple[int, int], cp_model.IntVar]


class Rounds:
    """Who sends in each slot or phase, and the receptions that this allows."""

    def __init__(self, network: Network, allowed: list[tuple[int, int]]) -> None:
        self.model = cp_model.CpModel()
        self.strengths = network.strengths()
        self.tolerances = network.tolerances(self.strengths)
        self.sends: Literals = {key: self.model.new_bool_var("") for key in allowed}

    def reception(self, u: int, v: int, round_: int) -> cp_model.IntVar:
        """A literal that forces v to hear u in the round."""
        heard = self.model.new_bool_var("")
        needed: list[cp_model.LiteralT] = [self.sends[u, round_]]
        weak = []
        for w, strength in enumerate(self.strengths[:, v]):
            sends = self.sends.get((w, round_))
            affectance = strength / self.tolerances[u, v]
            if sends is None or w == u:
                continue
            if w == v or affectance >= THRESHOLD:
                needed.append(~sends)
            elif affectance > 0:
                weak.append(math.ceil(affectance * SCALE) * sends)
        self.model.add_bool_and(needed).only_enforce_if(heard)
        if weak:
            self.model.add(sum(weak) < SCALE).only_enforce_if(heard)
        return heard


def length_model(network: Network, length: int) -> Rounds:
    """Every node hears before it sends, within `length` slots."""
    hops = nx.single_source_shortest_path_length(network.graph, 0)
    rounds = Rounds(network, [(u, t) for u in hops for t in range(hops[u], length)])
    for v in hops.keys() - {0}:
        so_far: list[cp_model.IntVar] = []
        for t in range(length):
            if (v, t) in rounds.sends:
                rounds.model.add_bool_or(so_far).only_enforce_if(rounds.sends[v, t])
            so_far += [rounds.reception(u, v, t) for u in network.graph[v] if hops[u] <= t]
        rounds.model.add_bool_or(so_far)
    return rounds


def period_model(network: Network, period: int) -> Rounds:
    """Every node hears, in some phase, a node of a lower level."""
    hops = nx.single_source_shortest_path_length(network.graph, 0)
    rounds = Rounds(network, [(u, phase) for u in hops for phase in range(period)])
    model = rounds.model
    level = {v: model.new_int_var(hops[v], len(hops) if v else 0, "") for v in hops}
    model.add(rounds.sends[0, 0] == 1)
    for v in hops.keys() - {0}:
        parents = {u: model.new_bool_var("") for u in network.graph[v]}
        model.add_exactly_one(parents.values())
        for u, is_parent in parents.items():
            model.add(level[u] < level[v]).only_enforce_if(is_parent)
            phases = [rounds.reception(u, v, phase) for phase in range(period)]
            model.add_bool_or(phases).only_enforce_if(is_parent)
    return rounds


def solve(network: Network, goal: str, value: int, limit: float) -> tuple[str, float]:
    """The status for a `goal` of `value`, and the solver's seconds without model building."""
    rounds = (length_model if goal == "length" else period_model)(network, value)
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 2
    solver.parameters.max_time_in_seconds = limit
    return solver.status_name(solver.solve(rounds.model)), solver.wall_time


def fewest_relays(network: Network) -> int:
    """The fewest nodes besides node 0 that must send: a flow from there may leave only those."""
    graph, model = network.graph, cp_model.CpModel()
    relays = {v: model.new_bool_var("") for v in graph if v != 0}
    arcs = [(u, v) for u in graph for v in graph[u] if v != 0]
    flows = {arc: model.new_int_var(0, len(graph), "") for arc in arcs}
    for v, is_relay in relays.items():
        into = [u for u in graph if (u, v) in flows]
        onward = [flows[v, w] for w in graph[v] if w != 0]
        model.add(sum(flows[u, v] for u in into) - sum(onward) == is_relay)
        model.add(sum(onward) == 0).only_enforce_if(~is_relay)
        if 0 not in into:
            model.add_bool_or([relays[u] for u in into])
    model.minimize(sum(relays.values()))
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 8
    if solver.status_name(solver.solve(model)) != "OPTIMAL":
        raise RuntimeError("CP-SAT has not proved its number of relays")
    return round(solver.objective_value)
