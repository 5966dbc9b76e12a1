-- The clades and splits of each tree. Both views leave out networks and trees that repeat a taxon.

-- Each topology's leaves by name, so that a clade is one slice of a list.
CREATE OR REPLACE VIEW _named_topology AS
WITH leaf AS (
    SELECT topology_id, unnest(leaves) AS taxon_id, generate_subscripts(leaves, 1) AS place
    FROM _topology
    WHERE NOT is_network AND NOT has_repeats
),
named AS (
    SELECT topology_id, list(name ORDER BY place) AS names
    FROM leaf JOIN _taxon USING (taxon_id)
    GROUP BY topology_id
)
SELECT topology_id, is_rooted, names, len(names) AS n_taxa, clade_starts, clade_ends
FROM _topology JOIN named USING (topology_id);

CREATE OR REPLACE VIEW clades AS
WITH clade AS (
    SELECT topology_id, names, unnest(clade_starts) AS low, unnest(clade_ends) AS high
    FROM _named_topology
    WHERE is_rooted
),
sorted AS (
    SELECT topology_id, list_sort(names[low:high]) AS taxa, high - low + 1 AS size FROM clade
)
SELECT tree_id, taxa, size FROM sorted JOIN _tree USING (topology_id);

COMMENT ON VIEW clades IS
    'One row for each clade of each rooted tree, other than a single taxon and the whole tree.';
COMMENT ON COLUMN clades.tree_id IS 'The tree.';
COMMENT ON COLUMN clades.taxa IS 'The names of the taxa in the clade, sorted.';
COMMENT ON COLUMN clades.size IS 'How many taxa the clade has.';

CREATE OR REPLACE VIEW splits AS
WITH tree AS (
    SELECT
        *,
        names || names AS ring,  -- so that what is outside a clade is one slice too
        list_position(names, list_min(names)) AS first_name,
        -- Clades come children first, so this is where the root's first child ends, if it is one.
        clade_ends[len(clade_starts) + 1 - list_position(list_reverse(clade_starts), 1)] AS middle
    FROM _named_topology
),
clade AS (
    SELECT
        topology_id, ring, n_taxa, first_name, middle,
        unnest(clade_starts) AS low, unnest(clade_ends) AS high
    FROM tree
),
side AS (
    SELECT
        topology_id, ring, n_taxa, high - low + 1 AS inside,
        least(inside, n_taxa - inside)::INTEGER AS size,
        CASE
            WHEN 2 * inside < n_taxa OR (2 * inside = n_taxa AND first_name BETWEEN low AND high)
            THEN low
            ELSE high + 1
        END AS start
    FROM clade
    -- The two children of a root give one split, which is listed once.
    WHERE high - low + 1 <= n_taxa - 2 AND NOT (high = n_taxa AND low - 1 = coalesce(middle, 0))
),
sorted AS (
    SELECT
        topology_id, size,
        list_sort(ring[start:start + size - 1]) AS taxa,
        list_sort(ring[start + size:start + n_taxa - 1]) AS other_taxa
    FROM side
)
SELECT tree_id, taxa, other_taxa, size FROM sorted JOIN _tree USING (topology_id);

COMMENT ON VIEW splits IS
    'One row for each split of each tree, rooted or not, with two or more taxa on each side.';
COMMENT ON COLUMN splits.tree_id IS 'The tree.';
COMMENT ON COLUMN splits.taxa IS
    'The names on the smaller side, sorted. Of two equal sides, the one that sorts first.';
COMMENT ON COLUMN splits.other_taxa IS 'The names on the other side, sorted.';
COMMENT ON COLUMN splits.size IS 'How many taxa the smaller side has.';
