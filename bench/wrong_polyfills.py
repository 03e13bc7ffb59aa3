#!/usr/bin/env python3
"""Checks the wrong polyfills in fixtures/wrong and fixtures/everyday. It fails unless each has a fault other than its shape.

Whether that is the fault which the witness shows is for the reader to say, so the two are printed together.
"""

import argparse
import json
import sys

from catalogue import matches
from common import BENCH, FAULTY, UNDECIDED, Json, Run, builtin_options, check_alone, on_every_core

FOLDERS = [BENCH / "fixtures" / "wrong", BENCH / "fixtures" / "everyday"]


def check(entry: Json) -> Run:
    builtins = builtin_options([entry["builtin"]] if entry["builtin"] else [])
    return check_alone(entry["folder"] / entry["file"], [*builtins, "--ignore", "shape"])


def is_caught(entry: Json, run: Run) -> bool:
    kinds = {fault["kind"] for fault in run.faults()}
    return run.status == FAULTY and bool(kinds.intersection(entry.get("kinds", kinds)))


def main() -> bool:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("patterns", nargs="*", default=["*"], help="files to check, such as 'log10*' (default: all)")
    patterns = parser.parse_args().patterns
    lines = [(folder, line) for folder in FOLDERS for line in (folder / "index.jsonl").read_text().splitlines()]
    entries: list[Json] = [{**json.loads(line), "folder": folder} for folder, line in lines]
    entries = [entry for entry in entries if matches(patterns, entry["file"])]
    if not entries:
        parser.error("no file matches")
    caught = 0
    for entry, run in zip(entries, on_every_core(check, entries)):
        caught += is_caught(entry, run)
        verdict = "ok" if is_caught(entry, run) else "MISSED"
        print(f"{verdict:7} {entry['file']:30} exit {run.status}  witness: {entry['witness']}", flush=True)
        if run.status == UNDECIDED:
            print(f"{'':10}{run.why_undecided()}")
        for fault in run.faults():
            print(f"{'':10}{fault['kind']:10} {' '.join(fault['call'].split())[:110]}")
    print(f"caught {caught} of {len(entries)}")
    return caught == len(entries)


if __name__ == "__main__":
    sys.exit(not main())
