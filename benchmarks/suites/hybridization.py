"""The hybridization number on one core, against published values and our own rSPR time."""

import json
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

from benchmarks.harness import Row, shared, timed
from phyloduck import Warehouse, compare

TIME_LIMIT = 10.0


def _timed_cases(name: str, prefix: str = "") -> tuple[list[float], bool]:
    """Each case's time to read and solve, and whether all came out exact."""
    lines = shared(f"cases/{name}_pairs.jsonl").read_text().splitlines()
    cases: list[dict[str, Any]] = [json.loads(line) for line in lines]
    compare("((a,b),c);", "((a,c),b);", "hybridization")  # imports are not timed
    times, is_exact = [], True
    for case in cases:
        if not case.get("id", "").startswith(prefix):
            continue
        work = partial(compare, case["a"], case["b"], "hybridization", time_limit=TIME_LIMIT)
        seconds, result = timed(work)
        published = case["expected"].get("hybridization", result.distance)
        if result.distance is None:
            is_exact = False
        elif result.distance != published or result.distance < case["expected"]["rspr"]:
            raise AssertionError(f"{result.distance} contradicts {case['expected']}")
        times.append(seconds)
    return times, is_exact


def _each_in_time(work: str, published: str, name: str, prefix: str = "") -> Row:
    times, is_exact = _timed_cases(name, prefix)
    return Row(
        f"`hybridization`, {len(times)} {work}",
        f"{1000 * max(times):.1f} ms for the slowest, {'all' if is_exact else 'not all'} exact",
        f"published: {published}",
        f"each exact within {TIME_LIMIT:.0f} s",
        is_exact and max(times) <= TIME_LIMIT,
    )


def bench_grasses(scratch: Path) -> Iterator[Row]:
    times, is_exact = _timed_cases("published", "poaceae")
    yield Row(
        f"`hybridization`, {len(times)} grass pairs",
        f"{1000 * sum(times):.1f} ms in all",
        "published: up to 10 minutes for one pair (Collins 2009)",
        "1 s in all",
        is_exact and sum(times) <= 1,
    )


def bench_prokaryotes(scratch: Path) -> Iterator[Row]:
    published = "seconds to minutes, some unsolved in an hour (van Iersel et al. 2022)"
    yield _each_in_time("prokaryote pairs", published, "published", "beiko")


def bench_polytomies(scratch: Path) -> Iterator[Row]:
    published = "11 minutes to an hour for 17 events on 74 taxa (Li 2014)"
    yield _each_in_time("pairs with polytomies", published, "polytomy")


def bench_mammals(scratch: Path) -> Iterator[Row]:
    with Warehouse(scratch / "mammals.duckdb") as warehouse:
        warehouse.ingest([shared("data/gene-trees/song_mammals.424.gene.tre")])
        rspr_seconds, _ = timed(partial(warehouse.compute, ["rspr"], jobs=1))
        seconds, _ = timed(partial(warehouse.compute, ["hybridization"], jobs=1))
        pairs, exact, below_rspr = warehouse.sql(
            """
            select count(*), count(h.distance), count(*) filter (h.upper_bound < r.distance)
            from distances h join distances r using (tree_a, tree_b)
            where h.metric = 'hybridization' and r.metric = 'rspr'
            """
        ).row(0)
    if below_rspr:
        raise AssertionError("a hybridization number is below the rSPR distance")
    yield Row(
        f"`hybridization`, all {pairs:,} mammal pairs, computed and stored",
        f"{seconds:.1f} s, {exact:,} exact",
        f"our `rspr` {rspr_seconds:.1f} s",
        "all exact, within 5 times",
        exact == pairs and seconds <= 5 * rspr_seconds,
    )
