#!/usr/bin/env python3
"""Counts the distinct calls that the bulk source judges in a CPU-second, beside a bare comparison loop in QuickJS.

The first figure is of a whole check with the other sources off, so it counts every process, their start and the vote.
The loop draws inputs of one form, lets them repeat, and compares the results with `!==`. It fails below 50,000 calls.
"""

import json
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

from common import POLYJURY, polyjury, table

TARGET = 50_000
OTHER_SOURCES = "specification structure path implicit probe mutation text accuracy interference representation inheritance size"
OTHER_SOURCES += " sequence reentry jobs repeat patch"
LOOP_MILLISECONDS = 400
WORD = "String.fromCharCode(Math.random() * 65536, 97, 32)"


@dataclass(frozen=True)
class Simple:
    builtin: str
    polyfill: str
    # The receiver and the arguments that the bare loop draws.
    inputs: str


SIMPLE = [
    Simple("Math.sign", "function (x) { x = +x; return x > 0 ? 1 : x < 0 ? -1 : x; }", "[Math, Math.random() * 200 - 100]"),
    Simple("String.prototype.trim", r"function () { return `${this}`.replace(/^\s+|\s+$/g, ''); }", f"[{WORD}]"),
    Simple("String.prototype.includes", "function (a, b) { return `${this}`.indexOf(a, b) >= 0; }", f"[{WORD}, 'a', 1]"),
    Simple("Date.prototype.getYear", "function () { return this.getFullYear() - 1900; }", "[new Date(Math.random() * 2e12)]"),
]


def in_bulk(one: Simple, folder: Path) -> tuple[int, float]:
    (folder / "polyfill.js").write_text(f"'use strict'; {one.builtin} = {one.polyfill};")
    without = [word for source in OTHER_SOURCES.split() for word in ("--without", source)]
    run = polyjury(["check", folder / "polyfill.js", "--builtin", one.builtin, "--ignore", "shape", *without], folder / "run")
    return run.tested()[0]["bulk"]["compared"], run.cpu_seconds


def in_bare_loop(one: Simple) -> float:
    code = f"""(function () {{
      'use strict';
      var own = {one.polyfill}, native = {one.builtin}, call = Function.prototype.call, start = Date.now(), count = 0;
      for (; count % 1000 || Date.now() - start < {LOOP_MILLISECONDS}; count++) {{
        var inputs = {one.inputs};
        if (call.apply(own, inputs) !== call.apply(native, inputs)) return 0;
      }}
      return Math.round(count * 1000 / (Date.now() - start));
    }})()"""
    answers = json.loads(subprocess.check_output([POLYJURY, "eval", code, "--json"]))
    return float(next(answer["result"] for answer in answers if "quickjs" in answer["implementation"]))


def main() -> bool:
    rows, rates = [], []
    for one in SIMPLE:
        with tempfile.TemporaryDirectory() as folder:
            calls, seconds = in_bulk(one, Path(folder))
        rates.append(calls / seconds)
        rows.append([f"`{one.builtin}`", f"{calls:,}", f"{calls / seconds:,.0f}", f"{in_bare_loop(one):,.0f}"])
    print(table(["Built-in", "Distinct calls", "In a CPU-second", "A bare loop, in a second"], rows))
    return min(rates) >= TARGET


if __name__ == "__main__":
    sys.exit(not main())
