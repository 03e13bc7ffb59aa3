#!/usr/bin/env python3
"""Compares how much of QuickJS's built-in code is reached with edge feedback, without it in as much CPU time, and by Test262.

BUILD is an executable for the `reprl` driver with coverage and symbols, and SOURCES the folder that it was built from.
The edges are counted on that build. The branches are counted by `polyjury coverage`, on a second build with gcov.
"""

import argparse
import json
import subprocess
import tempfile
from pathlib import Path

from common import POLYJURY, Run, attempt, builtin_options, table

# They were chosen before any was measured, from ten classes.
BUILTINS = [
    "Array.prototype.concat", "ArrayBuffer.prototype.slice", "BigInt.asIntN", "Date.parse", "JSON.parse", "JSON.stringify",
    "Number.prototype.toFixed", "Object.assign", "RegExp.prototype.exec", "Set.prototype.difference",
    "String.prototype.split", "%TypedArray%.prototype.set",
]  # fmt: skip


def generate(work: Path, name: str, cases: int, *options: str) -> Run:
    arguments = ["generate", "engine:build", *builtin_options(BUILTINS), "--max-cases", cases, "--without", "specification"]
    run = attempt([*arguments, *options], work / name, work)
    if run.status:
        raise SystemExit(run.errors)
    return run


def branches(run: Path, sources: Path, test262: Path) -> dict[str, int]:
    """At the greatest depth of calls."""
    out = run.with_name(f"{run.name}-coverage")
    command = [POLYJURY, "coverage", str(run), "--test262", str(test262), "--quickjs", str(sources), "--feedback", "0"]
    subprocess.run([*command, "--out", str(out)], check=True, capture_output=True)
    depths = [function["depths"][-1] for function in json.loads((out / "coverage.json").read_text())["functions"]]
    return {key: sum(depth[key] for depth in depths) for key in ("suite", "test262")}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    for name in ("build", "sources", "test262"):
        parser.add_argument(name, type=lambda path: Path(path).resolve(), metavar=name.upper())
    parser.add_argument("--max-cases", type=int, default=3000, metavar="N", help="for the run with edge feedback (default: polyjury's)")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        work = Path(temporary)
        (work / "polyjury.toml").write_text(f'[engine.build]\ndriver = "reprl"\nprograms = [{json.dumps(str(options.build))}]\n')
        guided, cases = generate(work, "with", options.max_cases), options.max_cases
        plain = generate(work, "without", cases, "--without", "edge")
        while plain.cpu_seconds < guided.cpu_seconds:
            cases = int(cases * 1.1 * guided.cpu_seconds / plain.cpu_seconds)
            plain = generate(work, "without", cases, "--without", "edge")
        rows: list[list[object]] = []
        for name, run in (("with", guided), ("without", plain)):
            edges = sum(target["engine_coverage"]["edges"]["covered"] for target in run.tested())
            counts = branches(work / name, options.sources, options.test262)
            total = sum(target["cases"] for target in run.tested())
            rows.append([f"Generation {name} edge feedback", f"{run.cpu_seconds:.0f}", f"{total:,}", edges, f"{counts['suite']:,}"])
    rows.append(["Test262", "", "", "", f"{counts['test262']:,}"])
    print(table(["", "CPU seconds", "Cases", "Edges in the built-ins' own functions", "Branches within five calls"], rows))


if __name__ == "__main__":
    main()
