#!/usr/bin/env python3
"""Measures how exact the CI gate is, on one-line edits to a real library.

It fails unless every harmless edit passes the gate, and every regression that Test262 notices fails it.
"""

import argparse
import shlex
import shutil
import subprocess
import sys
import tempfile
import time
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from catalogue import builtins
from common import FAULTY, PASSED, UNDECIDED, Run, attempt, children_cpu_seconds, npm_install, on_every_core, table
from gate_plan import Plan, Planner, Trial
from polyfill_library import Library

LIBRARY, VERSION = "@mrhenry/polyfill-library", "5.3.1"
PARSER = "acorn@8.19.2"
FORMS = {"baseline": ["--baseline", "baseline.json"], "against": ["--against", "./original"]}


@dataclass(frozen=True)
class Result:
    trial: Trial
    run: Run
    # Repeats the run in a shell.
    command: str

    def is_right(self) -> bool:
        return self.run.status == (FAULTY if self.trial.noticed_by else PASSED)


def fetch(folder: Path) -> Path:
    npm_install(folder, f"{LIBRARY}@{VERSION}", PARSER)
    return folder / "node_modules"


def run_gate(plan: Plan, original: Library, form: str, folder: Path) -> list[Result]:
    """Edits one copy of the library in place, as its maintainer would. Each edited file stays beside its run."""
    shutil.rmtree(folder, ignore_errors=True)
    library = original.copy(folder / "library")
    file = library.file(plan.builtin).relative_to(folder)
    check = ["check", "./library", "--builtin", plan.builtin.name, "--jobs", "1", *FORMS[form]]
    if form == "against":
        original.copy(folder / "original")
    else:
        update = [*check, "--update-baseline"]
        run = attempt(update, folder / "accepted", folder)
        if run.status == UNDECIDED:
            command = f"cd {shlex.quote(str(folder))} && polyjury {shlex.join(update)}"
            return [Result(trial, run, command) for trial in plan.trials]
    results = []
    for number, trial in enumerate(plan.trials, 1):
        name = f"edit-{number}"
        (folder / f"{name}.js").write_bytes(trial.edit.source.encode())
        library.write(plan.builtin, trial.edit.source)
        command = f"cd {shlex.quote(str(folder))} && cp {name}.js {file} && polyjury {shlex.join(check)}"
        results.append(Result(trial, attempt(check, folder / name, folder), command))
    return results


def details(plan: Plan, result: Result, is_kept: bool) -> list[str]:
    edit, run = result.trial.edit, result.run
    lines = [f"line {edit.line}, {edit.kind}", f"- {edit.old_line}", f"+ {edit.new_line}"]
    if result.trial.noticed_by:
        lines.append(f"noticed by {result.trial.noticed_by}")
    if run.status == UNDECIDED:
        lines.append(run.why_undecided())
    if run.status == FAULTY:
        new = [fault for fault in run.faults() if fault.get("accepted") is None]
        lines += [f"new fault: {fault['kind']} {' '.join(fault['call'].split())[:110]}" for fault in new]
    native = "removed" if plan.removes_native else "kept"
    if any(target.get("native", native) != native for target in run.tested()):
        lines.append(f"the native was {native} for Test262, but not by polyjury")
    return lines + [result.command] * is_kept


def show(plan: Plan, results: list[Result], options: argparse.Namespace) -> None:
    for result in results:
        if options.all or not result.is_right():
            sort = "regression" if result.trial.noticed_by else "harmless edit"
            ending = {PASSED: "passes the gate", FAULTY: "fails the gate", UNDECIDED: "exits 2"}[result.run.status]
            heading = f"{'ok' if result.is_right() else 'WRONG':5} {plan.builtin.name}: {sort} {ending}, in {result.run.seconds:.1f} s"
            print(heading, *details(plan, result, bool(options.keep)), sep="\n        ", flush=True)


def summary(results: list[Result]) -> str:
    def row(label: str, is_regression: bool) -> list[object]:
        statuses = Counter(result.run.status for result in results if bool(result.trial.noticed_by) == is_regression)
        return [label, sum(statuses.values()), statuses[PASSED], statuses[FAULTY], statuses[UNDECIDED]]

    rows = [row("Harmless", False), row("Regressions that Test262 notices", True)]
    return table(["Edits", "Made", "Pass the gate", "Fail the gate", "Exit 2"], rows)


def measure(options: argparse.Namespace, work: Path) -> bool:
    candidates, packages = builtins(options.builtin or ["*"]), fetch(work / "packages")
    library, acorn = Library(packages / LIBRARY), packages / "acorn" / "bin" / "acorn"
    started, cpu = time.monotonic(), children_cpu_seconds()
    planner = Planner(library, acorn, options.test262.resolve(), options.seed, options.harmless, options.regressions)
    plans = planner.plans(candidates, options.count)
    print(f"drew {len(plans)} built-ins in {time.monotonic() - started:.0f} s:", *(p.builtin.name for p in plans), flush=True)
    if len(plans) < options.count and not options.builtin:
        raise SystemExit(f"only {len(plans)} built-ins can be used\n  lower --count, or use a later Node")
    results: list[Result] = []
    for plan, own in zip(plans, on_every_core(lambda p: run_gate(p, library, options.form, work / p.builtin.name), plans)):
        show(plan, own, options)
        results += own
    node = subprocess.check_output(["node", "--version"], text=True).strip()
    print(f"\n{summary(results)}\n\n{len(plans)} built-ins of {LIBRARY}@{VERSION}, --{options.form}, seed {options.seed}, Node {node}")
    print(f"{time.monotonic() - started:.0f} s, {children_cpu_seconds() - cpu:.0f} CPU-seconds")
    return bool(results) and all(result.is_right() for result in results)


def main() -> bool:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--test262", type=Path, required=True, metavar="DIR", help="a Test262 checkout")
    parser.add_argument("--form", choices=FORMS, default="baseline", help="the form of the gate (default: %(default)s)")
    parser.add_argument("--seed", type=int, default=0, help="for drawing built-ins and edits (default: %(default)s)")
    parser.add_argument("--count", type=int, default=32, metavar="N", help="built-ins to draw (default: %(default)s)")
    parser.add_argument("--harmless", type=int, default=1, metavar="N", help="for each built-in (default: %(default)s)")
    parser.add_argument("--regressions", type=int, default=2, metavar="N", help="for each built-in (default: %(default)s)")
    parser.add_argument("--builtin", action="append", metavar="PATTERN", help="draw only from these; repeatable")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="keep the work here, and print how to repeat each run")
    parser.add_argument("--all", action="store_true", help="also list the edits on which the gate is right")
    options = parser.parse_args()
    if not (options.test262 / "harness" / "assert.js").is_file():
        parser.error(f"{options.test262} is not a Test262 checkout: it has no harness/assert.js")
    with tempfile.TemporaryDirectory() as temporary:
        return measure(options, (options.keep or Path(temporary)).resolve())


if __name__ == "__main__":
    sys.exit(not main())
