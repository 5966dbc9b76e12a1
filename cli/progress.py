"""Shows how far a run is: a bar on a terminal, and otherwise a line now and then."""

import shutil
import sys
import time
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from phyloduck.running.run import Progress

LOG_SECONDS = 30.0
BAR_WIDTH = 20


def duration(seconds: float) -> str:
    for unit, size in (("days", 86_400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * size:
            return f"{seconds / size:.1f} {unit}"
    return f"{seconds:.1f} s"


class ProgressLine:
    """A `progress` callback for `Warehouse.compute`."""

    def __init__(self) -> None:
        self.is_terminal = sys.stderr.isatty()
        self.last_logged = time.monotonic()

    def __call__(self, progress: "Progress") -> None:
        done, total = progress.done, progress.total
        label = progress.metric + (" (hard pairs)" if progress.is_second_pass else "")
        rate = done / max(progress.seconds, 1e-3)
        if done == total:
            text = f"{total:,} pairs in {duration(progress.seconds)}"
        else:
            text = f"{done:,} of {total:,} pairs"
        if done and progress.seconds >= 0.1:
            text += f", {rate:,.0f} a second" if rate >= 10 else f", {rate:.2g} a second"
        if 0 < done < total:
            text += f", {duration((total - done) / rate)} left"
        if self.is_terminal:
            filled = BAR_WIDTH * done // total
            bar = "" if done == total else f"[{'#' * filled:{BAR_WIDTH}}] "
            line = f"{label}: {bar}{text}"[: shutil.get_terminal_size().columns - 1]
            # The cursor goes back to the start, so that a warning writes over the bar.
            sys.stderr.write(f"\x1b[K{line}" + ("\n" if done == total else "\r"))
        elif done == total or time.monotonic() - self.last_logged >= LOG_SECONDS:
            self.last_logged = time.monotonic()
            sys.stderr.write(f"{label}: {text}\n")
        sys.stderr.flush()
