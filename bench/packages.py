"""Checks popular polyfills by name alone, and lists what was tested and what it found on ordinary input.

usage: packages.py [NAME...]

Few cases are run, since this measures loading. Whether a fault comes from loading is decided by reading it.
"""

import sys
import tempfile
from pathlib import Path

from common import Run, attempt, listed, on_every_core

EFFORT = ["--max-cases", "40", "--time", "60", "--ignore", "shape", "--ignore", "patched", "--jobs", "1"]
# These bundle a whole library, of which a share is enough.
LIBRARIES = {"@babel/polyfill", "babel-polyfill", "airbnb-js-shims"}
SHARE = ["--shard", "1/8"]


def name_of(package: str) -> str:
    return package.rsplit("@", 1)[0]


def check(package: str) -> Run:
    with tempfile.TemporaryDirectory() as out:
        return attempt(["check", package, *EFFORT, *(SHARE if name_of(package) in LIBRARIES else [])], Path(out))


def describe(package: str, run: Run) -> str:
    tested = sorted({target["builtin"] for target in run.tested()})
    lines = [f"{package}: {len(tested)} tested in {run.seconds:.0f} s: {' '.join(tested[:4]) or run.why_undecided()}"]
    for target in run.report["targets"]:
        if tested and target["status"] != "tested":
            lines.append(f"    {target['status']}: {target['builtin']}: {target['reason']}")
    for fault in run.faults():
        if fault["reach"] == "ordinary":
            lines.append(f"    {fault['call']}: {fault['actual']}, not {fault['expected']}")
    return "\n".join(lines)


def main() -> None:
    packages = [package for package in listed("packages.txt") if name_of(package) in sys.argv[1:] or not sys.argv[1:]]
    tested = 0
    for package, run in zip(packages, on_every_core(check, packages)):
        print(describe(package, run), flush=True)
        tested += bool(run.tested())
    print(f"{tested} of {len(packages)} tested")


if __name__ == "__main__":
    main()
