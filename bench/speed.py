#!/usr/bin/env python3
"""Measures this build beside an earlier one, and a second run after a one-line edit beside the first."""

import argparse
import os
import shutil
import tempfile
from dataclasses import dataclass
from pathlib import Path

import common
from common import Run, builtin_options, npm_install, polyjury, table


@dataclass(frozen=True)
class Library:
    name: str
    version: str
    builtins: tuple[str, ...]
    # The polyfill that is edited.
    file: str

    @property
    def label(self) -> str:
        return f"{self.name}@{self.version}"


LIBRARIES = [
    Library("mdn-polyfills", "5.17.1", (), "Array.prototype.includes.js"),
    Library("core-js", "3.52.0", ("Array.*", "String.*"), "modules/es.array.at.js"),
]


def check(executable: str, subject: object, options: list[str]) -> Run:
    common.POLYJURY = executable
    with tempfile.TemporaryDirectory() as out:
        return polyjury(["check", subject, *options], Path(out))


def fetch_all(executable: str, library: Library) -> None:
    """A run with a fault fetches the package, Z3 and engine262, so that no measured run has to."""
    check(executable, library.label, ["--builtin", "Array.prototype.includes", "--max-cases", "300"])


def sorts_of_fault(run: Run) -> set[str]:
    """Ids and causes differ between builds, so faults are compared by built-in and kind."""
    return {f"{fault['builtin']} {fault['kind']}" for fault in run.faults()}


def beside_old(new: str, old: str, library: Library) -> list[object]:
    for executable in (old, new):
        fetch_all(executable, library)
    before, now = (check(executable, library.label, builtin_options(library.builtins)) for executable in (old, new))
    for lost in sorted(sorts_of_fault(before) - sorts_of_fault(now)):
        print(f"{library.label}: only the old build has {lost}", flush=True)
    figures = [[f"{run.cpu_seconds:.0f}", sum(target["cases"] for target in run.tested()), len(run.faults())] for run in (before, now)]
    return [library.label, *figures[0], *figures[1], f"{now.cpu_seconds / before.cpu_seconds:.2f}"]


def after_edit(executable: str, library: Library) -> list[object]:
    """Results are kept under the library's path too, so in a new folder there are none."""
    fetch_all(executable, library)
    with tempfile.TemporaryDirectory() as folder:
        npm_install(folder, library.label)
        copy = Path(shutil.move(Path(folder, "node_modules", library.name), Path(folder, "library")))
        fresh = os.environ.pop("POLYJURY_FRESH")
        first = check(executable, copy, builtin_options(library.builtins))
        with (copy / library.file).open("a") as file:
            file.write("\nvoid 0;\n")
        second = check(executable, copy, builtin_options(library.builtins))
        os.environ["POLYJURY_FRESH"] = fresh
    # These are not kept, so the second run repeats them.
    cut_short = sum(target["cut_short"] for target in first.tested())
    ratio = second.cpu_seconds / first.cpu_seconds
    return [library.label, f"{first.cpu_seconds:.0f}", cut_short, f"{second.cpu_seconds:.1f}", f"{ratio:.3f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--old", metavar="EXECUTABLE", help="the earlier build; without it, only the edit is measured")
    old, new = parser.parse_args().old, common.POLYJURY
    if old:
        header = ["Subject", "Old CPU-seconds", "Cases", "Faults", "New CPU-seconds", "Cases", "Faults", "Ratio"]
        print(table(header, [beside_old(new, old, library) for library in LIBRARIES]), "\n", flush=True)
    header = ["Subject", "First run, CPU-seconds", "Built-ins cut short", "After the edit", "Ratio"]
    print(table(header, [after_edit(new, library) for library in LIBRARIES]))


if __name__ == "__main__":
    main()
