-- The trees and networks, and where they came from.

CREATE TABLE _collection (
    collection_id INTEGER NOT NULL,
    name VARCHAR NOT NULL
);

-- Rows are only ever added, with ids from 0 up: topologies refer to them.
CREATE TABLE _taxon (
    taxon_id INTEGER NOT NULL,
    key VARCHAR NOT NULL,  -- what all spellings of the name have in common
    name VARCHAR NOT NULL
);

-- Rows are only ever added, with ids from 0 up, so a result stays valid when its trees go.
CREATE TABLE _topology (
    topology_id INTEGER NOT NULL,
    hash BLOB NOT NULL,  -- of the canonical code and is_rooted
    is_network BOOLEAN NOT NULL,
    is_rooted BOOLEAN NOT NULL,
    is_binary BOOLEAN NOT NULL,
    has_repeats BOOLEAN NOT NULL,
    n_reticulations INTEGER NOT NULL,
    taxa INTEGER[] NOT NULL,  -- ascending, each once
    code INTEGER[] NOT NULL,  -- as compute/tile.py defines it
    -- For a tree: its leaves in the order of the code, and for each inner node but the last
    -- the slice leaves[start:end] below it, counted from 1 with both ends included.
    leaves INTEGER[] NOT NULL,
    clade_starts INTEGER[] NOT NULL,
    clade_ends INTEGER[] NOT NULL
);

CREATE TABLE _source (
    source_id INTEGER NOT NULL,
    collection_id INTEGER NOT NULL,
    path VARCHAR NOT NULL,  -- relative to the warehouse; - for a stream; text:NAME for stored text
    content_hash VARCHAR NOT NULL,
    options VARCHAR NOT NULL,  -- JSON, of those that are not the defaults
    is_mirrored BOOLEAN NOT NULL  -- false if a tree was skipped, unfinished or removed since
);

-- The --rename tables that the options of sources refer to.
CREATE TABLE _rename (
    digest VARCHAR NOT NULL,
    names VARCHAR NOT NULL  -- JSON, from each old name's key to the new name
);

CREATE TABLE _tree (
    tree_id INTEGER NOT NULL,
    source_id INTEGER NOT NULL,
    collection_id INTEGER NOT NULL,
    topology_id INTEGER NOT NULL,
    name VARCHAR NOT NULL,
    base_name VARCHAR NOT NULL,  -- before any prefix that makes it unique
    fingerprint BLOB NOT NULL,  -- of its text in the file and the options that shaped it
    newick VARCHAR NOT NULL,
    -- The lists run side by side, with an entry for each node in the order in which `newick` ends
    -- them, numbered from 0. One that would hold nothing but NULLs is empty.
    parents INTEGER[] NOT NULL,  -- -1 for the root
    node_taxa INTEGER[] NOT NULL,  -- -1 unless it is a leaf
    -- A reticulation has an entry for each parent, and these lead to the one that is the node.
    -- Elsewhere they are -1, and for a tree the list is empty.
    targets INTEGER[] NOT NULL,
    labels VARCHAR NOT NULL,  -- a line for each node, which is far quicker to store than a list
    lengths DOUBLE[] NOT NULL,
    supports DOUBLE[] NOT NULL,
    inheritances DOUBLE[] NOT NULL
);

-- One row. The ids are never given twice, and each change to the tables above raises `revision`.
CREATE TABLE _counters AS SELECT 0 AS revision, 1 AS next_tree_id, 1 AS next_source_id;
