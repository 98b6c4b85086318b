"""Compile every optimiser's kernels into the cache on disk, so that later processes only load them."""

from __future__ import annotations

import importlib
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from bexsp.engine.compiling import Compilation

ROOT = Path(__file__).resolve().parents[1]
PROCESSES = 2


def main() -> None:
    modules = modules_with_kernels()
    with ProcessPoolExecutor(PROCESSES) as pool:
        for module, seconds in zip(modules, pool.map(compile_module, modules), strict=True):
            print(f"Compiled {module} in {seconds:.0f} s", flush=True)


def modules_with_kernels() -> list[str]:
    """The modules that make a `Compilation`. Reading the package is much quicker than importing all of it."""
    files = [path for path in (ROOT / "bexsp").rglob("*.py") if b"Compilation(" in path.read_bytes()]
    return sorted(".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__") for path in files)


def compilations_of(module: str) -> list[Compilation]:
    """Those that the module holds in a global name."""
    return [value for value in vars(importlib.import_module(module)).values() if isinstance(value, Compilation)]


def compile_module(module: str) -> float:
    """Compile the module's kernels, and return the seconds that it took."""
    started = time.monotonic()
    for compilation in compilations_of(module):
        compilation.start().result()
    return time.monotonic() - started


if __name__ == "__main__":
    main()
