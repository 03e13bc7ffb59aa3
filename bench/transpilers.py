#!/usr/bin/env python3
"""Checks each transpiler whole at default effort, and prints the time, the memory and what was found.

The memory is the peak of the proportional set sizes of all the run's processes together. `same` returns its input.
"""

import argparse
import json
import subprocess
import tempfile
import time
from pathlib import Path

from common import POLYJURY, table

TOOLS = ["babel", "swc", "typescript", "esbuild", "oxc", "same"]
SECONDS_BETWEEN_SAMPLES = 0.5


def kibibytes_below(process: int) -> int:
    """Of a process and all that it has started."""
    try:
        lines = Path(f"/proc/{process}/smaps_rollup").read_text().splitlines()
        children = [int(child) for file in Path(f"/proc/{process}/task").glob("*/children") for child in file.read_text().split()]
    except OSError:
        return 0
    return sum(int(line.split()[1]) for line in lines if line.startswith("Pss:")) + sum(map(kibibytes_below, children))


def measure(tool: str, work: Path) -> list[object]:
    started, peak = time.monotonic(), 0
    with (work / f"{tool}.txt").open("w") as log:
        process = subprocess.Popen([POLYJURY, "check", f"transpiler:{tool}", "--out", tool], cwd=work, stdout=log, stderr=log)
        while process.poll() is None:
            peak = max(peak, kibibytes_below(process.pid))
            time.sleep(SECONDS_BETWEEN_SAMPLES)
    seconds = time.monotonic() - started
    report = json.loads((work / tool / "report.json").read_text())
    subject = report["implementations"][0]
    own = [finding for finding in report["findings"] if finding["implementation"] == subject["label"]]
    faults = [finding for finding in own if finding["verdict"] == "fault" and "deliberate" not in finding]
    cases, entries = sum(target["cases"] for target in report["targets"]), {fault["group"] for fault in faults}
    label = subject["label"].removeprefix("transpiler:")
    return [label, subject["target"], f"{cases:,}", len(faults), len(entries), f"{seconds:.0f}", peak >> 10]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tools", nargs="*", default=TOOLS, metavar="TOOL")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="keep the runs in this folder")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        work = options.keep or Path(temporary)
        (work / "polyjury.toml").write_text('[transpiler.same]\ncommand = ["cat"]\n')
        rows = [measure(tool, work) for tool in options.tools]
    print(table(["Tool", "Target", "Cases", "Faults", "Entries", "Seconds", "MiB"], rows))


if __name__ == "__main__":
    main()
