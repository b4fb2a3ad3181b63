"""Runs every module here that defines `measure`, or those named, and prints a Markdown table."""

import importlib
import pkgutil
import sys

import benchmarks


def main(names: list[str]) -> None:
    print("| Benchmark | What | Measured | Beside |\n|---|---|---|---|")
    for name in names or [
        found.name for found in pkgutil.iter_modules(benchmarks.__path__) if found.name[0] != "_"
    ]:
        module = importlib.import_module(f"benchmarks.{name}")
        for row in module.measure() if hasattr(module, "measure") else ():
            print(f"| `{name}` | {row.what} | {row.measured} | {row.beside} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
