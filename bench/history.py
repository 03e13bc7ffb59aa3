#!/usr/bin/env python3
"""Replays real commits of polyfill libraries through the gate, as their maintainers' CI would have run it.

Each commit is held against its parent, and should pass. Each fix is then undone, by holding the parent against the
commit, and should fail.
"""

import argparse
import io
import json
import subprocess
import sys
import tarfile
import tempfile
from dataclasses import dataclass
from pathlib import Path

from common import FAULTY, PASSED, Json, Run, attempt, listed, npm_install, on_every_core, table

# The share of undone fixes that must fail the gate.
TARGET = 0.9


@dataclass(frozen=True)
class Replay:
    row: Json
    made: Run | None
    # Only a fix is undone.
    undone: Run | None


def unpack(clone: Path, revision: str, row: Json, folder: Path) -> str:
    """Writes the library's files at a revision, with its dependencies. Returns the subject."""
    archive = subprocess.check_output(["git", "-C", str(clone), "archive", revision, row["folder"]])
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder)
    library = folder / row["folder"]
    if row["repository"].startswith("es-shims/"):
        manifest = json.loads((library / "package.json").read_text())
        (library / "package.json").write_text(json.dumps(manifest | {"devDependencies": {}}))
        npm_install(library, "--omit=dev", "--legacy-peer-deps")
    return f"./{library.relative_to(folder.parent)}"


def replay(row: Json, clones: dict[str, Path], work: Path, only_undoes: bool) -> Replay:
    folder, clone = work / row["commit"][:10], clones[row["repository"]]
    after = unpack(clone, row["commit"], row, folder / "after")
    before = unpack(clone, row["commit"] + "^", row, folder / "before")

    def gate(new: str, old: str, name: str) -> Run:
        return attempt(["check", new, "--against", old, "--jobs", 1], folder / name, folder)

    return Replay(row, None if only_undoes else gate(after, before, "made"), gate(before, after, "undone") if row["kind"] == "fix" else None)


def describe(run: Run) -> list[str]:
    failing = [fault for fault in run.faults() if fault.get("new") and not fault.get("advisory")]
    unreached = {f"{one['location']['file']}:{one['location']['line']}" for one in run.report.get("changes", []) if not one["reached"]}
    lines = [f"{fault['call'][:150]}: expected {fault['expected'][:50]}, got {fault['actual'][:50]}" for fault in failing[:3]]
    lines += [f"not reached: {', '.join(sorted(unreached)[:4])}"] * bool(unreached)
    return lines + [run.errors.strip()[-300:]] * (run.status not in (PASSED, FAULTY))


def show(result: Replay) -> None:
    for name, run, wanted in (("as made", result.made, PASSED), ("undone", result.undone, FAULTY)):
        if run:
            row, mark = result.row, "ok   " if run.status == wanted else "WRONG"
            print(f"{mark} {row['repository']} {row['commit'][:10]} {row['kind']} {name}: exit {run.status}, {run.seconds:.0f} s")
            if run.status != wanted:
                print(*[f"        {line}" for line in [row["summary"], *describe(run)]], sep="\n")
    sys.stdout.flush()


def main() -> bool:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("clones", nargs="+", metavar="OWNER/NAME=DIR", help="a clone of each repository to replay")
    parser.add_argument("--commit", action="append", default=[], metavar="START", help="only these; repeatable")
    parser.add_argument("--undone", action="store_true", help="only undo the fixes")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="keep the work here")
    options = parser.parse_args()
    clones = {name: Path(path) for name, _, path in (clone.partition("=") for clone in options.clones)}
    rows = [json.loads(line) for line in listed("history.jsonl")]
    rows = [row for row in rows if row["repository"] in clones and row["commit"].startswith(tuple(options.commit) or "")]
    rows = [row for row in rows if row["kind"] == "fix" or not options.undone]
    results = []
    with tempfile.TemporaryDirectory() as temporary:
        work = (options.keep or Path(temporary)).resolve()
        for result in on_every_core(lambda row: replay(row, clones, work, options.undone), rows):
            show(result)
            results.append(result)
    sorts = {
        "Fixes": [one.made for one in results if one.made and one.undone],
        "Refactors": [one.made for one in results if one.made and not one.undone],
        "Fixes, undone": [one.undone for one in results if one.undone],
    }
    counts = [[name, len(runs), *(sum(run.status == status for run in runs) for status in range(3))] for name, runs in sorts.items()]
    print("\n" + table(["Commits", "Replayed", "Pass the gate", "Fail the gate", "Exit 2"], counts))
    undone = sorts["Fixes, undone"]
    return bool(results) and sum(run.status == FAULTY for run in undone) >= TARGET * len(undone)


if __name__ == "__main__":
    sys.exit(not main())
