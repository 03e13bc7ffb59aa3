#!/usr/bin/env python3
"""Runs every row of bugs/*.toml on the newest releases, and writes docs/bugs.md from those that still stand.

A file has a `title`, a `subject`, perhaps a `note`, and a `[[bug]]` table for each cause:

  builtin      for a polyfill: what it is loaded for
  code         JavaScript, for `polyjury eval`
  expected     the right answer, in the words of `polyjury eval`
  actual       the subject's answer
  clause       the address of the text that decides it
  report       "None found", "Not searched", or a few words on the existing report, with its address in `link`
  ordinary     true where an application could meet it with ordinary values; these rows lead the page
  subject      where it is not the file's
  witnesses    the engines that must give `expected`, where engine262 cannot

Every row that is no transpiler's also runs on both browsers. The page says where one has the same bug, and this script
prints each row on which one gives a third answer.

It exits 1 if a row no longer stands. Given files, it checks only those and writes nothing. It needs Python 3.11.
"""

import argparse
import json
import re
import subprocess
from dataclasses import dataclass
from pathlib import Path

import tomllib
from common import BENCH, POLYJURY, ROOT, Json, on_every_core, table

ENGINES = ["bun", "deno", "engine262", "jsdom", "node@latest", "pythonmonkey", "whatwg-url"]
BROWSER_ENGINES = ("V8", "JavaScriptCore", "SpiderMonkey")
NO_REPORT = "None found"
PARTS = {True: "On ordinary input", False: "On unusual or hostile input"}
BROWSERS = ["chromium", "firefox"]
# A browser takes seconds to start, so it gets this many rows at once, each in a frame of its own.
ROWS_AT_ONCE = 40
IN_FRAMES = """(async function (show, rows) {
  var digits = "";
  for (var [code, ...answers] of rows) {
    var frame = document.documentElement.appendChild(document.createElement("iframe")).contentWindow;
    try { await frame.eval(`(${show}\\n)(function () { return eval(${JSON.stringify(code)}); })`); } catch (words) { digits += answers.indexOf(words) + 1; }
  }
  return digits;
})"""

INTRODUCTION = """\
# Bugs found

Each row is one cause that polyjury found, most in [the sweep](measurements.md#the-sweep), and is model-labelled. We have reported
none of them upstream. `bench/bugs.py` writes this page from `bench/bugs/`: it runs each row's code on the newest release, and
on engine262, which must give the expected result. Where engine262 cannot, the row names the engines that do.

There are {rows} rows. For {unreported} we found no report, and {in_browsers} of those are in V8, JavaScriptCore or SpiderMonkey. The search
covered a stored copy of GitHub's issues and pull requests. It did not cover the trackers of Chromium, WebKit and Mozilla, and
some searches were for several rows at once, so "none found" is weak evidence. Hermes has no rows: the newest that npm has is 0.12.0, and far behind.

The first part has the {ordinary} rows that an application could meet with ordinary values. For {ordinary_unreported} of them we found no report, and
{ordinary_in_browsers} of those are in V8, JavaScriptCore or SpiderMonkey. The second part has the rest, which need such things as proxies, getters or
conversions with side effects, patched built-ins, wrong receivers, detached buffers, extreme values, unlikely code, or a look at a
function's name or a property's attributes. This division is model-labelled.
"""


@dataclass
class Row:
    bug: Json
    # The subject with its version.
    label: str = ""
    # Why it no longer stands, if it does not.
    failure: str = ""
    # The browsers that give the subject's wrong answer too.
    shared_with: tuple[str, ...] = ()


def rerun(bug: Json) -> Row:
    witnesses = bug.get("witnesses", ["engine262"])
    engines = [word for name in witnesses for word in ("--engine", name)]
    loading = ["--builtin", bug["builtin"]] if "builtin" in bug else []
    command = [POLYJURY, "eval", "--json", *loading, *engines, "--", bug["code"], bug["subject"]]
    process = subprocess.run(command, capture_output=True, text=True, check=False)
    if process.returncode:
        return Row(bug, failure=" ".join(process.stderr.split()))
    subject, *others = json.loads(process.stdout)
    row = Row(bug, subject["implementation"])
    results = {other["implementation"].removeprefix("engine:").partition("@")[0]: other["result"] for other in others}
    dissent = [name for name in witnesses if results.get(name) != bug["expected"]]
    # A crash comes with the engine's own message.
    actual = "crashes" if subject["result"].startswith("crashes: ") else subject["result"]
    if actual != bug["actual"] or actual == bug["expected"]:
        row.failure = f"{row.label} gives {subject['result']}"
    elif dissent:
        row.failure = f"{dissent[0]} gives {results.get(dissent[0])}"
    return row


