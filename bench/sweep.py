#!/usr/bin/env python3
"""Checks the newest releases of libraries and engines on the whole catalogue, and keeps a run folder for each part."""

import argparse
import subprocess
from pathlib import Path

from common import POLYJURY, Run, listed, polyjury, table

FETCHED = ["bun", "deno", "engine262", "hermes", "node@latest", "pythonmonkey"]

ENGINE_PARTS = {
    "engines": ["quickjs", "boa", "bun", "deno", "node@latest", "pythonmonkey"],
    # These do not vote. Duktape and MuJS must be on PATH.
    "small-engines": ["hermes", "duktape", "mujs"],
    "engine262": ["engine262"],
}
FORMATJS = "datetimeformat displaynames durationformat getcanonicallocales listformat locale numberformat pluralrules relativetimeformat segmenter supportedvaluesof"
PARTS = {
    **{part: [f"engine:{name}" for name in names] for part, names in ENGINE_PARTS.items()},
    "core-js": ["core-js"],
    "es-shims": listed("es-shims.txt"),
    "polyfill-library": ["@mrhenry/polyfill-library"],
    "temporal-polyfill": ["temporal-polyfill"],
    "js-temporal": ["@js-temporal/polyfill"],
    "web-polyfills": [
        *("abort-controller", "abortcontroller-polyfill", "event-target-shim", "formdata-polyfill"),
        *("urlpattern-polyfill", "web-streams-polyfill", "whatwg-fetch"),
    ],
    "formatjs": [f"@formatjs/intl-{name}" for name in FORMATJS.split()],
    "other-intl": ["intl", "intl-pluralrules"],
}
# The most cases for one built-in. They keep the whole sweep to about two hours on 2 cores.
USUAL_CASES = 400
CASES_OF_SLOW_PARTS = {"engine262": 30, "temporal-polyfill": 150, "js-temporal": 100, "web-polyfills": 200, "formatjs": 200, "other-intl": 200}


def effort(part: str, further: list[str]) -> list[str]:
    """Every source, with the part's own number of cases unless the user gave another."""
    is_given = any(option.partition("=")[0] == "--max-cases" for option in further)
    cases = [] if is_given else [f"--max-cases={CASES_OF_SLOW_PARTS.get(part, USUAL_CASES)}"]
    return ["--with-specification", *cases, *further]


def rows(part: str, run: Run) -> list[list[object]]:
    """One row for each engine, and one for all the packages of a part."""
    labels = [entry["label"] for entry in run.report["implementations"] if entry["subject"]]
    groups = {label: [label] for label in labels} if part in ENGINE_PARTS else {part: labels}

    def row(name: str, members: list[str]) -> list[object]:
        targets = [target for target in run.tested() if target["subject"] in members]
        faults = [fault for fault in run.faults() if fault["implementation"] in members]
        cases = sum(target["cases"] for target in targets)
        judged = sum(target["dispositions"]["agreed"] + target["dispositions"]["fault"] for target in targets)
        builtins = {target["builtin"] for target in targets}
        return [name, len(builtins), f"{cases:,}", f"{judged / max(cases, 1):.1%}", len(faults), f"{run.seconds / 60:.0f}"]

    return [row(name, members) for name, members in groups.items()]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, epilog="Other options go to polyjury check, as --option=VALUE.")
    parser.add_argument("out", type=Path, metavar="DIR")
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(PARTS)} (default: all)")
    options, further = parser.parse_known_args()
    if unknown := set(options.parts) - set(PARTS):
        parser.error(f"no such part: {', '.join(sorted(unknown))}")
    subprocess.run([POLYJURY, "engines", "install", *FETCHED], check=True)
    results = []
    for part in options.parts or PARTS:
        results += rows(part, polyjury(["check", *PARTS[part], *effort(part, further)], options.out / part))
    print(table(["Subject", "Built-ins tested", "Cases", "Judged", "Faults", "Minutes"], results))


if __name__ == "__main__":
    main()
