"""A real Dask scheduler and workers, on loopback."""

import json
import os
import socket
import subprocess
import sys

import pytest

from phyloduck import PhyloduckError
from tests.commands import contents, phyloduck, related_trees, wait_until, warehouse_of

distributed = pytest.importorskip("distributed")


class Cluster:
    def __init__(self, folder):
        self.folder, self.processes = folder, []
        folder.mkdir()

    def start(self, *arguments, path=None):
        environment = dict(os.environ)
        if path is not None:
            environment["PYTHONPATH"] = str(path)
        local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command = [sys.executable, "-m", "dask", *arguments, *local]
        self.processes.append(
            subprocess.Popen(command, cwd=self.folder, env=environment, stderr=subprocess.DEVNULL)
        )
        return self.processes[-1]

    def start_scheduler(self):
        file = self.folder / "scheduler.json"
        self.scheduler = self.start("scheduler", "--port", "0", "--scheduler-file", str(file))
        wait_until(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        self.address = json.loads(file.read_text())["address"]

    def add_workers(self, n, path=None):
        options = ["--nthreads", "1", "--no-nanny", "--local-directory", str(self.folder)]
        with distributed.Client(self.address) as client:
            total = len(client.nthreads()) + n
            workers = [self.start("worker", self.address, *options, path=path) for _ in range(n)]
            client.wait_for_workers(total, timeout=120)
        return workers


@pytest.fixture
def cluster(tmp_path):
    cluster = Cluster(tmp_path / "cluster")
    try:
        cluster.start_scheduler()
        yield cluster
    finally:
        for process in cluster.processes:
            process.kill()
            process.wait()


def test_a_cluster_that_loses_a_worker_agrees_with_a_local_run(tmp_path, cluster, monkeypatch):
    monkeypatch.setattr("phyloduck.running.scheduler.FIRST_SEARCH_TILE", 16)
    lines = related_trees(1, 70, 16, 3)
    remote, local = warehouse_of(tmp_path, lines, "remote"), warehouse_of(tmp_path, lines, "local")
    victim, _ = cluster.add_workers(2)

    def kill_one(progress):
        if progress.metric == "rspr" and 0 < progress.done < progress.total:
            victim.kill()

    remote.compute(scheduler=cluster.address, progress=kill_one)
    local.compute()
    assert victim.wait(timeout=60) == -9
    assert contents(remote) == contents(local)
    assert remote.check().problems == []


def test_a_worker_with_another_version_is_refused(tmp_path, cluster):
    (tmp_path / "other").mkdir()
    (tmp_path / "other" / "phyloduck.py").write_text('__version__ = "0.0.1"')
    cluster.add_workers(1, path=tmp_path / "other")
    warehouse = warehouse_of(tmp_path, related_trees(2, 5, 8, 2))
    done = phyloduck("compute", warehouse.path, "--scheduler", cluster.address, expect=1)
    assert "has phyloduck 0.0.1" in done.stderr
    assert warehouse.sql("FROM distances").is_empty()


def test_a_worker_that_joins_later_checks_its_version():
    from phyloduck.running.cluster import perform_remotely

    with pytest.raises(PhyloduckError, match=r"this client has 0\.0\.1"):
        perform_remotely("0.0.1", b"")


def test_a_lost_scheduler_ends_the_run_with_its_work_kept(tmp_path, cluster, monkeypatch):
    monkeypatch.setattr("phyloduck.running.scheduler.FIRST_SEARCH_TILE", 16)
    cluster.add_workers(1)
    warehouse = warehouse_of(tmp_path, related_trees(3, 100, 16, 3))

    def kill_it(progress):
        if progress.done:
            cluster.scheduler.kill()

    with pytest.raises(PhyloduckError, match="run compute again"):
        warehouse.compute("rspr", scheduler=cluster.address, progress=kill_it)
    assert warehouse.status().metrics[0].exact > 0
    assert warehouse.check().problems == []


def test_no_scheduler(tmp_path, monkeypatch):
    monkeypatch.setattr("phyloduck.running.cluster.CONNECT_SECONDS", 0.5)
    warehouse = warehouse_of(tmp_path, related_trees(4, 5, 8, 2))
    with socket.socket() as unanswered:
        unanswered.bind(("127.0.0.1", 0))
        with pytest.raises(PhyloduckError, match="No Dask scheduler answers"):
            warehouse.compute(scheduler=f"tcp://127.0.0.1:{unanswered.getsockname()[1]}")
