"""Reads polyjury's catalogue of built-ins."""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass

from common import ROOT

CATALOGUE = ROOT / "crates" / "case" / "catalogue"


@dataclass(frozen=True)
class Builtin:
    owner: str
    # As the catalogue writes it: "fill", or "@match" for a well-known symbol.
    key: str
    # The rest of its line, such as "+accessor" and ">promise".
    words: tuple[str, ...]
    owner_expression: str

    @property
    def name(self) -> str:
        """As `--builtin` takes it."""
        if self.key.startswith("@"):
            return f"{self.owner}[Symbol.{self.key[1:]}]"
        return self.key if self.owner == "globalThis" else f"{self.owner}.{self.key}"

    @property
    def key_expression(self) -> str:
        return f"Symbol.{self.key[1:]}" if self.key.startswith("@") else json.dumps(self.key)

    @property
    def is_constructor(self) -> bool:
        return "+new" in self.words or "+conversion" in self.words


def matches(patterns: Sequence[str], name: str) -> bool:
    """As in polyjury, only `*` is special: names hold brackets."""
    return any(re.fullmatch(".*".join(map(re.escape, pattern.split("*"))), name) for pattern in patterns)


def builtins(patterns: Sequence[str]) -> list[Builtin]:
    """The built-ins that match a pattern, in the catalogue's order."""
    found: list[Builtin] = []
    owner, unnamed = "", {"%TypedArray%": "Object.getPrototypeOf(Int8Array)"}
    # Every file names a prototype before it uses it, and the others use those of core.txt.
    files = sorted(CATALOGUE.glob("*.txt"), key=lambda file: file.name != "core.txt")
    for line in (line.strip() for file in files for line in file.read_text().splitlines()):
        if line.startswith("== "):
            owner = line.split()[1]
        elif line.startswith(":: prototype "):
            _, _, name, heir = line.split(maxsplit=3)
            unnamed[name] = f"Object.getPrototypeOf({heir})"
        elif line in (":: hints", ":: texts", ":: omissions", ":: samples", ":: groups", ":: everyday"):
            owner = ""
        elif owner and not line.startswith(("#", "::")):
            keys, _, words = line.partition(":")
            first, dot, rest = owner.partition(".")
            found += [Builtin(owner, key, tuple(words.split()), unnamed.get(first, first) + dot + rest) for key in keys.split()]
    for pattern in patterns:
        if not any(matches([pattern], builtin.name) for builtin in found):
            raise SystemExit(f"no built-in of the catalogue matches {pattern}")
    return [builtin for builtin in found if matches(patterns, builtin.name)]
