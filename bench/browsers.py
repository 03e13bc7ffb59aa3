#!/usr/bin/env python3
"""Checks each browser whole, and prints how many built-ins it has tested and how fast.

The rate is that of the whole run, with generation, the other voters and reduction. The specification's cases are left
out, since making them takes most of a first run and nothing of the browser's.
"""

import argparse
import tempfile
from pathlib import Path

from common import polyjury, table


def measure(browser: str, work: Path) -> list[object]:
    run = polyjury(["check", f"engine:{browser}", "--without", "specification"], work / browser)
    cases, label = sum(target["cases"] for target in run.report["targets"]), run.report["implementations"][0]["label"]
    row: list[object] = [label.removeprefix("engine:"), len(run.tested()), f"{cases:,}", f"{run.seconds:.0f}"]
    return [*row, f"{cases / run.seconds:,.0f}", len(run.faults())]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("browsers", nargs="*", default=["chromium", "firefox"], metavar="BROWSER")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="keep the runs in this folder")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        rows = [measure(browser, options.keep or Path(temporary)) for browser in options.browsers]
    print(table(["Browser", "Built-ins tested", "Cases", "Seconds", "Cases a second", "Faults"], rows))


if __name__ == "__main__":
    main()
