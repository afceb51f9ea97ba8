"""Shows on ns-3's radio that `repair` loses nothing, and carries the rate that our engine says.

Usage: repair.py AFFECTANCE REPAIR NETWORK PLAN FADING_DB
"""

import json
import subprocess
import sys
from pathlib import Path

from powers import power_rows

SLOTS = 20_000
# This is more than the plan carries, so what is delivered in time is the most that it can.
RATE = 0.15
# The sources' queues have emptied by then.
DRAIN = 30_000
TOLERANCE = 0.15


def main() -> None:
    affectance, repair, network, plan, fading_db = sys.argv[1:]
    scenario = "\n".join([f"{SLOTS} {DRAIN} {RATE} {fading_db}", *power_rows(Path(network))[1]])
    played = subprocess.run([repair], input=scenario, check=True, stdout=subprocess.PIPE, text=True)
    injected, in_time, at_the_end = map(int, played.stdout.split())

    flags = f"--protocol repair --fading-db {fading_db} --slots {SLOTS} --rate {RATE} --json"
    command = [affectance, "simulate", network, "--frame", plan, *flags.split()]
    ours = json.loads(subprocess.check_output(command))["delivered"]
    print(
        f"repair: {at_the_end} of {injected} packets complete; "
        f"{in_time / SLOTS} a slot on ns-3, and {ours / SLOTS} in our engine"
    )
    if at_the_end != injected:
        sys.exit("every packet should reach every node")
    if max(in_time, ours) > (1 - TOLERANCE) * injected:
        sys.exit("the load is too light to show the most that the plan carries")
    if abs(in_time - ours) > TOLERANCE * ours:
        sys.exit("the two rates differ too much")


if __name__ == "__main__":
    main()
