"""A network under the SINR model, as the programs on ns-3 read it."""

import json
import math
from pathlib import Path


def power_rows(network_file: Path) -> tuple[dict[str, int], list[str]]:
    """The nodes' numbers, and each pair's received power over the noise."""
    network = json.loads(network_file.read_text())
    model, nodes = network["model"], network["nodes"]
    rows = []
    for sender, one in enumerate(nodes):
        for receiver, other in enumerate(nodes):
            if sender != receiver:
                distance = math.dist(one["position"], other["position"])
                ratio = model["power"] / distance ** model["path_loss"] / model["noise"]
                rows.append(f"snr {sender} {receiver} {10 * math.log10(ratio)}")
    return {node["name"]: number for number, node in enumerate(nodes)}, rows
