"""Shows on ns-3's radio that pipelines lose nothing with --lock-db -5, and lose packets without.

Usage: pipeline.py AFFECTANCE REPLAY NETWORK...
Each NETWORK is a file and its flags in one argument, under the SINR model.
"""

import csv
import json
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

from powers import power_rows

PACKETS = 300


def table_rows(table_file: Path, numbers: dict[str, int]) -> list[str]:
    """One row for each transmission, and one for each reception."""
    rows = set()
    with table_file.open(newline="") as table:
        for row in csv.DictReader(table):
            peer = numbers[row["peer"]] if row["action"] == "listen" else ""
            rows.add(f"{row['action']} {numbers[row['node']]} {row['slot']} {peer}")
    return sorted(rows)


def play(affectance: str, replay: str, network: list[str]) -> tuple[int, int]:
    """The period of the network's pipeline, and the packets that it completes."""
    with tempfile.TemporaryDirectory() as folder:
        converted, schedule, table = (Path(folder, name) for name in ("n.json", "s.json", "t.csv"))
        for command in (
            ["convert", *network, "-o", str(converted)],
            ["schedule", str(converted), "--pipeline", "-o", str(schedule), "--table", str(table)],
        ):
            subprocess.run([affectance, *command], check=True, capture_output=True)
        numbers, powers = power_rows(converted)
        pipeline = json.loads(schedule.read_text())
        head = f"{len(numbers)} {numbers[pipeline['source']]} {pipeline['period']} {PACKETS}"
        scenario = "\n".join([head, *powers, *table_rows(table, numbers)])
    played = subprocess.run([replay], input=scenario, check=True, capture_output=True, text=True)
    return pipeline["period"], int(played.stdout)


def main() -> None:
    affectance, replay, *networks = sys.argv[1:]
    for network in map(shlex.split, networks):
        for flags in ([], ["--lock-db", "-5"]):
            period, complete = play(affectance, replay, network + flags)
            name = " ".join([Path(network[0]).name, *flags])
            print(f"{name}: period {period}, {complete} of {PACKETS} packets complete")
            if (complete == PACKETS) != bool(flags):
                sys.exit("a pipeline should complete every packet exactly if it allows for locking")


if __name__ == "__main__":
    main()
