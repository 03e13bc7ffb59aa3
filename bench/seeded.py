#!/usr/bin/env python3
"""Checks polyfills with one seeded fault each, and clean ones.

usage: seeded.py FOLDER [POLYJURY OPTION...]

FOLDER holds the files and an index.json that lists { file, builtin, faulty }.
"""

import json
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from common import Json, Run, polyjury


def check(folder: Path, entry: Json, options: list[str]) -> Run:
    with tempfile.TemporaryDirectory() as out:
        return polyjury(["check", folder / entry["file"], "--builtin", entry["builtin"], "--jobs", 1, *options], Path(out))


def main() -> None:
    folder, options = Path(sys.argv[1]).resolve(), sys.argv[2:]
    entries: list[Json] = json.loads((folder / "index.json").read_text())
    with ThreadPoolExecutor(2) as pool:
        runs = list(pool.map(lambda entry: check(folder, entry, options), entries))
    for entry, run in zip(entries, runs):
        verdict = "ok" if run.status == int(entry["faulty"]) else "MISSED" if entry["faulty"] else "FALSE ALARM"
        print(f"{verdict:11} {entry['file']:44} {run.seconds:5.1f} s  {len(run.faults())} findings")
        for fault in run.faults():
            print(f"{'':14}{fault['cause']}: {fault['call'][:110]}")
    faulty = [run for entry, run in zip(entries, runs) if entry["faulty"]]
    clean = [run for entry, run in zip(entries, runs) if not entry["faulty"]]
    print(f"caught {sum(run.status for run in faulty)} of {len(faulty)} faults")
    print(f"passed {sum(not run.status for run in clean)} of {len(clean)} clean files")
    print(f"at most {max((len(run.faults()) for run in runs), default=0)} findings in a file")


if __name__ == "__main__":
    main()
