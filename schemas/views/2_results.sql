-- The views of the results. These are stored by pair of topologies, and the views expand them to
-- the pairs of trees that some request covers.

-- Whether a request covers a pair depends only on each tree's side: its collection and its kind.
CREATE OR REPLACE VIEW _member AS
SELECT
    t.tree_id, t.name, c.name AS collection, t.topology_id,
    4 * t.collection_id
    + CASE WHEN p.is_network THEN 3 WHEN NOT p.is_rooted THEN 2 WHEN NOT p.is_binary THEN 1 ELSE 0 END
        AS side
FROM _tree AS t
JOIN _collection AS c ON c.collection_id = t.collection_id
JOIN _topology AS p ON p.topology_id = t.topology_id;

-- The pairs of sides that each request covers, in both orders.
CREATE OR REPLACE VIEW _scope AS
WITH sides AS (
    SELECT DISTINCT side, side % 4 AS kind, collection FROM _member
)
SELECT DISTINCT
    q.request_id, m.metric_id, m.name AS metric,
    CASE WHEN turn.swapped THEN b.side ELSE a.side END AS side_a,
    CASE WHEN turn.swapped THEN a.side ELSE b.side END AS side_b
FROM _request AS q, _metric AS m, sides AS a, sides AS b, (VALUES (false), (true)) AS turn (swapped)
WHERE coalesce(q.metric = m.name, (m.default_for >> (4 * a.kind + b.kind)) & 1 = 1)
    AND coalesce(a.collection = q.collection, a.collection <> q.against, true)
    AND b.collection = coalesce(q.against, q.collection, b.collection);

CREATE OR REPLACE VIEW _wanted AS
SELECT DISTINCT metric_id, side_a, side_b FROM _scope;

-- With a plain join to _wanted, DuckDB may join the trees first, and hold every pair in memory.
CREATE OR REPLACE VIEW _tree_result AS
SELECT
    m.name AS metric,
    least(a.tree_id, b.tree_id) AS tree_a,
    greatest(a.tree_id, b.tree_id) AS tree_b,
    CASE WHEN a.tree_id < b.tree_id THEN a.name ELSE b.name END AS name_a,
    CASE WHEN a.tree_id < b.tree_id THEN b.name ELSE a.name END AS name_b,
    CASE WHEN a.tree_id < b.tree_id THEN a.collection ELSE b.collection END AS collection_a,
    CASE WHEN a.tree_id < b.tree_id THEN b.collection ELSE a.collection END AS collection_b,
    r.shared_taxa, r.outcome, r.upper_bound, r.gap, r.scale
FROM _result AS r
JOIN _metric AS m ON m.metric_id = r.metric_id
JOIN _member AS a ON a.topology_id = r.topology_a
JOIN _member AS b ON b.topology_id = r.topology_b
SEMI JOIN _wanted AS w ON w.metric_id = r.metric_id AND w.side_a = a.side AND w.side_b = b.side
WHERE r.topology_a < r.topology_b OR a.tree_id < b.tree_id;

CREATE OR REPLACE VIEW distances AS
SELECT
    metric, tree_a, tree_b, name_a, name_b,
    shared_taxa,
    CASE WHEN outcome < 10 AND outcome NOT IN (2, 4) THEN upper_bound END AS distance,
    CASE WHEN outcome < 10 AND outcome NOT IN (2, 4)
        THEN upper_bound::DOUBLE / greatest(scale, 1) END AS normalized,
    CASE WHEN outcome < 10 THEN upper_bound - gap END AS lower_bound,
    CASE WHEN outcome < 10 THEN upper_bound END AS upper_bound,
    CASE WHEN outcome >= 10 THEN 'undefined' WHEN outcome IN (2, 4) THEN 'bounded'
        ELSE 'exact' END AS status,
    CASE WHEN outcome >= 4 THEN CASE outcome
        WHEN 4 THEN 'first pass only; compute carries on'
        WHEN 10 THEN 'a network'
        WHEN 11 THEN 'repeated taxa'
        WHEN 12 THEN 'unrooted'
        WHEN 13 THEN 'too few shared taxa'
        WHEN 14 THEN 'not binary'
        WHEN 15 THEN 'too many taxa for a 64-bit count'
        WHEN 16 THEN 'too large for memory'
        WHEN 17 THEN 'set aside: its worker failed repeatedly'
    END END AS reason,
    collection_a,
    collection_b,
    CASE WHEN outcome < 10 THEN (upper_bound - gap)::DOUBLE / greatest(scale, 1) END
        AS normalized_lower,
    CASE WHEN outcome < 10 THEN upper_bound::DOUBLE / greatest(scale, 1) END AS normalized_upper
FROM _tree_result;

COMMENT ON COLUMN distances.metric IS 'The metric''s name.';
COMMENT ON COLUMN distances.tree_a IS 'The smaller tree id of the pair.';
COMMENT ON COLUMN distances.tree_b IS 'The larger tree id of the pair.';
COMMENT ON COLUMN distances.name_a IS 'The name of tree_a.';
COMMENT ON COLUMN distances.name_b IS 'The name of tree_b.';
COMMENT ON COLUMN distances.shared_taxa IS 'How many taxa the two share; the pair is compared on those.';
COMMENT ON COLUMN distances.distance IS 'The proven value; NULL unless the status is exact.';
COMMENT ON COLUMN distances.normalized IS 'The distance over the metric''s normalizer; 0/0 is 0.';
COMMENT ON COLUMN distances.lower_bound IS 'A proven lower bound; NULL where undefined.';
COMMENT ON COLUMN distances.upper_bound IS 'A proven upper bound, which the stored forest meets; NULL where undefined.';
COMMENT ON COLUMN distances.status IS 'exact, bounded (time ran out) or undefined (the metric does not apply).';
COMMENT ON COLUMN distances.reason IS 'Why the pair is undefined, or that a bounded pair has not yet had its full time.';
COMMENT ON COLUMN distances.collection_a IS 'The collection of tree_a.';
COMMENT ON COLUMN distances.collection_b IS 'The collection of tree_b.';
COMMENT ON COLUMN distances.normalized_lower IS 'The lower bound over the metric''s normalizer.';
COMMENT ON COLUMN distances.normalized_upper IS 'The upper bound over the metric''s normalizer.';

