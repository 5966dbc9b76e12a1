"""Workers that die or raise, through a real pool whose workers have a planted fault."""

import pytest

from phyloduck import PhyloduckError, PhyloduckWarning
from tests.commands import unrelated_trees, warehouse_of

FAULTY_WORKER = """
import os, sys
from phyloduck.running import tasks, worker

def perform(task, real=tasks.perform):
    job = task.job
    if {condition}:
        {fault}
    return real(task)

tasks.perform = perform
worker.main(int(sys.argv[1]), int(sys.argv[2]))
"""
ONE_PAIR = "job.wanted[job.rows == 1][:, job.columns == 3].any()"


@pytest.fixture
def plant(tmp_path, monkeypatch):
    def plant(source):
        (tmp_path / "faulty_worker.py").write_text(source)
        monkeypatch.syspath_prepend(tmp_path)
        monkeypatch.setattr("phyloduck.running.pool.WORKER_MODULE", "faulty_worker")

    return plant


@pytest.mark.parametrize("fault", ["os.kill(os.getpid(), 9)", "raise MemoryError"])
def test_a_pair_that_keeps_failing_is_set_aside(tmp_path, monkeypatch, plant, fault):
    warehouse = warehouse_of(tmp_path, unrelated_trees(1, 5, 8))
    plant(FAULTY_WORKER.format(condition=ONE_PAIR, fault=fault))
    with pytest.warns(PhyloduckWarning, match="set aside"):
        warehouse.compute("rspr", jobs=2)
    query = "SELECT name_a, name_b, status, reason FROM distances WHERE status <> 'exact'"
    assert warehouse.sql(query).rows() == [
        ("g:2", "g:4", "undefined", "set aside: its worker failed repeatedly")
    ]
    assert warehouse.check().problems == []

    monkeypatch.undo()
    assert warehouse.compute().pairs_computed == 0
    assert warehouse.compute(retry=True).pairs_computed == 1
    assert warehouse.sql("SELECT count(distance) FROM distances").item() == 10
    assert warehouse.check().problems == []


def test_a_failed_retry_keeps_the_bounds(tmp_path, plant):
    warehouse = warehouse_of(tmp_path, unrelated_trees(2, 2, 300))
    warehouse.compute("rspr", time_limit=0)
    before = (
        warehouse.sql("FROM distances").rows(),
        warehouse.sql("FROM forests ORDER BY ALL").rows(),
    )
    plant(FAULTY_WORKER.format(condition="True", fault="raise MemoryError"))
    with pytest.warns(PhyloduckWarning):
        warehouse.compute(retry=True)
    after = (
        warehouse.sql("FROM distances").rows(),
        warehouse.sql("FROM forests ORDER BY ALL").rows(),
    )
    assert after == before


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("raise SystemExit(3)", "end as they start"),
        (FAULTY_WORKER.format(condition="True", fault="raise OSError('broken')"), "broken"),
    ],
    ids=["at the start", "on every tile"],
)
@pytest.mark.filterwarnings("ignore:.*is set aside")
def test_workers_that_never_work_stop_the_run(tmp_path, plant, source, message):
    warehouse = warehouse_of(tmp_path, unrelated_trees(3, 30, 8))
    plant(source)
    with pytest.raises(PhyloduckError, match=message):
        warehouse.compute("rf", jobs=1)
    assert warehouse.sql("SELECT state FROM runs ORDER BY run_id").row(-1) == ("failed",)
