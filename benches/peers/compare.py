"""Runs the workspace and its peers on the same inputs, checks the answers, and prints ratios."""

import csv
import json
import math
import os
import statistics
import subprocess
import sys
import tempfile
import timeit
from collections.abc import Callable
from pathlib import Path
from typing import Any

import cp_sat
import network
import numpy as np
import slots
from exact_k import exact_k

ROOT = Path(__file__).resolve().parents[2]
PROGRAMS = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")).resolve() / "release"
REFERENCES = ROOT / "crates/affectance-testkit/fixtures/networks"
SOLVER_SECONDS = 60.0
LAUNCHER = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], capture_output=True, check=True)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def row(*cells: str) -> None:
    """Prints a row of a Markdown table."""
    print("|", " | ".join(cells), "|", flush=True)


def report(work: str, ours: float, theirs: float, target: int) -> None:
    """Prints two times, their ratio, and whether that meets the target."""
    scale, unit = (1e6, "us") if ours < 1e-3 else (1e3, "ms")
    verdict = f"{target}x, {'met' if theirs >= target * ours else 'missed'}"
    times = [f"{seconds * scale:,.1f} {unit}" for seconds in (ours, theirs)]
    row(work, *times, f"{theirs / ours:.1f}x", verdict)


def affectance(line: str) -> tuple[float, float]:
    """Runs the command line. Gives its seconds, and its peak memory in MB."""
    # A child starts with its parent's peak, so a small process of its own launches it.
    launch = [sys.executable, "-S", "-c", LAUNCHER, str(PROGRAMS / "affectance"), *line.split()]
    seconds, kibibytes = map(float, subprocess.check_output(launch).split())
    return seconds, kibibytes * 1024 / 1e6


def generate(recipe: str) -> Path:
    """Generates a network in the working folder."""
    affectance(f"generate {recipe} -o network.json")
    return Path("network.json")


def measure(what: str, path: Path, threads: int = 1) -> dict[str, Any]:
    """Our answer and our time."""
    environment = {**os.environ, "RAYON_NUM_THREADS": str(threads)}
    output = subprocess.check_output([PROGRAMS / "measure", what, path], env=environment)
    return dict(json.loads(output))


def median_seconds(work: Callable[[], object], runs: int) -> float:
    """The median time of `runs` runs."""
    return statistics.median(timeit.repeat(work, number=1, repeat=runs))


def take_turns(first: Callable[[], float], second: Callable[[], float]) -> tuple[float, float]:
    """The median of each over seven alternating turns, so that both meet the same disturbances."""
    firsts, seconds = zip(*[(first(), second()) for _ in range(7)], strict=True)
    return statistics.median(firsts), statistics.median(seconds)


def who_hears_whom(
    work: str, recipe: str, peer: Callable[[network.Network], slots.Resolver], target: int
) -> None:
    """Compares 64 slots in which 5% of the nodes send."""
    path = generate(recipe)
    ours, resolve = measure("slots", path), peer(network.read(path))
    senders = [np.array(slot["senders"]) for slot in ours["slots"]]
    for sending, slot in zip(senders, ours["slots"], strict=True):
        if sorted(np.column_stack(resolve(sending)).tolist()) != sorted(slot["heard"]):
            sys.exit(f"the answers differ: {work}")
    times = take_turns(
        lambda: measure("slots", path)["seconds"],
        lambda: median_seconds(lambda: [resolve(group) for group in senders], 21) / len(senders),
    )
    report(work, *times, target)


def channel() -> None:
    """Slot resolution against SciPy and NumPy."""
    radio, sinr = "disk --nodes 10000 --degree 14", "disk --nodes 2000 --degree 14 --model sinr"
    who_hears_whom("A radio slot, 10,000 nodes; SciPy", radio, slots.radio, 15)
    who_hears_whom("An SINR slot, 2,000 nodes; NumPy", sinr, slots.sinr, 5)


def k() -> None:
    """Exact K against NetworkX."""
    path = generate("gnp --nodes 3000 --degree 29.99")
    ours, loaded = measure("k", path), network.read(path)
    if not math.isclose(exact_k(loaded, ours["parents"]), ours["k"], rel_tol=1e-9):
        sys.exit("the answers differ: K")
    theirs = median_seconds(lambda: exact_k(loaded, ours["parents"]), 5)
    report("Exact K, gnp, 3,000 nodes; NetworkX", ours["seconds"], theirs, 30)


