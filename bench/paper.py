#!/usr/bin/env python3
"""Repeats the evaluation of the paper, and prints its tables.

Except with --paths-only, it needs SpiderMonkey's shell and `polyjury engines install node@8.12.0`.
"""

import argparse
import json
import subprocess
from collections import Counter
from pathlib import Path
from statistics import median

from common import POLYJURY, Json, Run, builtin_options, polyjury, table

POLYFILLS = ["core-js@3.1.4", "mdn-polyfills@5.17.1"]
ENGINES = ["engine:spidermonkey", "engine:node@8.12.0", "engine:quickjs"]
METHODS = [
    "Array.from",
    "Array.of",
    *(f"Array.prototype.{name}" for name in "fill filter findIndex forEach reduce some".split()),
    *(f"String.prototype.{name}" for name in "endsWith includes padStart padEnd repeat startsWith trim".split()),
]
# The paper has 96,470 distinct cases for these methods. Some stop short of the limit, and this one gives about as many.
EFFORT = ["--max-cases", 7400]
# One built-in for each of the paper's C functions. `coverage` adds the others that the function serves.
ROWS = [
    "Array.from",
    "Array.of",
    "%TypedArray%.from",
    "%TypedArray%.of",
    *(f"Array.prototype.{name}" for name in "fill every find reduce includes".split()),
    *(f"%TypedArray%.prototype.{name}" for name in "fill find".split()),
    *(f"String.prototype.{name}" for name in "includes padStart trim repeat".split()),
]


def generation(run: Run) -> str:
    targets = {(target["subject"], target["builtin"]): target for target in run.tested()}

    def branches(polyfill: str, method: str) -> str:
        return "{covered}/{total}".format(**targets[polyfill, method]["branches"])

    rows = [[m, targets[POLYFILLS[0], m]["cases"], *(branches(p, m) for p in POLYFILLS)] for m in METHODS]
    cases = sum(targets[POLYFILLS[0], method]["cases"] for method in METHODS)
    return f"{table(['Method', 'Cases', *POLYFILLS], rows)}\n\n{cases} cases generated, run and voted in {run.seconds:.0f} s"


def paths(run: Run) -> str:
    """The rate of distinct paths is the one to compare with other tools. `paths` counts a path each time it is taken."""

    def row(polyfill: str) -> list[object]:
        targets = [target for target in run.tested() if target["subject"] == polyfill]
        if untested := set(METHODS) - {target["builtin"] for target in targets}:
            raise SystemExit(f"{polyfill} was not tested on {', '.join(sorted(untested))}")
        if any("distinct_paths" not in target for target in targets):
            raise SystemExit(f"{POLYJURY} does not report distinct_paths\n  set POLYJURY to a later build")
        fields = ("distinct_paths", "paths")
        rates = [median(target[field] / target["explore_cpu_seconds"] for target in targets) for field in fields]
        return [polyfill, *(sum(target[field] for target in targets) for field in fields), *map(round, rates)]

    header = ["Polyfill", "Distinct paths", "Executions", "Distinct paths per CPU-second", "Executions per CPU-second"]
    return f"{table(header, [row(polyfill) for polyfill in POLYFILLS])}\n\nRates are those of the median method."


def implementations(run: Run) -> str:
    faults = Counter(fault["implementation"] for fault in run.faults() if fault["kind"] != "shape")

    def row(label: str) -> list[object]:
        targets = [target for target in run.tested() if target["subject"] == label]
        exceptions = {(target["builtin"], kind) for target in targets for kind in target.get("exceptions", {})}
        return [label, len(exceptions), sum(target["failed_runs"] for target in targets), faults[label]]

    labels = [entry["label"] for entry in run.report["implementations"] if entry["subject"]]
    return table(["Implementation", "Distinct exceptions", "Failed runs", "Findings"], [row(label) for label in labels])


def coverage(suite: Path, test262: str, quickjs: str, out: Path) -> str:
    options = ["--test262", test262, "--quickjs", quickjs, "--out", str(out), *builtin_options(ROWS)]
    subprocess.run([POLYJURY, "coverage", str(suite), *options], check=True, stdout=subprocess.DEVNULL)
    functions: list[Json] = json.loads((out / "coverage.json").read_text())["functions"]

    def added(depth: Json) -> float:
        return float(100 * (depth["both"] - depth["test262"]) / depth["total"])

    def row(function: Json) -> list[object]:
        main = function["depths"][1]
        counts = [main[key] for key in ("total", "suite", "test262", "both")]
        return [function["name"], *counts, *(f"+{added(depth):.1f}" for depth in function["depths"])]

    header = ["Function", "Branches", "Suite", "Test262", "Both", "Added at 0", "At 3", "At 5"]
    middle = median(added(function["depths"][1]) for function in functions)
    return f"QuickJS {quickjs}\n{table(header, [row(f) for f in functions])}\n\nMedian at depth 3: +{middle:.1f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("out", type=Path, help="keeps the runs")
    parser.add_argument("test262", nargs="?", help="a Test262 checkout; with it, coverage of QuickJS is measured too")
    parser.add_argument("--paths-only", action="store_true", help="measure only the table of paths per CPU-second")
    options = parser.parse_args()
    out, methods = options.out, [*EFFORT, *builtin_options(METHODS)]
    if options.paths_only:
        print(paths(polyjury(["check", *POLYFILLS, *methods], out / "paths")))
        return
    run = polyjury(["check", *POLYFILLS, *ENGINES, *methods], out / "methods")
    print(generation(run), paths(run), implementations(run), sep="\n\n", flush=True)
    if options.test262:
        others = builtin_options([name for name in ROWS if name not in METHODS])
        polyjury(["check", "engine:quickjs", "--guide", POLYFILLS[0], *others], out / "others")
        suite = out / "suite.jsonl"
        suite.write_bytes(b"".join((out / name / "suite.jsonl").read_bytes() for name in ("methods", "others")))
        for quickjs in ("current", "2019-10-27"):
            print("", coverage(suite, options.test262, quickjs, out / quickjs), sep="\n", flush=True)


if __name__ == "__main__":
    main()
