"""Makes the SpiderMonkey in the pythonmonkey wheel act as a shell: PACKAGE_FOLDER SCRIPT."""

import asyncio
import importlib.util
import pathlib
import sys
from types import ModuleType


def load_engine(folder: str) -> ModuleType:
    """Loads the extension alone. The package around it would add a module loader and core-js to the realm."""
    library = next(pathlib.Path(folder, "pythonmonkey").glob("pythonmonkey*.so"))
    specification = importlib.util.spec_from_file_location("pythonmonkey", library)
    module = importlib.util.module_from_spec(specification)
    sys.modules["pythonmonkey"] = module
    specification.loader.exec_module(module)
    return module


async def main() -> None:
    engine = load_engine(sys.argv[1])
    # Without a handler, an unhandled rejection makes the extension call into the package, and crash for lack of it.
    asyncio.get_running_loop().set_exception_handler(lambda loop, context: None)
    finished = asyncio.Event()

    def read_line() -> str:
        line = sys.stdin.readline().rstrip("\n")
        if not line:
            finished.set()
        return line

    def write_line(line: str) -> None:
        print(line, flush=True)

    source = pathlib.Path(sys.argv[2]).read_text(encoding="utf-8")
    engine.eval("(function (print, readline) {" + source + "})")(write_line, read_line)
    await finished.wait()


asyncio.run(main())
