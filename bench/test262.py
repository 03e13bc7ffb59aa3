"""Runs a built-in's Test262 folder on a polyfill, in one Node process."""

import json
import re
import subprocess
import time
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from catalogue import Builtin
from common import BENCH

# A test takes milliseconds. One that needs longer with the original polyfill loops over a huge length, and is left out.
SECONDS = 1.0
# After an edit, a test has hung only if it also takes this many times as long as before, which load does not explain.
SLOWDOWN = 20
# An edit can make a loop allocate without end. Then Node should die soon, and leave the machine its memory.
HEAP_MIB = 512


@dataclass(frozen=True)
class Test:
    # The path under the checkout.
    name: str
    source: str
    harness: tuple[str, ...] = ()
    is_async: bool = False


def listed(key: str, source: str) -> list[str]:
    """A list in a test's front matter, in either of YAML's forms."""
    front_matter = source.partition("/*---")[2].partition("---*/")[0]
    found = re.search(rf"^{key}:\s*(\[[^\]]*\]|(?:\s*- .*)+)", front_matter, re.MULTILINE)
    return re.findall(r"\w[\w./-]*", found[1]) if found else []


def read_test(checkout: Path, path: Path) -> Test:
    """A test runs in one mode, sloppy where it can: the caller's mode does not reach the polyfill."""
    source = path.read_bytes().decode()
    flags = listed("flags", source)
    names = ["assert.js", "sta.js", *["doneprintHandle.js"] * ("async" in flags), *listed("includes", source)]
    harness = () if "raw" in flags else tuple(str(checkout / "harness" / name) for name in names)
    directive = '"use strict";\n' if "onlyStrict" in flags else ""
    return Test(str(path.relative_to(checkout)), directive + source, harness, "async" in flags)


def tests(checkout: Path, builtin: Builtin, part: str = "built-ins") -> list[Test]:
    folder = checkout.joinpath("test", part, *builtin.owner.replace("%", "").removeprefix("globalThis").split("."))
    paths = sorted((folder / builtin.key.replace("@", "Symbol.")).rglob("*.js"))
    return [read_test(checkout, path) for path in paths if "_FIXTURE" not in path.name]


class Runner:
    """Node starts with the first test, and again after a test that kills it."""

    def __init__(self) -> None:
        self.node: subprocess.Popen[str] | None = None
        self.polyfill: str | None = None

    def close(self) -> None:
        if self.node:
            self.node.kill()
            self.node.communicate()
        self.node = self.polyfill = None

    def ask(self, polyfill: str, test: Test, seconds: float, lists_functions: bool) -> str:
        """Node's answer, which is empty if the test kills it."""
        if not self.node:
            command = ["node", f"--max-old-space-size={HEAP_MIB}", str(BENCH / "test262-runner.js")]
            pipe = subprocess.PIPE
            self.node = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL, encoding="utf-8")
        assert self.node.stdin and self.node.stdout
        request = {"harness": test.harness, "test": test.source, "isAsync": test.is_async, "milliseconds": int(seconds * 1000)}
        request["listsFunctions"] = lists_functions
        if polyfill != self.polyfill:
            request["polyfill"] = self.polyfill = polyfill
        print(json.dumps(request), file=self.node.stdin, flush=True)
        if not (reply := self.node.stdout.readline()):
            self.close()
        return reply

    def failure(self, polyfill: str, test: Test, seconds: float = SECONDS) -> str | None:
        """Why the test fails with the polyfill, if it does."""
        reply = self.ask(polyfill, test, seconds, False)
        reason: str | None = json.loads(reply) if reply else "kills Node"
        return reason

    def called_functions(self, polyfill: str, tests: Iterable[Test]) -> set[int]:
        """Where each function of the polyfill ends that a test calls. V8 counts only in a script that it compiles after it is asked to."""
        self.close()
        ends = {end for test in tests for end in json.loads(self.ask(polyfill, test, SECONDS, True) or "[]")}
        self.close()
        return ends

    def loads(self, polyfill: str) -> bool:
        return self.failure(polyfill, Test("", "")) is None

    def passing(self, polyfill: str, candidates: list[Test]) -> dict[Test, float]:
        """The tests that pass, each with its time limit for an edited polyfill."""
        limits = {}
        for test in candidates:
            started = time.monotonic()
            if self.failure(polyfill, test) is None:
                limits[test] = max(SECONDS, SLOWDOWN * (time.monotonic() - started))
        return limits

    def first_failure(self, polyfill: str, passing: dict[Test, float]) -> str | None:
        """The first test that no longer passes, and why."""
        for test, seconds in passing.items():
            if (reason := self.failure(polyfill, test, seconds)) is not None:
                return f"{test.name} {' '.join(reason.split())[:140]}"
        return None
