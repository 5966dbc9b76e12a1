"""Real processes, stopped and starved."""

import ctypes
import os
import random
import resource
import shutil
import signal
import subprocess
import sys
import time
from contextlib import contextmanager

import duckdb
import psutil
import pytest

from phyloduck import Warehouse
from phyloduck.storage import migrations
from tests.commands import (
    COMMAND,
    contents,
    phyloduck,
    related_trees,
    unrelated_trees,
    wait_until,
    warehouse_of,
    write_lines,
)

# Says when it is about to act, so that the kill falls in the action and not in Python's start.
# Small tiles and quick commits give a short run as many moments of risk as a long one.
VICTIM = """
import sys
import phyloduck, phyloduck.ingest.store, phyloduck.storage.results
from phyloduck.running import scheduler, writer
scheduler.TILE_SECONDS = writer.COMMIT_SECONDS = 0.02
scheduler.FIRST_SEARCH_TILE = 16
w = phyloduck.Warehouse(sys.argv[1])
print(flush=True)
eval(sys.argv[2])
print(flush=True)
"""


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def act(path, action, kill_after=None):
    """Do `action` in another process. Gives the time that it took, unless it is killed."""
    command = [sys.executable, "-c", VICTIM, str(path), action]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        assert process.stdout.readline()
        start = time.monotonic()
        if kill_after is None:
            assert process.stdout.readline()
            return time.monotonic() - start
        time.sleep(kill_after)
        workers = psutil.Process(process.pid).children()
        process.kill()
    wait_until(lambda: not any(map(is_alive, workers)))


def first_format(path):
    with duckdb.connect(path, config={"storage_compatibility_version": "v1.2.0"}) as connection:
        connection.execute("CREATE TABLE _phyloduck AS SELECT 1 AS format_version")
        connection.execute(migrations.MIGRATIONS[0])


@pytest.mark.parametrize("command", ["ingest", "ingest again", "compute", "remove", "migration"])
def test_a_kill_at_any_moment_loses_and_doubles_nothing(tmp_path, command):
    lines = related_trees(1, 45, 16, 3)
    start, source = tmp_path / "start.duckdb", str(write_lines(tmp_path / "g.nwk", lines))
    action = f"w.ingest({source!r})"
    if command == "migration":
        first_format(start)
    elif command != "ingest":
        Warehouse(start).ingest(source)
    if command == "compute":
        action = "w.compute(jobs=2)"
    elif command == "ingest again":
        Warehouse(start).compute("rf")
        write_lines(tmp_path / "g.nwk", lines[20:] + related_trees(2, 30, 16, 3))
    elif command == "remove":
        Warehouse(start).ingest(write_lines(tmp_path / "h.nwk", lines[:5]), "kept")
        Warehouse(start).compute("rf")
        action = "len(w.status().collections) == 1 or w.remove(collection='default')"

    def copy(name):
        if start.exists():
            shutil.copy(start, tmp_path / name)
        return Warehouse(tmp_path / name)

    unbroken, rng = copy("unbroken.duckdb"), random.Random(command)
    seconds = act(unbroken.path, action)
    expected = contents(unbroken)
    for i in range(4):
        w = copy(f"killed{i}.duckdb")
        act(w.path, action, kill_after=seconds * (i + rng.random()) / 4)
        if command != "ingest" or w.path.exists():
            assert w.check().problems == []
            assert "running" not in w.sql("FROM runs")["state"]
        eval(action, {"w": w})
        assert contents(w) == expected
        assert w.check().problems == []


@pytest.fixture
def endless(tmp_path):
    """A warehouse with millions of searches to do."""
    return warehouse_of(tmp_path, unrelated_trees(1, 2500, 30))


def n_stored(warehouse):
    return warehouse.sql("SELECT coalesce(sum(pairs_computed), 0) FROM runs").item()


@contextmanager
def running(warehouse, log=subprocess.PIPE):
    """A compute that has committed something."""
    before = n_stored(warehouse)
    command = [*COMMAND, "compute", str(warehouse.path), "-m", "rspr", "--jobs", "1"]
    with subprocess.Popen(command, stdout=log, stderr=log, text=True) as process:
        try:
            wait_until(lambda: n_stored(warehouse) > before)
            yield process
        finally:
            process.kill()


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_stopped_run_keeps_its_work_and_ends_its_workers(endless, number):
    with running(endless) as process:
        workers, before = psutil.Process(process.pid).children(), n_stored(endless)
        process.send_signal(number)
        _, errors = process.communicate(timeout=60)
    assert process.returncode == (-9 if number == signal.SIGKILL else 130)
    assert "Traceback" not in errors
    assert workers
    wait_until(lambda: not any(map(is_alive, workers)))
    state, pairs = endless.sql("SELECT state, pairs_computed FROM runs ORDER BY run_id").row(-1)
    assert state == "interrupted"
    assert before <= pairs == endless.sql("SELECT count(distance) FROM distances").item()


