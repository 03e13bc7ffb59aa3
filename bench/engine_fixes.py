#!/usr/bin/env python3
"""Holds builds of engines, each with one real fix undone, against the builds that have it, and prints what the gate catches.

fixtures/engine-fixes.jsonl lists the fixes. BUILDS is a folder of executables for the `reprl` driver, with coverage and
symbols: one named after each fix's `id`, and one after each `engine`, which has all its fixes.
"""

import argparse
import json
import os
import tempfile
from pathlib import Path

from common import Json, attempt, listed, table


def gate(fix: Json, builds: Path, out: Path) -> list[object]:
    profiles = {"new": fix["id"], "old": fix["engine"]}
    config = "".join(
        f'[engine.{name}]\nfamily = "quickjs"\ndriver = "reprl"\nprograms = [{json.dumps(str(builds / file))}]\n'
        for name, file in profiles.items()
    )
    out.mkdir(parents=True, exist_ok=True)
    (out / "polyjury.toml").write_text(config)
    run = attempt(["check", "engine:new", "--against", "engine:old"], out / "run", out)
    new = [fault for fault in run.faults() if fault.get("new") and not fault.get("advisory")]
    first = f"{new[0]['builtin']} {new[0]['summary']}" if new else run.why_undecided()[:80] if run.status == 2 else ""
    row: list[object] = [fix["id"], "yes" if new else "no", len(run.tested()), f"{run.seconds:.0f}", first]
    print(*row, flush=True)
    return row


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("builds", type=Path, metavar="BUILDS")
    parser.add_argument("ids", nargs="*", metavar="ID")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="keep the runs in this folder")
    parser.add_argument("--warm", action="store_true", help="use the cache, as a runner does that has seen earlier gates")
    options = parser.parse_args()
    if options.warm:
        del os.environ["POLYJURY_FRESH"]
    fixes = [fix for fix in map(json.loads, listed("engine-fixes.jsonl")) if not options.ids or fix["id"] in options.ids]
    with tempfile.TemporaryDirectory() as temporary:
        rows = [gate(fix, options.builds.resolve(), (options.keep or Path(temporary)) / fix["id"]) for fix in fixes]
    print(table(["Fix", "Caught", "Built-ins run", "Seconds", "First new fault"], rows))


if __name__ == "__main__":
    main()
