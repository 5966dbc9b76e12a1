"""A job: some pairs of one block, for one metric, as the scheduler cuts and queues them."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from phyloduck.compute.registry import METRICS, Metric

SIDE = 1024  # of a square block of topology ids; part of the stored format


@dataclass(frozen=True)
class Stage:
    """One pass of one metric over its pairs."""

    name: str
    metric_id: int
    time_limit: float
    is_first_pass: bool = False  # pairs that run out of time here get more later
    replaces: bool = False  # the pairs have rows already

    @property
    def metric(self) -> Metric:
        return METRICS[self.name]


@dataclass(frozen=True, eq=False)
class Job:
    """The true cells of `wanted`, whose rows and columns stand for topology ids."""

    stage: Stage
    rows: NDArray[np.int32]
    columns: NDArray[np.int32]
    wanted: NDArray[np.bool_]
    failures: int = 0

    @property
    def n_pairs(self) -> int:
        return int(np.count_nonzero(self.wanted))

    def only(self, wanted: NDArray[np.bool_]) -> "Job":
        """The job on these cells, without the rows and columns that have none."""
        rows, columns = wanted.any(axis=1), wanted.any(axis=0)
        if not (rows.all() and columns.all()):
            wanted = wanted.compress(rows, axis=0).compress(columns, axis=1)
        return replace(self, rows=self.rows[rows], columns=self.columns[columns], wanted=wanted)

    def halves(self) -> tuple["Job", "Job"]:
        """Cut across the longer side. The job has two pairs or more, and no empty line."""
        first = self.wanted.copy()
        if len(self.rows) >= len(self.columns):
            first[len(self.rows) // 2 :] = False
        else:
            first[:, len(self.columns) // 2 :] = False
        return self.only(first), self.only(self.wanted & ~first)
