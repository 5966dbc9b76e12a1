"""Time limits and interrupts for compiled loops, which see neither unless they look."""

import threading
from time import monotonic
from typing import Final

from mypy_extensions import i64

WORK_BETWEEN_LOOKS: Final = 20_000


def breathe() -> None:
    """Let Ctrl-C through and other threads run. Call it every few milliseconds of work."""
    # Python does both on entering an interpreted function; this is a cheap one.
    threading.current_thread()


class Deadline:
    """A moment at which to give up. Once it has expired it stays so."""

    def __init__(self, seconds: float) -> None:
        self.end: float = monotonic() + seconds
        self.work: i64 = 0
        self.is_over: bool = False

    def remaining(self) -> float:
        return max(0.0, self.end - monotonic())

    def expired(self) -> bool:
        """Look at the clock now."""
        breathe()
        self.work = 0
        self.is_over = monotonic() >= self.end
        return self.is_over

    def spend(self, work: i64) -> bool:
        """Note about `work` inner-loop steps, and say whether time is up. Cheap to call."""
        self.work += work
        if self.work >= WORK_BETWEEN_LOOKS:
            return self.expired()
        return self.is_over
