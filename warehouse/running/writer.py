"""The one writer of a run: a thread that commits finished tiles about once a second."""

import threading
import time
from datetime import datetime

from phyloduck.errors import PhyloduckError, warn
from phyloduck.running.tasks import Batch
from phyloduck.storage import runs
from phyloduck.storage.database import BusyError, Database

COMMIT_SECONDS = 1.0
COMMIT_CELLS = 2_000_000  # commit sooner when this much waits
MAX_CELLS = 8_000_000  # when this much is not yet committed, the workers pause
PAUSE_SECONDS = 0.04  # between commits, in which a waiting reader gets the file
PARTING_SECONDS = 0.5  # how long an interrupted run still waits for a file that is held


class Writer:
    """Holds the file only while it commits. If another client has it, results wait in memory."""

    def __init__(self, database: Database, run_id: int, started: datetime, threads: int) -> None:
        self.database, self.run_id, self.started, self.threads = database, run_id, started, threads
        self.changed = threading.Condition()
        self.waiting: list[Batch] = []
        self.n_cells = 0  # waiting or being committed
        self.is_urgent = False
        self.final_state: str | None = None
        self.error: BaseException | None = None
        self.thread = threading.Thread(target=self._work, name="phyloduck-writer", daemon=True)
        self.thread.start()

    def add(self, batch: Batch) -> None:
        with self.changed:
            self.waiting.append(batch)
            self.n_cells += batch.n_cells
            self.changed.notify_all()
            self.changed.wait_for(lambda: self.n_cells < MAX_CELLS or self.error)
        self.check()

    def flush(self) -> None:
        """Wait until all that was added is committed."""
        with self.changed:
            self.is_urgent = True
            self.changed.notify_all()
            self.changed.wait_for(lambda: not self.n_cells or self.error)
            self.is_urgent = False
        self.check()

    def check(self) -> None:
        if self.error is not None:
            raise self.error

    def close(self, state: str) -> None:
        """Commit what is left, and the run's last state."""
        with self.changed:
            self.final_state = state
            if state != "finished" and self.n_cells > MAX_CELLS // 2:
                self.waiting.clear()  # a second of cheap results is not worth a slow Ctrl-C
            self.changed.notify_all()
        self.thread.join()
        if state == "finished":
            self.check()

    def _patience(self, waited: float) -> bool:
        return self.final_state in (None, "finished") or waited < PARTING_SECONDS

    def _is_due(self) -> bool:
        is_flushing = self.is_urgent and self.n_cells > 0
        return self.final_state is not None or is_flushing or self.n_cells >= COMMIT_CELLS

    def _work(self) -> None:
        batches: list[Batch] = []
        try:
            state = None
            while state is None:
                with self.changed:
                    self.changed.wait_for(self._is_due, COMMIT_SECONDS)
                    batches, self.waiting, state = self.waiting, [], self.final_state
                if batches or state:
                    self._commit(batches, state)
                with self.changed:
                    self.n_cells -= sum(batch.n_cells for batch in batches)
                    self.changed.notify_all()
                batches = []
                if self.final_state is None:
                    time.sleep(PAUSE_SECONDS)
        except BusyError:
            # A stopped run gave up waiting. The next command closes its row in `runs`.
            if lost := sum(batch.n_pairs for batch in batches + self.waiting):
                warn(
                    f"{self.database.path} is still held by another program, so {lost:,} finished "
                    "results could not be stored. The next compute works them out again."
                )
        except BaseException as error:
            with self.changed:
                self.error = error
                self.changed.notify_all()

    def _commit(self, batches: list[Batch], state: str | None) -> None:
        with self.database.write(patience=self._patience) as connection:
            # In another file, the same topology ids would stand for other trees.
            if not runs.is_running(connection, self.run_id, self.started):
                raise PhyloduckError(
                    f"{self.database.path} was replaced, or taken over by another compute, while "
                    "this one ran. Nothing more was stored in it; run compute again."
                )
            if batches:
                from phyloduck.storage import results

                connection.execute(
                    f"SET threads = {self.threads}; SET preserve_insertion_order = false"
                )
                results.store(connection, batches)
                n_pairs = sum(batch.n_pairs - batch.n_unfinished for batch in batches)
                runs.add_pairs(connection, self.run_id, n_pairs)
            if state is not None:
                runs.finish(connection, self.run_id, state)
