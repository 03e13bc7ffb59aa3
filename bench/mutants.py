#!/usr/bin/env python3
"""Checks one-line mutants of real libraries, without showing polyjury the original, and runs Test262 on the same mutants.

A mutant is caught if the example of one of its faults is a case on which the original does otherwise. The others are printed, and
fixtures/survivors.txt says which of them change nothing. It fails unless 97% of the rest are caught.

It also counts how often the first such fault in the report names the edited line, another line, or none.
"""

import argparse
import hashlib
import json
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from random import Random

import test262
from catalogue import Builtin, builtins, matches
from common import Json, attempt, check_alone, listed, npm_install, on_every_core, table
from edits import Edit, Script
from mutation import mutants, places

TARGET = 0.97
TOOLS = ["acorn@8.19.2", "esbuild@0.28.2"]
# What a bundle runs where a package installs nothing by itself.
INSTALLERS = {"whatwg-url": 'for (const own of Object.values(require("whatwg-url/webidl2js-wrapper"))) own.install(globalThis, ["Window"]);'}
SUITE_FORMAT = 3


@dataclass(frozen=True)
class Target:
    library: str
    mutant_count: int
    builtin: Builtin
    module: str
    # Calls that choose the code to mutate, where Test262's tests cannot.
    sample: str


@dataclass(frozen=True)
class Result:
    target: Target
    edit: Edit
    # The first fault that the edit has caused.
    fault: Json | None
    # None where Test262 has no tests of the built-in.
    fails_test262: bool | None

    @property
    def id(self) -> str:
        return mutant_id(self.edit)

    @property
    def is_caught(self) -> bool:
        return self.fault is not None

    @property
    def line_given(self) -> str:
        location = (self.fault or {}).get("location")
        return "no line" if not location else "right line" if location["line"] == self.edit.line else "wrong line"


def mutant_id(edit: Edit) -> str:
    return hashlib.sha256(edit.source.encode(errors="surrogatepass")).hexdigest()[:10]


def targets(patterns: list[str], work: Path) -> Iterator[Target]:
    """Installs each library as it comes to it."""
    library, count = "", 0
    for line in listed("mutated.txt"):
        name, module, *rest = line.split()
        if name == "==":
            library, count = module, int(rest.pop(0))
            npm_install(work / library, *rest, *TOOLS)
        elif matches(patterns, name):
            yield Target(library, count, builtins([name])[0], module, " ".join(rest))


def bundle(target: Target, folder: Path) -> tuple[str, Json]:
    """One script that installs the built-in, and its syntax tree."""
    tools, entry = folder / "node_modules" / ".bin", INSTALLERS.get(target.module, f"require({json.dumps(target.module)});")
    source = subprocess.check_output([tools / "esbuild", "--bundle", "--log-level=error"], input=entry, cwd=folder, text=True)
    return source, json.loads(subprocess.check_output([tools / "acorn", "--ecma2025", "--compact"], input=source, text=True))


def first_fault(builtin: str, mutant: Path, original: Path) -> Json | None:
    """The first fault in the mutant's report on whose example the original does otherwise."""
    faults = check_alone(mutant, ["--builtin", builtin]).faults()
    lines = [{"format": SUITE_FORMAT, "builtin": fault["builtin"], "source": "seed", **fault["case"]} for fault in faults]
    suite = mutant.with_suffix(".jsonl")
    suite.write_text("".join(json.dumps(line) + "\n" for line in lines))
    examples = ["run", suite, mutant, "--against", original, "--jobs", 1]
    with tempfile.TemporaryDirectory() as out:
        new = [fault for fault in attempt(examples, Path(out)).faults() if fault.get("new")] if faults else []
    # A finding's positions in the suite are written as `0-3,7`.
    firsts = [int(re.split("[-,]", fault["positions"])[0]) for fault in new]
    return faults[min(firsts)] if firsts else None


