#!/usr/bin/env python3
"""Measures grouping by fixes, on polyfills with two or three independent faults in one built-in.

A fault is shown if the suite fails on the polyfill with that fault alone. It has a finding of its own if a reproducer fails
with that fault alone, and that finding is not needed for another fault. The finding is pure if the reproducer is also silent
once that fault is mended and the others are left.
"""

import argparse
import json
import re
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from itertools import groupby, product
from pathlib import Path

from common import BENCH, IN_LIBRARY, POLYJURY, Json, attempt, listed, on_every_core

# The share of shown faults that must have a finding of their own.
TARGET = 0.95


@dataclass(frozen=True)
class Result:
    fault: Json
    is_shown: bool
    has_own_finding: bool
    has_pure_finding: bool


def write_with(faults: list[Json], file: str, folder: Path) -> None:
    source = (BENCH / "fixtures" / "several" / file).read_text()
    for fault in faults:
        if source.count(fault["old"]) != 1:
            raise SystemExit(f"{file} must have {fault['old']!r} once")
        source = source.replace(fault["old"], fault["new"])
    (folder / "polyfill.js").write_text(source)


def failing_reproducers(folder: Path) -> set[str]:
    """The ids of the findings whose own examples fail on the polyfill as it is now."""
    process = subprocess.run([POLYJURY, "recheck", "--out", "all"], cwd=folder, capture_output=True, text=True, check=False)
    if "fixed. Only check" not in process.stdout:
        raise SystemExit(f"recheck in {folder}: {process.stderr}")
    return set(re.findall(r"^still fails  (\w+).*\n(?!  its example is mended)", process.stdout, re.MULTILINE))


def assign(candidates: list[set[str]]) -> list[bool]:
    """For each fault, whether it gets one of its candidates when as many as possible get different ones."""
    choices = product(*([*sorted(own), None] for own in candidates))
    distinct = (choice for choice in choices if len({*choice} - {None}) == sum(one is not None for one in choice))
    return [one is not None for one in max(distinct, key=lambda choice: sum(one is not None for one in choice))]


def measure(faults: list[Json], work: Path, further: list[str]) -> tuple[int, list[Result]]:
    """Gives the number of findings, and how each fault fared."""
    file, options = faults[0]["file"], ["./polyfill.js", "--builtin", faults[0]["builtin"], "--jobs", 1]
    folder = work / file
    folder.mkdir(parents=True, exist_ok=True)
    write_with([], file, folder)
    (folder / "polyfill.js").rename(folder / "clean.js")
    write_with(faults, file, folder)
    findings = len(attempt(["check", *options, *further], folder / "all", folder).faults())
    write_with([], file, folder)
    unrelated = failing_reproducers(folder)
    failing, pure, shown = [], [], []
    for fault in faults:
        write_with([fault], file, folder)
        failing.append(failing_reproducers(folder) - unrelated)
        alone = [] if failing[-1] else attempt(["run", "all", *options, "--against", "./clean.js"], folder / "alone", folder).faults()
        shown.append(bool(failing[-1]) or any(found["new"] for found in alone))
    for position, fault in enumerate(faults):
        # Of two faults, the one that is left has been tried alone already.
        write_with([other for other in faults if other is not fault], file, folder)
        pure.append(bool(failing[position] - (failing[1 - position] if len(faults) == 2 else failing_reproducers(folder))))
    write_with(faults, file, folder)
    return findings, list(map(Result, faults, shown, assign(failing), pure))


def main() -> bool:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--builtin", action="append", metavar="NAME", help="only these; repeatable")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="keep the work here")
    parser.add_argument("--in-library", action="store_true", help="give each the effort of one built-in of many")
    options = parser.parse_args()
    faults = [json.loads(line) for line in listed("several/faults.jsonl")]
    faults = [fault for fault in faults if not options.builtin or fault["builtin"] in options.builtin]
    polyfills = [list(own) for _, own in groupby(faults, lambda fault: fault["file"])]
    findings, results = 0, []
    with tempfile.TemporaryDirectory() as temporary:
        work, further = (options.keep or Path(temporary)).resolve(), IN_LIBRARY if options.in_library else []
        for count, own in on_every_core(lambda own: measure(own, work, further), polyfills):
            findings += count
            results += own
            for result in own:
                if not result.has_pure_finding:
                    state = "not pure " if result.has_own_finding else "HIDDEN   " if result.is_shown else "not shown"
                    print(f"{state} {result.fault['builtin']}: {result.fault['fault']}", flush=True)
    shown, found = sum(one.is_shown for one in results), sum(one.has_own_finding for one in results)
    print(f"\n{len(polyfills)} polyfills, {len(results)} faults, {shown} shown by the suite, {found} with a finding of their own")
    print(f"{sum(one.has_pure_finding for one in results)} have a pure finding; {findings} findings in all")
    return shown > 0 and found >= TARGET * shown


if __name__ == "__main__":
    sys.exit(not main())
