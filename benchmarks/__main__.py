"""Runs the suites and prints a Markdown table for each.

A suite is a module of `benchmarks/suites/`. Each of its `bench_*` functions takes a scratch
folder and yields rows. An argument names a suite, or `suite.function` without the `bench_`.
"""

import importlib
import pkgutil
import sys
import tempfile
from pathlib import Path

from benchmarks import suites
from benchmarks.harness import Unavailable

VERDICTS = {True: "met", False: "**missed**", None: ""}


def main(choices: list[str]) -> None:
    for choice in choices or [module.name for module in pkgutil.iter_modules(suites.__path__)]:
        suite, _, only = choice.partition(".")
        print(f"\n## {suite}\n\n| Work | phyloduck | Peer | Target | |\n|---|---|---|---|---|")
        module = importlib.import_module(f"benchmarks.suites.{suite}")
        for name, bench in list(vars(module).items()):
            if not name.startswith("bench_") or (only and name != f"bench_{only}"):
                continue
            try:
                with tempfile.TemporaryDirectory() as scratch:
                    for row in bench(Path(scratch)):
                        cells = row.work, row.ours, row.peer, row.target, VERDICTS[row.met]
                        print("|", " | ".join(cells), "|", flush=True)
            except Unavailable as reason:
                print(f"| {name} | skipped: {reason} | | | |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