def measure(target: Target, options: argparse.Namespace, work: Path) -> list[Result]:
    name, folder = target.builtin.name, work / target.library / target.builtin.name
    source, tree = bundle(target, folder.parent)
    folder.mkdir(exist_ok=True)
    (folder / "original.js").write_text(source)
    prelude = f"try {{ delete {target.builtin.owner_expression}[{target.builtin.key_expression}]; }} catch {{}}\n"
    # A web API's polyfill gets Node's encoder, and must know the arrays that it gives.
    prelude += "Uint8Array = new TextEncoder().encode().constructor;\n" * (target.module in INSTALLERS)
    tests = [test for part in ("built-ins", "annexB/built-ins") for test in test262.tests(options.test262, target.builtin, part)]
    results = []
    with closing(test262.Runner()) as runner:
        passing = runner.passing(prelude + source, tests)
        calls = runner.passing(prelude + source, [test262.Test("sample", target.sample)]) if target.sample else passing
        if not calls:
            raise SystemExit(f"{target.library} passes no test of {name}")
        called = {end - len(prelude) for end in runner.called_functions(prelude + source, calls)}
        script = Script(source, tree)
        drawn = mutants(script, places(script, tree, called), Random(f"{target.library} {name}"))
        loading = (edit for edit in drawn if runner.loads(prelude + edit.source))
        first = options.draw * target.mutant_count
        for edit in islice(loading, first, first + min(options.lines or target.mutant_count, target.mutant_count)):
            if not options.only or mutant_id(edit) in options.only:
                mutant = folder / f"{mutant_id(edit)}.js"
                mutant.write_text(edit.source)
                fails = runner.first_failure(prelude + edit.source, passing) is not None if passing and not options.lines else None
                results.append(Result(target, edit, first_fault(name, mutant, folder / "original.js"), fails))
    return results


def summary(results: list[Result], unchanged: set[str]) -> str:
    def row(label: str, own: list[Result]) -> list[object]:
        changing = [one for one in own if one.is_caught or one.id not in unchanged]
        tested = [one for one in changing if one.fails_test262 is not None]
        by_test262 = f"{sum(bool(one.fails_test262) for one in tested)} of {len(tested)}" if tested else ""
        return [label, len(own), len(changing), sum(one.is_caught for one in changing), by_test262]

    libraries = dict.fromkeys(one.target.library for one in results)
    rows = [row(library, [one for one in results if one.target.library == library]) for library in libraries]
    return table(["Library", "Mutants", "Change behaviour", "Caught", "Caught by Test262"], [*rows, row("All", results)])


def lines_given(caught: list[Result]) -> str:
    answers = ["right line", "wrong line", "no line"]

    def row(label: str, own: list[Result]) -> list[object]:
        return [label, len(own), *(sum(one.line_given == answer for one in own) for answer in answers)]

    rows = [row(kind, [one for one in caught if one.edit.kind == kind]) for kind in sorted({one.edit.kind for one in caught})]
    return table(["Edit", "Caught", *(answer.capitalize() for answer in answers)], [*rows, row("All", caught)])


def main() -> bool:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--test262", type=Path, required=True, metavar="DIR", help="a Test262 checkout")
    parser.add_argument("--draw", type=int, default=0, metavar="N", help="no two draws share a mutant (default: %(default)s)")
    parser.add_argument("--builtin", action="append", metavar="PATTERN", help="only these built-ins; repeatable")
    parser.add_argument("--only", action="append", metavar="ID", help="only these mutants; repeatable")
    parser.add_argument("--lines", type=int, metavar="N", help="only count the lines given, on N mutants of each built-in")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="keep the work here")
    options = parser.parse_args()
    unchanged = {line.split()[0] for line in listed("survivors.txt") if line.split()[1] == "same"}
    results: list[Result] = []
    with tempfile.TemporaryDirectory() as temporary:
        work = (options.keep or Path(temporary)).resolve()
        for own in on_every_core(lambda target: measure(target, options, work), list(targets(options.builtin or ["*"], work))):
            results += own
            for one in own:
                verdict = "caught" if one.is_caught else "same" if one.id in unchanged else "SURVIVED"
                by_test262 = {None: "", True: ", fails Test262", False: ", passes Test262"}[one.fails_test262]
                print(f"{verdict:8} {one.id} {one.target.library} {one.target.builtin.name}:{one.edit.line} {one.edit.kind}{by_test262}", end="")
                print(f", {one.line_given}" * one.is_caught)
                if verdict == "SURVIVED":
                    print(f"{'':9}- {one.edit.old_line[:200]}\n{'':9}+ {one.edit.new_line[:200]}")
            sys.stdout.flush()
    print("\n" + lines_given([one for one in results if one.is_caught]))
    if options.lines:
        return True
    print("\n" + summary(results, unchanged))
    changing = [one for one in results if one.is_caught or one.id not in unchanged]
    return bool(changing) and sum(one.is_caught for one in changing) >= TARGET * len(changing)


if __name__ == "__main__":
    sys.exit(not main())
