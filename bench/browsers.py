#!/usr/bin/env python3
"""Prints how many built-ins a check of each browser tests, and how fast it is.

The count is that of a whole check with few cases. The rate is that of one shard of the catalogue at default effort, from start to
report, with generation, the other voters and reduction. The specification's cases are left out, since making them takes most
of a first run and nothing of the browser's.
"""

import argparse
import tempfile
from pathlib import Path

from common import polyjury, table

FEW_CASES = 20
# About 45 built-ins. A whole check at default effort has some five million cases.
SHARD = "1/24"


def measure(browser: str, work: Path) -> list[object]:
    check = ["check", f"engine:{browser}", "--without", "specification"]
    whole = polyjury([*check, "--max-cases", FEW_CASES], work / browser)
    part = polyjury([*check, "--shard", SHARD], work / f"{browser}-shard")
    cases, label = sum(target["cases"] for target in part.report["targets"]), whole.report["implementations"][0]["label"]
    row: list[object] = [label.removeprefix("engine:"), len(whole.tested()), len(part.tested()), f"{cases:,}", f"{part.seconds:.0f}"]
    print(*row, flush=True)
    return [*row, f"{cases / part.seconds:,.0f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("browsers", nargs="*", default=["chromium", "firefox"], metavar="BROWSER")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="keep the runs in this folder")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        rows = [measure(browser, options.keep or Path(temporary)) for browser in options.browsers]
    print(table(["Browser", "Built-ins tested", "In the shard", "Its cases", "Seconds", "Cases a second"], rows))


if __name__ == "__main__":
    main()
