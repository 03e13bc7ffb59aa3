"""What the benchmarks share: running polyjury, and reading its report."""

import json
import os
import resource
import shutil
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

BENCH = Path(__file__).resolve().parent
ROOT = BENCH.parent
POLYJURY = os.environ.get("POLYJURY", str(ROOT / "target" / "release" / "polyjury"))

# No figure may come from an earlier run's results.
os.environ["POLYJURY_FRESH"] = "1"

# With a second built-in in the run, a subject gets the adaptive effort of a library's, and not that of one that is checked alone.
IN_LIBRARY = ["--builtin", "Number.isFinite", str(BENCH / "fixtures" / "right-is-finite.js"), "--without", "specification"]

# polyjury's exit statuses. The last means that nothing was tested, or that the job could not be done.
PASSED, FAULTY, UNDECIDED = 0, 1, 2

Json = dict[str, Any]
Item = TypeVar("Item")
Result = TypeVar("Result")


@dataclass
class Run:
    status: int
    report: Json
    seconds: float
    # Of all the benchmark's children, so it is this run's own only if no other was under way.
    cpu_seconds: float
    errors: str

    def faults(self) -> list[Json]:
        """The faults in subjects."""
        subjects = {entry["label"] for entry in self.report["implementations"] if entry["subject"]}
        return [f for f in self.report["findings"] if f["verdict"] == "fault" and f["implementation"] in subjects]

    def tested(self) -> list[Json]:
        """The targets that count as tested: neither skipped nor inconclusive."""
        return [target for target in self.report["targets"] if target["status"] == "tested"]

    def is_inconclusive(self) -> bool:
        return any(target["status"] == "inconclusive" for target in self.report["targets"])

    def why_undecided(self) -> str:
        """The reasons that the report gives, or else the error message, on one line."""
        reasons = [target["reason"] for target in self.report["targets"] if target.get("reason")]
        return " ".join(("; ".join(reasons) or self.errors).split())


def children_cpu_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def attempt(arguments: Sequence[object], out: Path, folder: Path | None = None) -> Run:
    """Runs a command that writes a run folder, from `folder`. An undecided run may have an empty report."""
    executable = os.path.abspath(shutil.which(POLYJURY) or POLYJURY)
    command = [executable, *map(str, arguments), "--out", str(out.resolve())]
    started, cpu = time.monotonic(), children_cpu_seconds()
    process = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    seconds, cpu_seconds = time.monotonic() - started, children_cpu_seconds() - cpu
    if process.returncode not in (PASSED, FAULTY, UNDECIDED):
        raise SystemExit(f"{' '.join(command)}\nended with status {process.returncode}\n{process.stderr}")
    path = out / "report.json"
    if process.returncode == UNDECIDED and not path.exists():
        report: Json = {"implementations": [], "targets": [], "findings": []}
    else:
        report = json.loads(path.read_text())
    return Run(process.returncode, report, seconds, cpu_seconds, process.stderr)


def polyjury(arguments: Sequence[object], out: Path) -> Run:
    """Runs a command that writes a run folder. Exit status 2 ends the benchmark."""
    run = attempt(arguments, out)
    if run.status == UNDECIDED:
        raise SystemExit(f"polyjury {' '.join(map(str, arguments))}\n{run.errors}")
    return run


def check_alone(subject: Path | str, options: Sequence[object]) -> Run:
    """Checks a subject on one core, and keeps only the report."""
    with tempfile.TemporaryDirectory() as out:
        return attempt(["check", subject, "--jobs", 1, *options], Path(out))


def npm_install(folder: Path | str, *arguments: str) -> None:
    """Installs packages into a folder, and runs none of their scripts."""
    options = ["--ignore-scripts", "--no-audit", "--no-fund", "--prefer-offline", "--loglevel=error"]
    subprocess.run(["npm", "install", "--prefix", str(folder), *options, *arguments], check=True, stdout=subprocess.DEVNULL)


def on_every_core(work: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
    """Gives the results in order, each as soon as it is there."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    with ThreadPoolExecutor(cores) as pool:
        yield from pool.map(work, items)


def listed(name: str) -> list[str]:
    """The lines of a file in fixtures/, without its comments."""
    return [line for line in (BENCH / "fixtures" / name).read_text().splitlines() if not line.startswith("#")]


def builtin_options(names: Sequence[str]) -> list[str]:
    return [word for name in names for word in ("--builtin", name)]


def table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    """A Markdown table."""
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)
