-- How many trees have each taxon, rarest first. A misspelt name shows up near the top.
--
-- $collection (collection): only trees in this collection
WITH chosen AS (
    SELECT tree_id FROM trees WHERE $collection IS NULL OR collection = $collection
)
SELECT
    taxon, count(*) AS trees, (SELECT count(*) FROM chosen) - count(*) AS missing_from,
    count(*) / (SELECT count(*) FROM chosen) AS occupancy
FROM tree_taxa SEMI JOIN chosen USING (tree_id)
GROUP BY taxon
ORDER BY occupancy, taxon
