-- What was asked for, what was found, and the runs that found it.

CREATE TABLE _metric (
    metric_id UTINYINT NOT NULL,
    name VARCHAR NOT NULL,
    version INTEGER NOT NULL,  -- of the kernel that gave the stored results
    default_for INTEGER NOT NULL  -- bit 4a + b: it is a default for kinds a and b of tree
);

CREATE TABLE _request (
    request_id INTEGER NOT NULL,
    metric VARCHAR,  -- NULL: the defaults
    collection VARCHAR,  -- NULL: the whole warehouse, less `against`
    against VARCHAR  -- NULL: the collection against itself
);

-- One row a metric and pair of topologies, with topology_a <= topology_b. There is no key, which
-- would be larger than the table; _coverage says which rows exist. Naming the compression of the
-- columns that come in runs spares DuckDB trying the others, a quarter of the time to write.
CREATE TABLE _result (
    metric_id UTINYINT NOT NULL USING COMPRESSION rle,
    topology_a INTEGER NOT NULL USING COMPRESSION rle,
    topology_b INTEGER NOT NULL,
    shared_taxa INTEGER NOT NULL,
    outcome UTINYINT NOT NULL USING COMPRESSION rle,  -- as compute/tile.py numbers them
    upper_bound BIGINT NOT NULL,
    gap INTEGER NOT NULL USING COMPRESSION rle,  -- the upper bound less the lower one
    scale BIGINT NOT NULL  -- what the distance is divided by to normalize it
);

-- A zlib-compressed bitmap of the rows of _result in one square block of topology ids.
CREATE TABLE _coverage (
    metric_id UTINYINT NOT NULL,
    block_a INTEGER NOT NULL,
    block_b INTEGER NOT NULL,
    bits BLOB NOT NULL
);

-- One row for each row of _result that has a forest. The first four lists run side by side.
CREATE TABLE _forest (
    metric_id UTINYINT NOT NULL,
    topology_a INTEGER NOT NULL,
    topology_b INTEGER NOT NULL,
    taxa INTEGER[],  -- the shared taxa, ascending; NULL where they are all of topology_a's
    components INTEGER[] NOT NULL,
    group_sizes INTEGER[],  -- core_maf: the size of each taxon's component
    moved_shares DOUBLE[],  -- core_maf, where the MAFs were counted
    rspr INTEGER,  -- core_maf, where the core is exact
    n_mafs VARCHAR,  -- core_maf, where the MAFs were counted
    root_a INTEGER[],  -- best-root metrics: the taxa on one side of the chosen root
    root_b INTEGER[]
);

CREATE TABLE _run (
    run_id INTEGER NOT NULL,
    command VARCHAR NOT NULL,
    version VARCHAR NOT NULL,
    started TIMESTAMP NOT NULL,
    finished TIMESTAMP,
    state VARCHAR NOT NULL,
    pairs_computed BIGINT NOT NULL
);