def test_other_commands_work_during_a_run(endless, tmp_path):
    with running(endless) as process:
        assert "A compute is running" in phyloduck("status", endless.path).stdout
        count = phyloduck("sql", endless.path, "select count(*) from distances", "--format", "csv")
        assert int(count.stdout.split()[-1]) > 0
        more = write_lines(tmp_path / "more.nwk", unrelated_trees(2, 3, 30))
        assert "3 added" in phyloduck("ingest", endless.path, more).stdout
        assert endless.remove("g:1") == 1
        assert "already running" in phyloduck("compute", endless.path, expect=1).stderr
        before = n_stored(endless)
        wait_until(lambda: n_stored(endless) > before)
        assert process.poll() is None
    assert endless.check().problems == []


def test_a_run_waits_for_a_client_that_holds_the_file(endless, tmp_path):
    log = tmp_path / "log"
    with log.open("w") as file, running(endless, file) as process:
        with endless._database.read() as connection:
            before = connection.execute("SELECT count(*) FROM distances").fetchone()[0]
            wait_until(lambda: "held by another program; waiting" in log.read_text())
        wait_until(lambda: n_stored(endless) > before)
        assert process.poll() is None
    assert endless.check().problems == []


def test_a_run_stopped_while_it_waits_says_what_is_lost(endless, tmp_path):
    log = tmp_path / "log"
    with log.open("w") as file, running(endless, file) as process, endless._database.read():
        wait_until(lambda: "waiting" in log.read_text())
        process.terminate()
        assert process.wait(timeout=60) == 130
    assert "finished results could not be stored" in log.read_text()
    assert endless.sql("SELECT state FROM runs ORDER BY run_id").row(-1) == ("interrupted",)


def test_a_run_stores_nothing_in_a_file_that_replaces_its_own(endless, tmp_path):
    other = warehouse_of(tmp_path, unrelated_trees(9, 20, 8), "other")
    other.compute("rf")
    before = contents(other)
    with running(endless) as process:
        with endless._database.read():  # between two commits
            other.path.replace(endless.path)
        _, errors = process.communicate(timeout=60)
    assert process.returncode == 1
    assert "was replaced" in errors
    assert contents(endless) == before
    assert endless.check().problems == []


def test_a_killed_worker_costs_only_its_tile(tmp_path, monkeypatch):
    monkeypatch.setattr("phyloduck.running.scheduler.FIRST_SEARCH_TILE", 16)
    lines = related_trees(3, 60, 16, 3)
    warehouse, unbroken = warehouse_of(tmp_path, lines), warehouse_of(tmp_path, lines, "unbroken")
    others, killed = set(psutil.Process().children()), []

    def kill_a_worker(progress):
        if progress.done and progress.done < progress.total and len(killed) < 2:
            workers = set(psutil.Process().children()) - others - set(killed)
            if workers:
                killed.append(workers.pop())
                killed[-1].kill()

    warehouse.compute(["rspr", "core_maf"], jobs=2, progress=kill_a_worker)
    unbroken.compute(["rspr", "core_maf"])
    assert killed
    assert contents(warehouse) == contents(unbroken)


def test_a_full_disk_leaves_the_warehouse_whole(tmp_path):
    warehouse = warehouse_of(tmp_path, unrelated_trees(4, 1500, 12))
    room = warehouse.path.stat().st_size + 300_000

    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))

    done = phyloduck("compute", warehouse.path, "-m", "rf", expect=1, preexec_fn=limit_files)
    assert "disk has room" in done.stderr
    assert warehouse.check().problems == []
    warehouse.compute("rf")
    assert [(m.exact, m.pending) for m in warehouse.status().metrics] == [(1500 * 1499 // 2, 0)]
    assert warehouse.check().problems == []


def test_a_read_only_folder_can_be_read_and_says_why_not_written(tmp_path):
    warehouse = warehouse_of(tmp_path, unrelated_trees(5, 4, 8))
    more = write_lines(tmp_path / "more.nwk", unrelated_trees(6, 2, 8))
    before = warehouse.path.read_bytes()

    def obey_permissions():
        if os.geteuid() == 0:  # root writes anywhere until it gives that right up
            drop_capability, override_permissions = 24, 1
            assert ctypes.CDLL(None).prctl(drop_capability, override_permissions) == 0

    tmp_path.chmod(0o555)
    try:
        db, new = warehouse.path, tmp_path / "new.duckdb"
        for command in (["compute", db], ["ingest", db, more], ["ingest", new, more]):
            done = phyloduck(*command, expect=1, preexec_fn=obey_permissions)
            assert "you may write to the file and its folder" in done.stderr
        assert "default" in phyloduck("status", db, preexec_fn=obey_permissions).stdout
    finally:
        tmp_path.chmod(0o755)
    assert warehouse.path.read_bytes() == before
