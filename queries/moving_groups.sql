-- Groups of two or more taxa that move as one, as a hybrid or transferred clade does.
--
-- moves adds up, over the pairs, the share of MAFs that cut off exactly this group. move_rate
-- divides that by the pairs in which both trees have the whole group. The groups with the most
-- moves are chosen, and then ordered by rate.
--
-- $collection (collection): only pairs within this collection
-- $limit (limit = 20): how many rows
-- needs core_maf
WITH chosen AS (
    SELECT tree_id, list(taxon ORDER BY taxon) AS all_taxa
    FROM tree_taxa JOIN trees USING (tree_id)
    WHERE $collection IS NULL OR collection = $collection
    GROUP BY tree_id
),
counted AS (
    SELECT tree_a, tree_b FROM core_mafs
    WHERE n_mafs IS NOT NULL
        AND tree_a IN (SELECT tree_id FROM chosen) AND tree_b IN (SELECT tree_id FROM chosen)
),
-- A group is known by its fingerprint, the sum of its names' hashes, and is spelt out last.
move AS (
    SELECT
        tree_a, tree_b, component, sum(hash(taxon)) AS fingerprint, any_value(moved_share) AS share
    FROM taxon_moves
    WHERE group_size > 1 AND moved_share > 0
    GROUP BY ALL
),
tally AS (
    SELECT
        fingerprint, round(sum(share), 9) AS moves,
        any_value({'a': tree_a, 'b': tree_b, 'component': component}) AS example
    FROM move SEMI JOIN counted USING (tree_a, tree_b)
    GROUP BY fingerprint
    ORDER BY moves DESC, fingerprint
    LIMIT $limit
),
busiest AS MATERIALIZED (
    SELECT row_number() OVER () AS group_id, list(taxon ORDER BY taxon) AS taxa, moves
    FROM tally JOIN forests AS f
        ON tree_a = example.a AND tree_b = example.b AND f.component = example.component
    WHERE metric = 'core_maf'
    GROUP BY fingerprint, moves
),
holder AS (
    SELECT group_id, tree_id FROM busiest JOIN chosen ON list_has_all(all_taxa, taxa)
),
chance AS (
    SELECT a.group_id, count(*) AS pairs
    FROM counted
    JOIN holder AS a ON a.tree_id = tree_a
    SEMI JOIN holder AS b ON b.tree_id = tree_b AND b.group_id = a.group_id
    GROUP BY a.group_id
)
SELECT taxa, len(taxa) AS size, moves / pairs AS move_rate, moves, pairs
FROM busiest JOIN chance USING (group_id)
ORDER BY move_rate DESC, taxa
