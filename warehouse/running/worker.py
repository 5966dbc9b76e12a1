"""A local worker process: `python -m phyloduck.running.worker SOCKET PARENT`."""

import ctypes
import functools
import os
import signal
import sys
import threading
import time
from contextlib import suppress
from multiprocessing.connection import Connection

PR_SET_PDEATHSIG = 1
M_TRIM_THRESHOLD, M_MMAP_THRESHOLD = -1, -3


@functools.cache
def keep_freed_memory() -> None:
    """Or glibc hands each tile's arrays back to the system, only to fault them in for the next."""
    if mallopt := getattr(ctypes.CDLL(None), "mallopt", None):
        mallopt(M_MMAP_THRESHOLD, 1 << 25)
        mallopt(M_TRIM_THRESHOLD, 1 << 27)


def _end_with(parent: int) -> None:
    """Have this process end when its parent does, however that happens."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, int(signal.SIGKILL))

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def main(socket: int, parent: int) -> None:
    _end_with(parent)
    keep_freed_memory()
    from phyloduck.running.tasks import perform

    with Connection(socket) as connection, suppress(EOFError, OSError):
        connection.send(None)
        while True:
            task = connection.recv()
            try:
                reply: object = perform(task)
            except Exception as error:
                reply = f"It raised {error!r}."
            connection.send(reply)
            del task, reply


if __name__ == "__main__":
    main(int(sys.argv[1]), int(sys.argv[2]))
