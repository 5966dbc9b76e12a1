-- How many trees support, contradict or cannot judge each branch of a reference tree.
--
-- A branch is named by its smaller side, and roots are ignored. On the taxa that it shares with
-- the reference, a tree supports the branch if it has that split, and contradicts it if it has an
-- incompatible one. Otherwise it cannot judge: it has fewer than two taxa of one side
-- (lacks_taxa), or a polytomy in that place. concordance is support / (support + contradict).
--
-- $reference (tree): the reference tree
-- $collection (collection): only trees in this collection
WITH split AS MATERIALIZED (
    SELECT row_number() OVER () AS split_id, tree_id, taxa FROM splits
),
branch AS (
    SELECT split_id AS branch_id, taxa, len(taxa) AS size FROM split WHERE tree_id = $reference
),
branch_taxon AS (
    SELECT branch_id, unnest(taxa) AS taxon FROM branch
),
shared_taxon AS (
    SELECT tree_id, is_binary, taxon
    FROM tree_taxa JOIN trees USING (tree_id)
    WHERE taxon IN (SELECT taxon FROM tree_taxa WHERE tree_id = $reference)
),
-- A set of taxa is summed up as its size and its fingerprint, the sum of its names' hashes.
gene AS MATERIALIZED (
    SELECT tree_id, t.is_binary, count(taxon) AS n, sum(hash(taxon)) AS total
    FROM trees AS t LEFT JOIN shared_taxon USING (tree_id)
    WHERE tree_id <> $reference AND NOT is_network AND NOT has_repeats
        AND ($collection IS NULL OR collection = $collection)
    GROUP BY tree_id, t.is_binary
),
split_taxon AS NOT MATERIALIZED (
    SELECT * FROM (SELECT tree_id, split_id, unnest(taxa) AS taxon FROM split)
    WHERE taxon IN (SELECT taxon FROM tree_taxa WHERE tree_id = $reference)
),
gene_split AS MATERIALIZED (
    SELECT tree_id, split_id, count(*) AS size, sum(hash(taxon)) AS fingerprint
    FROM split_taxon
    GROUP BY ALL
),
-- Each branch as each tree sees it, where the tree has two taxa of both sides.
question AS MATERIALIZED (
    SELECT tree_id, branch_id, is_binary, n, size, least(fingerprint, total - fingerprint) AS key
    FROM (
        SELECT tree_id, branch_id, count(*) AS size, sum(hash(taxon)) AS fingerprint
        FROM shared_taxon JOIN branch_taxon USING (taxon)
        GROUP BY ALL
    )
    JOIN gene USING (tree_id)
    WHERE size BETWEEN 2 AND n - 2
),
supported AS (
    SELECT tree_id, branch_id FROM question
    SEMI JOIN (
        SELECT tree_id, least(fingerprint, total - fingerprint) AS key
        FROM gene_split JOIN gene USING (tree_id)
    ) USING (tree_id, key)
),
-- A binary tree contradicts every branch that it does not support. In any other tree, look for
-- a split whose two sides both meet both sides of the branch.
contradicted AS (
    SELECT tree_id, branch_id FROM question ANTI JOIN supported USING (tree_id, branch_id)
    WHERE is_binary
    UNION
    SELECT tree_id, branch_id
    FROM (
        SELECT tree_id, split_id, branch_id, count(*) AS common
        FROM split_taxon JOIN branch_taxon USING (taxon)
        WHERE tree_id IN (SELECT tree_id FROM gene WHERE NOT is_binary)
        GROUP BY ALL
    )
    JOIN gene_split AS s USING (tree_id, split_id)
    JOIN question AS q USING (tree_id, branch_id)
    WHERE common < least(s.size, q.size) AND s.size + q.size - common < n
),
verdict AS (
    SELECT
        branch.*, (SELECT count(*) FROM gene) AS trees,
        (SELECT count(*) FROM question WHERE branch_id = branch.branch_id) AS asked,
        (SELECT count(*) FROM supported WHERE branch_id = branch.branch_id) AS support,
        (SELECT count(*) FROM contradicted WHERE branch_id = branch.branch_id) AS contradict
    FROM branch
)
SELECT
    taxa, size, support, contradict, trees - support - contradict AS cannot_judge,
    trees - asked AS lacks_taxa, support / nullif(support + contradict, 0) AS concordance
FROM verdict
ORDER BY concordance NULLS LAST, size, taxa
