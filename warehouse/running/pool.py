"""Worker processes on this machine.

They are fresh interpreters, not forks or `multiprocessing` children: those would inherit
DuckDB's threads, or run the user's script again.
"""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection, Pipe, wait

from phyloduck.errors import PhyloduckError
from phyloduck.running.scheduler import Failure
from phyloduck.running.tasks import Batch, Task

ONE_THREAD = dict.fromkeys(
    ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"], "1"
)
WORKER_MODULE = "phyloduck.running.worker"
MAX_FAILED_STARTS = 5
EARLY_WORKERS = 2  # started at once, to load while the run is planned


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


@contextmanager
def _explaining_errors() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise PhyloduckError(f"Cannot start a worker: {error}. Lower --jobs.") from error


class _Worker:
    """A process and its task. It is sent the task once it has said that it is ready."""

    def __init__(self) -> None:
        self.connection: Connection
        with _explaining_errors():
            self.connection, theirs = Pipe()
        self.task: Task | None = None
        self.is_ready = False
        with theirs, _explaining_errors():
            self.process = subprocess.Popen(
                [sys.executable, "-P", "-m", WORKER_MODULE, str(theirs.fileno()), str(os.getpid())],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                pass_fds=[theirs.fileno()],
                env={
                    **os.environ,
                    **ONE_THREAD,
                    "PYTHONPATH": os.pathsep.join(sys.path),
                },
                process_group=0,  # Ctrl-C reaches the parent alone, which ends the workers
            )

    def send_task(self) -> None:
        if self.is_ready and self.task is not None:
            with suppress(OSError):  # if it has died, the next read says so
                self.connection.send(self.task)

    def end(self) -> int:
        self.process.kill()
        self.connection.close()
        return self.process.wait()


class LocalPool:
    """Up to `jobs` workers, started as they are needed and replaced when they die."""

    def __init__(self, jobs: int) -> None:
        self.jobs = jobs
        self.workers = [_Worker() for _ in range(min(jobs, EARLY_WORKERS))]
        self.failed_starts = 0

    def size(self) -> int:
        return self.jobs

    def submit(self, task: Task) -> None:
        worker = next((worker for worker in self.workers if worker.task is None), None)
        if worker is None:
            self.workers.append(worker := _Worker())
        worker.task = task
        worker.send_task()

    def collect(self, timeout: float) -> list[tuple[Task, Batch | Failure]]:
        ended: list[tuple[Task, Batch | Failure]] = []
        readable = wait([worker.connection for worker in self.workers], timeout)
        for worker in [worker for worker in self.workers if worker.connection in readable]:
            try:
                reply = worker.connection.recv()
            except (EOFError, OSError):
                self.workers.remove(worker)
                reply = f"Its worker ended with status {worker.end()}."
                if not worker.is_ready:
                    self._start_again(worker)
                    continue
            if reply is None:
                worker.is_ready, self.failed_starts = True, 0
                worker.send_task()
            elif worker.task is not None:
                ended.append((worker.task, Failure(reply) if isinstance(reply, str) else reply))
                worker.task = None
        return ended

    def _start_again(self, worker: _Worker) -> None:
        self.failed_starts += 1
        if self.failed_starts > MAX_FAILED_STARTS + self.jobs:
            raise PhyloduckError(
                f"Worker processes end as they start (status {worker.process.returncode}). "
                "See that there is memory for them, or lower --jobs."
            )
        if worker.task is not None:
            self.submit(worker.task)

    def close(self) -> None:
        for worker in self.workers:
            worker.process.kill()
        while self.workers:
            self.workers.pop().end()
