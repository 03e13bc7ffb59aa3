#!/usr/bin/env python3
"""What each source of cases is worth: the faults that are caught without it, at one budget, over several seeds.

usage: sources.py SET SOURCE... [--max-cases N] [--seeds N]

SET is a folder of fixtures with a seed.js: seeded or programs. A source that is off leaves its share to the others.
"""

import argparse
import json
import subprocess
import tempfile
from pathlib import Path

from common import BENCH, FAULTY, Json, check_alone, on_every_core, table


def caught(folder: Path, faults: list[Json], options: list[object]) -> int:
    def is_caught(fault: Json) -> bool:
        return check_alone(folder / fault["file"], ["--builtin", fault["builtin"], *options]).status == FAULTY

    return sum(on_every_core(is_caught, faults))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter, usage=argparse.SUPPRESS)
    parser.add_argument("set")
    parser.add_argument("sources", nargs="+")
    parser.add_argument("--max-cases", type=int, default=400)
    parser.add_argument("--seeds", type=int, default=3)
    arguments = parser.parse_args()
    seeds = range(1, arguments.seeds + 1)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        subprocess.run(["node", BENCH / "fixtures" / arguments.set / "seed.js", folder], check=True)
        faults = [entry for entry in json.loads((folder / "index.json").read_text()) if entry["faulty"]]
        print(table([f"Caught of {len(faults)} without", *(f"Seed {seed}" for seed in seeds)], []), flush=True)
        for source in [None, *arguments.sources]:
            # The count ends each run, and never the clock.
            options = ["--ignore", "shape", "--max-cases", arguments.max_cases, "--time", 600]
            options += ["--without", source] if source else []
            counts = [caught(folder, faults, [*options, "--seed", seed]) for seed in seeds]
            print("| " + " | ".join([f"`{source}`" if source else "Nothing", *map(str, counts)]) + " |", flush=True)


if __name__ == "__main__":
    main()
