"""Draws the built-ins and edits for gate.py. polyjury has no part in it: only the seed and Test262 decide."""

import json
import subprocess
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from random import Random

import test262
from catalogue import Builtin
from edits import Edit, Script, drawn
from polyfill_library import Library

# Where Test262 notices almost nothing, each try costs its whole folder. Most files have fewer edits than this.
MOST_TRIES = 40


@dataclass(frozen=True)
class Trial:
    edit: Edit
    # The Test262 test that the edit breaks, and how. A harmless edit has none.
    noticed_by: str | None


@dataclass(frozen=True)
class Plan:
    builtin: Builtin
    removes_native: bool
    trials: list[Trial]


@dataclass(frozen=True)
class Planner:
    library: Library
    acorn: Path
    checkout: Path
    seed: int
    harmless: int
    regressions: int

    def random(self, *purpose: str) -> Random:
        """Each draw has its own generator, so a built-in gets the same edits when it is run alone."""
        return Random(" ".join([str(self.seed), *purpose]))

    def parse(self, builtin: Builtin) -> Script:
        command = ["node", str(self.acorn), "--ecma2020", "--compact", str(self.library.file(builtin))]
        return Script(self.library.read(builtin), json.loads(subprocess.check_output(command)))

    def plan(self, builtin: Builtin, runner: test262.Runner) -> Plan | None:
        """There is none if the polyfill passes no test in this Node, or if no test notices any regression."""
        original = self.library.read(builtin)
        # As in polyjury, the native stays if the polyfill installs over it.
        removes_native = not runner.loads(self.library.script(builtin, original, False))

        def loaded(source: str) -> str:
            return self.library.script(builtin, source, removes_native)

        passing = runner.passing(loaded(original), test262.tests(self.checkout, builtin))
        if not passing:
            return None
        script = self.parse(builtin)

        def noticed() -> Iterator[Trial]:
            for edit in drawn(script.regressions(), self.random("regressions", builtin.name))[:MOST_TRIES]:
                edited = loaded(edit.source)
                if runner.loads(edited) and (failure := runner.first_failure(edited, passing)):
                    yield Trial(edit, failure)

        regressions = list(islice(noticed(), self.regressions))
        if self.regressions and not regressions:
            return None
        # Conditions come first: a new branch leads to other cases, which is what a gate finds hard to bear.
        random = self.random("harmless", builtin.name)
        harmless = [*drawn(script.same_conditions(), random), *drawn(script.same_code(), random)][: self.harmless]
        for edit in harmless:
            if failure := runner.first_failure(loaded(edit.source), passing):
                raise SystemExit(f"{builtin.name}: an edit that should be harmless is not\n  {edit.new_line}\n  {failure}")
        return Plan(builtin, removes_native, [*(Trial(edit, None) for edit in harmless), *regressions])

    def plans(self, candidates: list[Builtin], count: int) -> list[Plan]:
        """Constructors are left out: their file is a whole class, of which `--builtin` checks only one part."""
        own = [builtin for builtin in candidates if not builtin.is_constructor and self.library.file(builtin).is_file()]
        own.sort(key=lambda builtin: self.random("built-ins", builtin.name).random())
        plans: list[Plan] = []
        with closing(test262.Runner()) as runner:
            for builtin in own:
                if len(plans) == count:
                    break
                if plan := self.plan(builtin, runner):
                    plans.append(plan)
                else:
                    print(f"passed over {builtin.name}: no test that it passes in this Node notices an edit", flush=True)
        return plans
