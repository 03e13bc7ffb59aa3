"""A copy of polyfill-library on disk, read as crates/polyfill/src/layout/polyfill_library.rs reads it."""

import json
import os
import shutil
from dataclasses import dataclass
from pathlib import Path

from catalogue import Builtin
from common import ROOT

ALIASES = ROOT / "crates" / "polyfill" / "js" / "aliases.js"


def feature_name(builtin: Builtin) -> str:
    return builtin.name.replace("%", "").replace("[Symbol.", ".@@").replace("]", "")


@dataclass(frozen=True)
class Library:
    root: Path

    def feature(self, name: str) -> Path:
        return self.root / "polyfills" / "__dist" / name

    def file(self, builtin: Builtin) -> Path:
        """The built-in's own file, if the library has one."""
        return self.feature(feature_name(builtin)) / "raw.js"

    def read(self, builtin: Builtin) -> str:
        return self.file(builtin).read_bytes().decode()

    def write(self, builtin: Builtin, source: str) -> None:
        # Copies share their files until one is written.
        self.file(builtin).unlink()
        self.file(builtin).write_bytes(source.encode())

    def copy(self, root: Path) -> "Library":
        """Leaves out Intl, which is most of the files and is not in the catalogue."""
        shutil.copytree(self.root, root, copy_function=os.link, ignore=shutil.ignore_patterns("Intl*"))
        return Library(root)

    def helpers(self, name: str, seen: set[str]) -> list[str]:
        """The sources of the helpers under a feature, each after those that it needs."""
        sources: list[str] = []
        for helper in json.loads((self.feature(name) / "meta.json").read_bytes()).get("dependencies", []):
            if helper.startswith("_") and helper not in seen:
                seen.add(helper)
                sources += [*self.helpers(helper, seen), (self.feature(helper) / "raw.js").read_bytes().decode()]
        return sources

    def script(self, builtin: Builtin, source: str, removes_native: bool) -> str:
        """A script that loads `source` as the built-in's own file, and throws unless that installs the built-in."""
        owner, key = builtin.owner_expression, builtin.key_expression
        body = "\n;".join([*self.helpers(feature_name(builtin), set()), source])
        return f"""{ALIASES.read_text()}
(function (describe, load) {{
  var held = function () {{ var found = describe({owner}, {key}); return found && (found.get || found.value); }};
  var native = held();
  if ({json.dumps(removes_native)}) delete {owner}[{key}];
  load.call(self, self);
  if (!held() || held() === native) throw new Error("it does not install the built-in");
}})(Object.getOwnPropertyDescriptor, function (self, undefined) {{
{body}
;}});"""
