#!/usr/bin/env python3
"""Checks each published bug's implementation on its built-in alone, and prints the faults beside the bug.

usage: known_bugs.py [FILE] [POLYJURY OPTION...]

Each line of FILE has an id, an implementation, a builtin, an expression, and its expected and actual values. Without
one, it is fixtures/engine-bugs.jsonl. Whether a fault has the bug's own cause takes reading, so this gives no score.
Where a line has `looks_like`, only the faults that match all of those patterns are printed.
"""

import json
import re
import sys
from pathlib import Path

from common import BENCH, UNDECIDED, Json, Run, check_alone, on_every_core

# The embedded engines and Debian's come in one version each, which cannot be named.
UNVERSIONED = ("jsc", "duk", "mujs", "quickjs", "boa")


def subject(bug: Json) -> str:
    name = bug["implementation"].removeprefix("npm:")
    engine = name.removeprefix("engine:").partition("@")[0]
    return f"engine:{engine}" if name.startswith("engine:") and engine in UNVERSIONED else name


def show(bug: Json, run: Run) -> None:
    print(f"{bug['id']}  {bug['implementation']}  {bug['builtin']}  {run.seconds:.0f} s")
    print(f"  published: {bug['expression']} gives {bug['actual']}, not {bug['expected']}")
    if run.status == UNDECIDED or not run.tested():
        print(f"  not tested: {run.why_undecided()}")
    faults = list(dict.fromkeys(f"{fault['call']} => {fault['expected']} / {fault['actual']}" for fault in run.faults()))
    alike = [fault for fault in faults if all(re.search(pattern, fault) for pattern in bug.get("looks_like", []))]
    for fault in alike:
        print(f"  fault: {' '.join(fault.split())}")
    if len(alike) < len(faults):
        print(f"  {len(faults) - len(alike)} of its {len(faults)} faults do not look like it")
    print(flush=True)


def main() -> None:
    arguments = sys.argv[1:]
    if {"-h", "--help"} & set(arguments):
        print(__doc__)
        return
    has_file = bool(arguments) and not arguments[0].startswith("-")
    path = Path(arguments.pop(0)) if has_file else BENCH / "fixtures" / "engine-bugs.jsonl"
    bugs: list[Json] = [json.loads(line) for line in path.read_text().splitlines()]

    def check(bug: Json) -> Run:
        return check_alone(subject(bug), ["--builtin", bug["builtin"], "--ignore", "shape", *arguments])

    for bug, run in zip(bugs, on_every_core(check, bugs)):
        show(bug, run)


if __name__ == "__main__":
    main()
