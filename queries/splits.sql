-- The commonest splits, in rooted and unrooted trees alike.
--
-- A split is named by its smaller side. A tree could show it if it has all of those taxa and at
-- least two more, and does if a branch parts them from the rest; frequency is the ratio. The
-- splits in the most trees are chosen, and then ordered by frequency.
--
-- $collection (collection): only trees in this collection
-- $limit (limit = 30): how many rows
WITH taxon_set AS (
    SELECT list_sort(all_taxa) AS all_taxa, list(tree_id) AS tree_ids, min(tree_id) AS set_id
    FROM (
        SELECT tree_id, list(taxon) AS all_taxa
        FROM tree_taxa JOIN trees USING (tree_id)
        WHERE NOT is_network AND NOT has_repeats
            AND ($collection IS NULL OR collection = $collection)
        GROUP BY tree_id
    )
    GROUP BY 1
),
tally AS MATERIALIZED (
    SELECT set_id, taxa, size, count(*) AS trees
    FROM splits JOIN (SELECT set_id, unnest(tree_ids) AS tree_id FROM taxon_set) USING (tree_id)
    GROUP BY ALL
),
commonest AS (
    SELECT taxa, size FROM tally GROUP BY ALL ORDER BY sum(trees) DESC, size, taxa LIMIT $limit
),
chance AS (
    SELECT
        taxa, size, set_id, len(tree_ids) AS trees,
        -- In a tree with few other taxa, they are the smaller side and name the split.
        CASE
            WHEN 2 * size < len(all_taxa) OR (2 * size = len(all_taxa) AND taxa[1] = all_taxa[1])
            THEN taxa
            ELSE [taxon FOR taxon IN all_taxa IF NOT list_contains(taxa, taxon)]
        END AS smaller_side
    FROM commonest JOIN taxon_set ON len(all_taxa) >= size + 2 AND list_has_all(all_taxa, taxa)
)
SELECT
    c.taxa, c.size, sum(t.trees)::BIGINT AS trees, sum(c.trees)::BIGINT AS could_show,
    sum(t.trees) / sum(c.trees) AS frequency
FROM chance AS c LEFT JOIN tally AS t ON t.set_id = c.set_id AND t.taxa = c.smaller_side
GROUP BY c.taxa, c.size
ORDER BY frequency DESC, could_show DESC, c.size, c.taxa
