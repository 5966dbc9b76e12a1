"""What the suites share: timing, finding peers and data, and the rows of the result table."""

import importlib
import os
import shutil
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import TypeVar

T = TypeVar("T")
SHARED = Path(__file__).parents[2] / "shared"


class Unavailable(Exception):
    """A peer or a data file that a benchmark needs is not here."""


@dataclass
class Row:
    """One line of the result table. `met` is None where there is no target."""

    work: str
    ours: str
    peer: str
    target: str
    met: bool | None


@dataclass
class Finished:
    """A command that has run: wall time, peak memory of its largest process, and output."""

    seconds: float
    megabytes: float
    output: str


def shared(name: str) -> Path:
    if not (SHARED / name).exists():
        raise Unavailable(f"../shared/{name} is not here")
    return SHARED / name


def peer_program(name: str) -> str:
    if (path := shutil.which(name)) is None:
        raise Unavailable(f"{name} is not on PATH")
    return path


def peer_module(name: str) -> ModuleType:
    try:
        return importlib.import_module(name)
    except ImportError as error:
        raise Unavailable(f"the package {name} is not installed") from error


def timed(work: Callable[[], T]) -> tuple[float, T]:
    start = time.perf_counter()
    result = work()
    return time.perf_counter() - start, result


# A child's peak memory starts at its parent's, so commands are started by this small process.
LAUNCHER = """
import os, sys, time
start = time.perf_counter()
_, status, usage = os.wait4(os.posix_spawnp(sys.argv[1], sys.argv[1:], os.environ), 0)
print(f"\\n{time.perf_counter() - start} {usage.ru_maxrss}", file=sys.stderr)
sys.exit(status != 0)
"""


def run(*command: object, stdin: Path | None = None) -> Finished:
    launch = [sys.executable, "-S", "-c", LAUNCHER, *map(str, command)]
    with open(stdin or os.devnull) as source:
        done = subprocess.run(launch, stdin=source, capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(f"{command} failed:\n{done.stderr}")
    seconds, kilobytes = map(float, done.stderr.split()[-2:])
    return Finished(seconds, kilobytes / 1024, done.stdout)


def phyloduck(*arguments: object) -> Finished:
    """Run a whole phyloduck command."""
    return run(sys.executable, "-m", "phyloduck.cli", *arguments)
