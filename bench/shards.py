#!/usr/bin/env python3
"""How evenly shards share the work: checks each shard of a subject in turn, and compares their CPU times."""

import argparse
import tempfile
from pathlib import Path
from statistics import mean

from common import polyjury, table

SHARDS = 8


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, epilog="Other options go to polyjury check, as --option=VALUE.")
    parser.add_argument("subject")
    options, further = parser.parse_known_args()
    with tempfile.TemporaryDirectory() as out:
        check = ["check", options.subject, *further]
        times = [polyjury([*check, "--shard", f"{index}/{SHARDS}"], Path(out, str(index))).cpu_seconds for index in range(1, SHARDS + 1)]
    row = [options.subject, f"{min(times):.0f}", f"{max(times):.0f}", f"{max(times) / mean(times):.2f}"]
    print(table(["Subject", "Shortest, CPU-seconds", "Longest", "Longest to the mean"], [row]))


if __name__ == "__main__":
    main()