CREATE OR REPLACE VIEW _whole_forest AS
SELECT f.* REPLACE (coalesce(f.taxa, p.taxa) AS taxa)
FROM _forest AS f
JOIN _topology AS p ON p.topology_id = f.topology_a;

CREATE OR REPLACE VIEW _tree_forest AS
SELECT
    m.name AS metric, least(a.tree_id, b.tree_id) AS tree_a, greatest(a.tree_id, b.tree_id) AS tree_b,
    r.taxa, r.components, r.group_sizes, r.moved_shares, r.rspr, r.n_mafs
FROM _whole_forest AS r
JOIN _metric AS m ON m.metric_id = r.metric_id
JOIN _member AS a ON a.topology_id = r.topology_a
JOIN _member AS b ON b.topology_id = r.topology_b
SEMI JOIN _wanted AS w ON w.metric_id = r.metric_id AND w.side_a = a.side AND w.side_b = b.side
WHERE r.topology_a < r.topology_b OR a.tree_id < b.tree_id;

CREATE OR REPLACE VIEW forests AS
SELECT f.metric, f.tree_a, f.tree_b, f.component, x.name AS taxon
FROM (
    SELECT metric, tree_a, tree_b, unnest(components) AS component, unnest(taxa) AS taxon_id
    FROM _tree_forest
) AS f
JOIN _taxon AS x ON x.taxon_id = f.taxon_id;

COMMENT ON COLUMN forests.metric IS 'The metric''s name.';
COMMENT ON COLUMN forests.tree_a IS 'The smaller tree id of the pair.';
COMMENT ON COLUMN forests.tree_b IS 'The larger tree id of the pair.';
COMMENT ON COLUMN forests.component IS 'The component''s number within the forest; 0 is the root''s.';
COMMENT ON COLUMN forests.taxon IS 'A taxon of that component.';

CREATE OR REPLACE VIEW core_mafs AS
SELECT
    tree_a, tree_b, rspr, list_max(components) + 1 AS n_components,
    CASE WHEN n_mafs IS NOT NULL THEN coalesce(TRY_CAST(n_mafs AS DOUBLE), 'inf'::DOUBLE) END
        AS n_mafs,
    n_mafs AS n_mafs_exact
FROM _tree_forest
WHERE metric = 'core_maf' AND rspr IS NOT NULL;

COMMENT ON COLUMN core_mafs.tree_a IS 'The smaller tree id of the pair.';
COMMENT ON COLUMN core_mafs.tree_b IS 'The larger tree id of the pair.';
COMMENT ON COLUMN core_mafs.rspr IS 'The pair''s rSPR distance.';
COMMENT ON COLUMN core_mafs.n_components IS 'Components of the core MAF, the root''s among them.';
COMMENT ON COLUMN core_mafs.n_mafs IS 'How many distinct MAFs the pair has; NULL if counting ran out of time.';
COMMENT ON COLUMN core_mafs.n_mafs_exact IS 'That number, digit for digit.';

CREATE OR REPLACE VIEW taxon_moves AS
SELECT f.tree_a, f.tree_b, x.name AS taxon, f.group_size, f.moved_share, f.component
FROM (
    SELECT
        tree_a, tree_b, unnest(taxa) AS taxon_id, unnest(group_sizes) AS group_size,
        unnest(moved_shares) AS moved_share, unnest(components) AS component
    FROM _tree_forest
    WHERE metric = 'core_maf' AND rspr IS NOT NULL
) AS f
JOIN _taxon AS x ON x.taxon_id = f.taxon_id;

COMMENT ON COLUMN taxon_moves.tree_a IS 'The smaller tree id of the pair.';
COMMENT ON COLUMN taxon_moves.tree_b IS 'The larger tree id of the pair.';
COMMENT ON COLUMN taxon_moves.taxon IS 'A taxon that the pair shares.';
COMMENT ON COLUMN taxon_moves.group_size IS 'Taxa in its group, which is its component of the core MAF.';
COMMENT ON COLUMN taxon_moves.moved_share IS 'The share of MAFs in which the group is a component by itself: 0 for the root''s group, NULL if counting ran out of time.';
COMMENT ON COLUMN taxon_moves.component IS 'The group''s number within the core MAF; 0 is the root''s.';

CREATE OR REPLACE VIEW runs AS
SELECT run_id, command, version, started, finished, state, pairs_computed FROM _run;

COMMENT ON COLUMN runs.run_id IS 'Counts up from 1.';
COMMENT ON COLUMN runs.command IS 'The command that changed the warehouse.';
COMMENT ON COLUMN runs.version IS 'The phyloduck release that ran it.';
COMMENT ON COLUMN runs.started IS 'When it began, in UTC.';
COMMENT ON COLUMN runs.finished IS 'When it ended, in UTC; NULL if it is running or was killed.';
COMMENT ON COLUMN runs.state IS 'running, finished, interrupted or failed.';
COMMENT ON COLUMN runs.pairs_computed IS 'Results that it worked out, one for each metric and pair of topologies.';
