#!/usr/bin/env python3
"""Checks each reported bug's transpiler at its version and target, and prints the faults that look like the bug.

polyjury is told nothing of the bug. To save time, it runs only the features that the bug's program could belong to, which
gives those features the very cases of a whole run. Whether a fault has the bug's own cause takes reading, so this gives no score.
"""

import argparse
import json
import re
from pathlib import Path

from common import BENCH, UNDECIDED, Json, Run, builtin_options, check_alone, on_every_core

MOST_SHOWN = 4
# A program may belong to a feature if it matches the pattern.
FEATURES = {
    "arrow-functions": r"=>",
    "async-functions": r"\basync\b",
    "async-generators": r"async\s*(function\s*)?\*",
    "block-scoping": r"\blet\b|\{\s*function|for \(const|case ",
    "class-fields": r"\bclass\b",
    "classes": r"\bclass\b",
    "destructuring": r"[\]}]\s*(=[^=>]|of\b|in\b)|(\(|\.\.\.)\s*[\[{]|,\s*[\[{][^;]*\)\s*(=>|\{)",
    "exponentiation": r"\*\*",
    "for-await": r"for await",
    "for-of": r"\bof\b",
    "generators": r"\byield\b|function\s*\*",
    "literals": r"\d_\d|\\u\{|catch \{|typeof|\dn\b",
    "logical-assignment": r"(\?\?|\|\||&&)=",
    "new-target": r"new\.target",
    "nullish-coalescing": r"\?\?",
    "object-literals": r"\]\s*[:(]|__proto__|[{,]\s*(get |set )?\w+\(\w*\)\s*\{",
    "optional-chaining": r"\?\.",
    "parameters": r"\([^()]*(=[^=>]|\.\.\.|[\[{])[^;]*\)\s*(=>|\{)",
    "private-names": r"#",
    "regular-expressions": r"/[dgimsuvy]*\.(test|exec)|\(\s*/",
    "spread": r"\.\.\.",
    "static-blocks": r"static \{",
    "super": r"\bsuper\b",
    "template-literals": r"`",
    "using": r"\busing\b",
}


def check(bug: Json) -> Run:
    features = [f"syntax.{name}" for name, pattern in FEATURES.items() if re.search(pattern, bug["program"].removeprefix("(function () {"))]
    return check_alone(bug["subject"], ["--target", bug["target"], *builtin_options(features)])


def show(bug: Json, run: Run) -> None:
    print(f"{bug['id']}  {bug['subject']}  {bug['target']}  {run.seconds:.0f} s")
    print(f"  reported: {bug['program']} gives {json.dumps(bug['actual'])}, not {json.dumps(bug['expected'])}")
    if run.status == UNDECIDED:
        print(f"  not tested: {run.why_undecided()}")
    alike = [fault for fault in run.faults() if all(re.search(pattern, fault["call"]) for pattern in bug["looks_like"])]
    error = bug["actual"].get("throws", "") if isinstance(bug["actual"], dict) else ""
    ending = {"CompileError": "fails to compile", "SyntaxError": "does not parse"}.get(error, error)
    alike.sort(key=lambda fault: (ending not in fault["actual"], len(fault["call"])))
    for fault in alike[:MOST_SHOWN]:
        print(f"  fault: {fault['call']} => {fault['expected']} / {fault['actual']}")
    print(f"  {len(alike)} of its {len(run.faults())} faults look like it\n", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", nargs="?", type=Path, default=BENCH / "fixtures" / "transpiler-bugs.jsonl")
    parser.add_argument("--only", action="append", metavar="ID", help="only these bugs; repeatable")
    options = parser.parse_args()
    bugs: list[Json] = [json.loads(line) for line in options.file.read_text().splitlines()]
    bugs = [bug for bug in bugs if not options.only or bug["id"] in options.only]
    for bug, run in zip(bugs, on_every_core(check, bugs)):
        show(bug, run)


if __name__ == "__main__":
    main()
