#!/usr/bin/env python3
"""Replaces each built-in of the catalogue by one that returns a wrong result whenever the native returns.

It fails if polyjury passes a replacement, or cannot judge more than a few.
"""

import argparse
import json
import shlex
import sys
import tempfile
import time
from pathlib import Path

from catalogue import Builtin, builtins, matches
from common import BENCH, FAULTY, PASSED, Run, check_alone, children_cpu_seconds, on_every_core, table

# About 2% of the catalogue: room for built-ins that the host or the other voters lack, but not for a whole class.
MOST_UNDECIDED = 10
# The kinds of finding that a wrong result should be reported as.
RESULT_KINDS = {"value", "accuracy"}


def replacement(builtin: Builtin, is_control: bool) -> str:
    yields = next((word[1:] for word in builtin.words if word.startswith(">")), "")
    # Any result of its own type is right for a built-in that is free to choose one.
    wrong = "null" if "+free" in builtin.words else f"wrong(result, {json.dumps(yields)})"
    change = f"(result) => {'result' if is_control else wrong}"
    # These have no result to change, so the wrong one takes the place of the exception.
    if not is_control and matches(["Temporal.*.valueOf"], builtin.name):
        return f"{builtin.owner_expression}.valueOf = {{ valueOf() {{ return 0; }} }}.valueOf;\n"
    call = f"replace({builtin.owner_expression}, {builtin.key_expression}, {json.dumps(builtin.is_constructor)}, {change});"
    return f'(function () {{\n"use strict";\n{(BENCH / "wrong-result.js").read_text()}\n{call}\n}})();\n'


def check(builtin: Builtin, folder: Path, options: argparse.Namespace) -> Run:
    file = folder / f"{builtin.name}.js"
    file.write_text(replacement(builtin, options.control))
    common = ["--builtin", builtin.name, "--ignore", "shape", *shlex.split(options.also)]
    if not options.host:
        return check_alone(file, common)
    config = file.with_suffix(".toml")
    profile = {"programs": [str(options.host.resolve())], "arguments": ["--require", str(file), "{script}"], "driver": "node", "extension": "cjs"}
    config.write_text("[engine.changed]\n" + "".join(f"{key} = {json.dumps(value)}\n" for key, value in profile.items()))
    return check_alone("engine:changed", ["--config", config, *common])


def outcome(run: Run) -> str:
    if run.status == FAULTY:
        return "caught"
    if run.status == PASSED:
        return "missed"
    return "inconclusive" if run.is_inconclusive() else "skipped"


def remark(run: Run, is_control: bool) -> str:
    """What to list about a run. It is empty for one that went as it should."""
    if run.status == PASSED:
        return "" if is_control else "missed"
    if run.status != FAULTY:
        return f"{outcome(run)}: {run.why_undecided()}"
    if is_control:
        return "; ".join(f"{fault['kind']} {' '.join(fault['call'].split())[:110]}" for fault in run.faults())
    kinds = {fault["kind"] for fault in run.faults()}
    return "" if kinds & RESULT_KINDS else f"caught, but only as {', '.join(sorted(kinds))}"


def measure(chosen: list[Builtin], folder: Path, options: argparse.Namespace) -> bool:
    is_control = options.control
    started, cpu = time.monotonic(), children_cpu_seconds()
    counts = dict.fromkeys(["caught", "missed", "inconclusive", "skipped"], 0)
    for builtin, run in zip(chosen, on_every_core(lambda builtin: check(builtin, folder, options), chosen)):
        counts[outcome(run)] += 1
        if text := remark(run, is_control):
            print(f"{builtin.name:44} {text}", flush=True)
    header = ["Built-ins", *(["Exit 1", "Exit 0"] if is_control else ["Caught", "Missed"]), "Inconclusive", "Skipped"]
    print(f"\n{table(header, [[len(chosen), *counts.values()]])}\n")
    print(f"{time.monotonic() - started:.0f} s, {children_cpu_seconds() - cpu:.0f} CPU-seconds")
    right, wrong = ("missed", "caught") if is_control else ("caught", "missed")
    return counts[right] > 0 and counts[wrong] == 0 and counts["inconclusive"] + counts["skipped"] <= MOST_UNDECIDED


def main() -> bool:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("patterns", nargs="*", default=["*"], help="built-ins, such as 'Math.*' (default: all)")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="keep the replacements in this folder")
    parser.add_argument(
        "--control",
        action="store_true",
        help="leave the results right, and fail on any fault: it is the native's own, or the replacement is not faithful",
    )
    parser.add_argument("--in", dest="host", type=Path, metavar="PROGRAM", help="replace them in this Bun or Node, where QuickJS lacks them")
    parser.add_argument("--also", default="", metavar="OPTIONS", help="further options for polyjury")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        folder = (options.keep or Path(temporary)).resolve()
        folder.mkdir(parents=True, exist_ok=True)
        return measure(builtins(options.patterns), folder, options)


if __name__ == "__main__":
    sys.exit(not main())
