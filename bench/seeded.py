#!/usr/bin/env python3
"""Checks polyfills with one seeded fault each, and clean ones. It fails unless every file gets the right exit status.

usage: seeded.py [FOLDER] [--in-library] [POLYJURY OPTION...]

FOLDER holds the files and an index.json that lists { file, builtin, faulty }, and may give each a group to count it in.
Without one, Node writes the files from fixtures/seeded. With --in-library, each gets the effort of one built-in of many.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

from common import BENCH, FAULTY, IN_LIBRARY, PASSED, UNDECIDED, Json, Run, check_alone, on_every_core


def verdict(entry: Json, run: Run) -> str:
    if run.status == UNDECIDED:
        return "NOT TESTED"
    if entry["faulty"]:
        return "ok" if run.status == FAULTY else "MISSED"
    return "ok" if run.status == PASSED else "FALSE ALARM"


def measure(folder: Path, options: list[str]) -> bool:
    entries: list[Json] = json.loads((folder / "index.json").read_text())
    runs = on_every_core(lambda e: check_alone(folder / e["file"], ["--builtin", e["builtin"], *options]), entries)
    groups: dict[tuple[str, str], list[bool]] = {}
    most_findings = 0
    for entry, run in zip(entries, runs):
        print(f"{verdict(entry, run):11} {entry['file']:44} {run.seconds:5.1f} s  {len(run.faults())} findings", flush=True)
        if run.status == UNDECIDED:
            print(f"{'':14}{run.why_undecided()}")
        for fault in run.faults():
            print(f"{'':14}{fault['cause']}: {fault['call'][:110]}")
        verb, group = ("caught", "faults") if entry["faulty"] else ("passed", "clean files")
        groups.setdefault((verb, entry.get("group", group)), []).append(verdict(entry, run) == "ok")
        most_findings = max(most_findings, len(run.faults()))
    for (verb, group), results in groups.items():
        print(f"{verb} {sum(results)} of {len(results)} {group}")
    print(f"at most {most_findings} findings in a file")
    return bool(groups) and all(map(all, groups.values()))


def main() -> bool:
    arguments = sys.argv[1:]
    if {"-h", "--help"} & set(arguments):
        print(__doc__)
        return True
    if "--in-library" in arguments:
        arguments.remove("--in-library")
        arguments += IN_LIBRARY
    if arguments and not arguments[0].startswith("-"):
        return measure(Path(arguments[0]).resolve(), arguments[1:])
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["node", BENCH / "fixtures" / "seeded" / "seed.js", folder], check=True)
        return measure(Path(folder), arguments)


if __name__ == "__main__":
    sys.exit(not main())