def compiler() -> None:
    """The compiler's whole time against CP-SAT's time to find a schedule of the same value."""
    ours = theirs = 0.0
    for reference in csv.DictReader((REFERENCES / "reference.csv").read_text().splitlines()):
        path = REFERENCES / reference["network"]
        for goal, result in measure("compile", path).items():
            status, seconds = cp_sat.solve(
                network.read(path), goal, result["value"], SOLVER_SECONDS
            )
            if status not in ("OPTIMAL", "FEASIBLE", "UNKNOWN"):
                sys.exit(f"CP-SAT finds our {goal} on {path.name} {status}")
            ours, theirs = ours + result["seconds"], theirs + seconds
            times = f"{result['seconds']:.4f} s, CP-SAT {seconds:.3f} s ({status})"
            print(f"{path.name} {goal} {result['value']}: {times}", file=sys.stderr)
    report("20 compiled schedules; CP-SAT", ours, theirs, 20)


def relays() -> None:
    """The fewest relays against CP-SAT's proved optimum, on the references of 64 nodes."""
    counts = []
    for path in sorted(REFERENCES.glob("*-64.json")):
        flags = ["--fewest-relays", "--json", "-o", "schedule.json"]
        output = subprocess.check_output([PROGRAMS / "affectance", "schedule", path, *flags])
        counts.append((len(json.loads(output)["relays"]), cp_sat.fewest_relays(network.read(path))))
    ours, optima = (", ".join(map(str, side)) for side in zip(*counts, strict=True))
    verdict = "met" if all(0 <= found - least <= 1 for found, least in counts) else "missed"
    row("Fewest relays, 64 nodes; CP-SAT", ours, optima, "", f"within one, {verdict}")


def prover() -> None:
    """The time to close the compiler's gap, on the references where both sides close it."""
    ours = theirs = 0.0
    count = 0
    for reference in csv.DictReader((REFERENCES / "reference.csv").read_text().splitlines()):
        path = REFERENCES / reference["network"]
        for goal, result in measure("prove", path, threads=2).items():
            (old_bound, old_value), (bound, value) = result["before"], result["after"]
            # CP-SAT is asked only what a proof needs: the optimum, and one less.
            questions = [(value - 1, "INFEASIBLE")] * (bound > old_bound)
            questions += [(value, "OPTIMAL")] * (value < old_value)
            if bound < value or not questions:
                continue
            seconds = 0.0
            for size, expected in questions:
                status, taken = cp_sat.solve(network.read(path), goal, size, SOLVER_SECONDS)
                print(f"{path.name} {goal} {size}: {status} in {taken:.2f} s", file=sys.stderr)
                if status == "UNKNOWN":
                    break
                if status != expected:
                    sys.exit(f"the answers differ: {goal} {size} on {path.name}")
                seconds += taken
            else:
                ours, theirs, count = ours + result["seconds"], theirs + seconds, count + 1
    report(f"{count} proofs that both finish; CP-SAT", ours, theirs, 5)


def scale() -> None:
    """LABST on very large networks, through the command line, reading and writing included."""
    schedule = "schedule network.json --method labst -o schedule.json"
    generate("disk --nodes 100000 --degree 20").rename("small.json")
    generate("disk --nodes 1000000 --degree 20")
    memory = affectance(schedule)[1]
    small, large = take_turns(
        lambda: affectance(schedule.replace("network", "small"))[0], lambda: affectance(schedule)[0]
    )
    verdict = (
        f"15x and 2 GB at most, {'met' if large <= 15 * small and memory < 2000 else 'missed'}"
    )
    times = f"{large:.2f} s, {memory:.0f} MB", f"{small:.2f} s", f"{large / small:.1f}x"
    row("LABST, radio, 1,000,000 nodes; itself at 100,000", *times, verdict)

    generate("disk --nodes 20000 --model sinr")
    both = [affectance(schedule), affectance("verify network.json schedule.json")]
    seconds, memory = sum(time for time, _ in both), max(peak for _, peak in both)
    verdict = f"60 s and 1 GB at most, {'met' if seconds < 60 and memory < 1000 else 'missed'}"
    row(
        "LABST and verify, SINR, 20,000 nodes", f"{seconds:.2f} s, {memory:.0f} MB", "", "", verdict
    )


def main() -> None:
    """Runs the comparisons named on the command line, or all."""
    known = {it.__name__: it for it in (channel, k, compiler, relays, prover, scale)}
    if unknown := set(sys.argv[1:]) - known.keys():
        sys.exit(f"unknown: {', '.join(unknown)}; use {', '.join(known)}")
    row("Work; peer", "Ours", "Peer", "Ratio", "Target")
    row("---", "--:", "--:", "--:", "---")
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        for name in sys.argv[1:] or known:
            known[name]()


if __name__ == "__main__":
    main()
