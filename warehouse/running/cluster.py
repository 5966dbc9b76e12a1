"""Workers on a `dask.distributed` cluster."""

import pickle
import queue
import time
from contextlib import suppress
from typing import Any

from phyloduck.errors import PhyloduckError, warn
from phyloduck.running.scheduler import Failure
from phyloduck.running.tasks import Batch, Task, perform
from phyloduck.running.worker import keep_freed_memory
from phyloduck.version import __version__

CONNECT_SECONDS = 10
FETCH_SECONDS = 3.0
COUNT_SECONDS = 2.0  # between looks at how many workers there are
TILES_A_THREAD = 2  # one running and one on its way

# Sent as text and run by the built-in `eval`, so that it works where phyloduck is missing or is
# a release with other modules.
VERSION_PROBE = (
    "__import__('importlib.util').util.find_spec('phyloduck') "
    "and __import__('phyloduck').__version__"
)


def _refusal(worker: str, theirs: str | None, ours: str) -> PhyloduckError:
    return PhyloduckError(
        f"{worker} has {f'phyloduck {theirs}' if theirs else 'no phyloduck'}, and this client "
        f"has {ours}. Install the same version on every worker."
    )


def perform_remotely(version: str, task: bytes) -> Batch | Failure:
    """Run a pickled task. A worker may have joined since the run began, so it is checked here."""
    if version != __version__:
        raise _refusal("A worker", __version__, version)
    keep_freed_memory()
    try:
        return perform(pickle.loads(task))
    except Exception as error:
        return Failure(f"It raised {error!r}.")


class Cluster:
    """Sends each tile with its trees, and takes its result back: the client alone writes."""

    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError as error:
            raise PhyloduckError(
                "--scheduler needs Dask. Install phyloduck with its extra: phyloduck[cluster]."
            ) from error
        try:
            self.client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise PhyloduckError(
                f"No Dask scheduler answers at {address} ({error}). Give the address that "
                "`dask scheduler` printed, such as tcp://HOST:8786."
            ) from error
        self.address = address
        self.killed_worker: type[Exception] = distributed.KilledWorker
        self.tasks: dict[Any, Task] = {}
        self.ended: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self.threads: int | None = None
        self.next_count = 0.0
        try:
            for worker, version in self.client.run(eval, VERSION_PROBE, {}).items():
                if version != __version__:
                    raise _refusal(f"The worker {worker}", version, __version__)
        except BaseException:
            self.close()
            raise

    def size(self) -> int:
        if time.monotonic() >= self.next_count:
            try:
                threads = sum(self.client.nthreads().values())
            except Exception as error:
                raise self._lost(error) from error
            if not threads and self.threads != 0:
                warn(f"The scheduler at {self.address} has no workers; waiting for some.")
            self.threads, self.next_count = threads, time.monotonic() + COUNT_SECONDS
        return TILES_A_THREAD * (self.threads or 1)

    def submit(self, task: Task) -> None:
        try:
            future = self.client.submit(
                perform_remotely, __version__, pickle.dumps(task), pure=False
            )
        except Exception as error:
            raise self._lost(error) from error
        self.tasks[future] = task
        future.add_done_callback(self.ended.put)

    def collect(self, timeout: float) -> list[tuple[Task, Batch | Failure]]:
        try:
            future = self.ended.get(timeout=timeout)
        except queue.Empty:
            return []
        try:
            end = future.result(timeout=FETCH_SECONDS)
        except TimeoutError:
            # The result is still on its way, or its worker died and Dask computes it again.
            future.add_done_callback(self.ended.put)
            return []
        except self.killed_worker:
            end = Failure("The workers that were given it died.")
        except PhyloduckError:
            raise
        except Exception as error:
            raise self._lost(error) from error
        return [(self.tasks.pop(future), end)]

    def _lost(self, error: Exception) -> PhyloduckError:
        return PhyloduckError(
            f"The cluster at {self.address} failed: {error!r}. What was finished is stored; "
            "when the cluster is back, run compute again."
        )

    def close(self) -> None:
        with suppress(Exception):  # a lost scheduler has nothing left to cancel
            self.client.close(timeout=0.5)
