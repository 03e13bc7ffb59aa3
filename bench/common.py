"""What the benchmarks share: running polyjury, and reading its report."""

import json
import os
import resource
import subprocess
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Sequence

ROOT = Path(__file__).resolve().parent.parent
POLYJURY = os.environ.get("POLYJURY", str(ROOT / "target" / "release" / "polyjury"))

Json = dict[str, Any]


@dataclass
class Run:
    status: int
    report: Json
    seconds: float
    cpu_seconds: float

    def faults(self) -> list[Json]:
        """The faults in subjects."""
        subjects = {entry["label"] for entry in self.report["implementations"] if entry["subject"]}
        return [f for f in self.report["findings"] if f["verdict"] == "fault" and f["implementation"] in subjects]

    def tested(self) -> list[Json]:
        return [target for target in self.report["targets"] if target["status"] == "tested"]


def children_cpu_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def polyjury(arguments: Sequence[object], out: Path) -> Run:
    """Runs a command that writes a run folder. Exit status 2 ends the benchmark."""
    command = [POLYJURY, *map(str, arguments), "--out", str(out)]
    started, cpu = time.monotonic(), children_cpu_seconds()
    process = subprocess.run(command, capture_output=True, text=True, check=False)
    if process.returncode not in (0, 1):
        raise SystemExit(f"{' '.join(command)}\n{process.stderr}")
    seconds, cpu_seconds = time.monotonic() - started, children_cpu_seconds() - cpu
    return Run(process.returncode, json.loads((out / "report.json").read_text()), seconds, cpu_seconds)


def builtin_options(names: Sequence[str]) -> list[str]:
    return [word for name in names for word in ("--builtin", name)]


def table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    """A Markdown table."""
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)