def try_in_browser(browser: str, rows: list[Row]) -> None:
    show = (ROOT / "crates" / "polyjury" / "js" / "show.js").read_text()
    code = f"{IN_FRAMES}({json.dumps(show)}, {json.dumps([[row.bug[key] for key in ('code', 'expected', 'actual')] for row in rows])})"
    # The other engines have no document, and say so at once.
    answers = subprocess.run([POLYJURY, "eval", "--json", "--", code, f"engine:{browser}"], capture_output=True, text=True, check=True)
    digits = re.sub(r"\D", "", json.loads(answers.stdout)[0]["result"])
    if len(digits) != len(rows):
        if len(rows) == 1:
            return print(f"  {browser} gives no answer: {rows[0].bug['code']}", flush=True)
        try_in_browser(browser, rows[: len(rows) // 2])
        return try_in_browser(browser, rows[len(rows) // 2 :])
    for row, digit in zip(rows, digits):
        row.shared_with += (browser.capitalize(),) * (digit == "2" and row.bug["subject"] != f"engine:{browser}")
        if digit == "0":
            print(f"  {browser} gives a third answer: {row.bug['code']}", flush=True)


def code_cell(text: str) -> str:
    fence = "`" * (1 + max(map(len, re.findall("`+", text)), default=0))
    padding = " " if "`" in text else ""
    return fence + padding + text.replace("|", "\\|") + padding + fence


def cells(row: Row, has_own_subjects: bool) -> list[str]:
    bug = row.bug
    witnesses = f" by {' and '.join(bug['witnesses'])}" if "witnesses" in bug else ""
    clause = bug["clause"].partition("#")[2].removeprefix("sec-").replace("%25", "%")
    report = f"[{bug['report']}]({bug['link']})" if "link" in bug else bug["report"]
    shared = f", as in {' and '.join(row.shared_with)}" if row.shared_with else ""
    results = [code_cell(bug["expected"]) + witnesses, code_cell(bug["actual"]) + shared]
    return [row.label] * has_own_subjects + [code_cell(bug["code"]), *results, f"[{clause}]({bug['clause']})", report]


def section(file: Json, rows: list[Row], is_first: bool) -> str:
    has_own_subjects = "subject" not in file
    version = "" if has_own_subjects else " " + rows[0].label.rpartition("@")[2]
    header = ["Subject"] * has_own_subjects + ["Code", "Expected", "Actual", "Clause", "Existing report"]
    note = [file["note"]] if is_first and "note" in file else []
    return "\n\n".join([f"### {file['title']}{version}", *note, table(header, [cells(row, has_own_subjects) for row in rows])])


def part_of(sections: list[tuple[Json, list[Row]]], is_ordinary: bool) -> list[tuple[Json, list[Row]]]:
    kept = [(file, [row for row in rows if row.bug.get("ordinary", False) == is_ordinary]) for file, rows in sections]
    return [(file, rows) for file, rows in kept if rows]


def counts(sections: list[tuple[Json, list[Row]]]) -> tuple[int, int, int]:
    """All rows, those with no report found, and those of the latter that are in a browser's engine."""
    unreported = [file["title"] for file, rows in sections for row in rows if row.bug["report"] == NO_REPORT]
    return sum(len(rows) for _, rows in sections), len(unreported), sum(title.startswith(BROWSER_ENGINES) for title in unreported)


def page(sections: list[tuple[Json, list[Row]]]) -> str:
    total, unreported, in_browsers = counts(sections)
    ordinary, ordinary_unreported, ordinary_in_browsers = counts(part_of(sections, True))
    text = INTRODUCTION.format(
        rows=total,
        unreported=unreported,
        in_browsers=in_browsers,
        ordinary=ordinary,
        ordinary_unreported=ordinary_unreported,
        ordinary_in_browsers=ordinary_in_browsers,
    )
    seen = set()
    for is_ordinary, heading in PARTS.items():
        text += f"\n## {heading}\n"
        for file, rows in part_of(sections, is_ordinary):
            text += f"\n{section(file, rows, file['title'] not in seen)}\n"
            seen.add(file["title"])
    return text


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("files", nargs="*", type=Path, metavar="FILE")
    named: list[Path] = parser.parse_args().files
    if not named:
        subprocess.run([POLYJURY, "engines", "install", *ENGINES], check=True)
    sections, fallen = [], 0
    for path in named or sorted((BENCH / "bugs").glob("*.toml")):
        file = tomllib.loads(path.read_text())
        rows = list(on_every_core(rerun, [{"subject": file.get("subject"), **bug} for bug in file["bug"]]))
        standing = [row for row in rows if not row.failure]
        print(f"{path.name}: {len(standing)} of {len(rows)} stand", flush=True)
        for row in (row for row in rows if row.failure):
            print(f"  {row.bug['code']}\n    {row.failure}", flush=True)
        fallen += len(rows) - len(standing)
        sections.append((file, standing))
    natives = [row for _, rows in sections for row in rows if not row.bug["subject"].startswith("transpiler:")]
    lots = [natives[start : start + ROWS_AT_ONCE] for start in range(0, len(natives), ROWS_AT_ONCE)]
    list(on_every_core(lambda lot: [try_in_browser(browser, lot) for browser in BROWSERS], lots))
    if not named:
        (ROOT / "docs" / "bugs.md").write_text(page(sections))
    raise SystemExit(1 if fallen else 0)


if __name__ == "__main__":
    main()
