#!/usr/bin/env python3
"""Measures how a run scales with cores and with the size of the suite. It reads /proc, so it needs Linux.

usage: scale.py OUT
"""

import json
import os
import shutil
import sys
import threading
from itertools import cycle, islice
from pathlib import Path

from common import Json, Run, polyjury

SUBJECT = "mdn-polyfills@5.17.1"
SIZES = [100_000, 1_000_000]


def descendants(process: int) -> list[int]:
    try:
        lists = [path.read_text() for path in Path(f"/proc/{process}/task").glob("*/children")]
    except OSError:
        return []
    children = [int(child) for text in lists for child in text.split()]
    return children + [below for child in children for below in descendants(child)]


def resident_bytes(process: int) -> int:
    try:
        return int(Path(f"/proc/{process}/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE")
    except OSError:
        return 0


def watched(arguments: list[object], out: Path) -> tuple[Run, int]:
    """A run, and the most memory that all its processes held at once, sampled ten times a second."""
    samples, done = [0], threading.Event()

    def sample() -> None:
        while not done.wait(0.1):
            samples.append(sum(map(resident_bytes, descendants(os.getpid()))))

    shutil.rmtree(out, ignore_errors=True)
    threading.Thread(target=sample, daemon=True).start()
    run = polyjury(arguments, out)
    done.set()
    return run, max(samples)


def on_cores(count: int, out: Path) -> Run:
    everywhere = os.sched_getaffinity(0)
    shutil.rmtree(out, ignore_errors=True)
    os.sched_setaffinity(0, sorted(everywhere)[:count])
    run = polyjury(["check", SUBJECT, "--max-cases", 2000, "--time", 600, "--jobs", count], out)
    os.sched_setaffinity(0, everywhere)
    return run


def enlarge(suite: Path, size: int, path: Path) -> None:
    """Repeats a suite's cases. An unused last argument makes each distinct, since duplicates would be dropped."""
    cases: list[Json] = [json.loads(line) for line in suite.read_bytes().splitlines()]
    cases = [case for case in cases if "invocation" not in case]
    cases = [cases[index * 7919 % len(cases)] for index in range(len(cases))]
    with path.open("w") as file:
        for number, case in enumerate(islice(cycle(cases), size)):
            arguments = [*case.get("args", []), *["undefined"] * (3 - len(case.get("args", [])))]
            print(json.dumps({**case, "args": [*arguments, {"number": number}]}), file=file)


def main() -> None:
    out = Path(sys.argv[1])
    one, two = on_cores(1, out / "one-core"), on_cores(2, out / "two-cores")
    print(f"1 core {one.seconds:.0f} s, 2 cores {two.seconds:.0f} s: {one.seconds / two.seconds:.2f} times", flush=True)
    for size in SIZES:
        enlarge(out / "two-cores" / "suite.jsonl", size, out / "large.jsonl")
        run, peak = watched(["run", out / "large.jsonl", SUBJECT], out / "large")
        cases = sum(target["cases"] for target in run.tested())
        print(f"{cases} cases: {run.seconds:.0f} s, at most {peak / 2**20:.0f} MiB in all processes", flush=True)


if __name__ == "__main__":
    main()
