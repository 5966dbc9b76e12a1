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
    path VARCHAR NOT NULL,  -- relative to the warehouse
    content_hash VARCHAR NOT NULL,
    options VARCHAR NOT NULL  -- JSON
);

CREATE TABLE _tree (
    tree_id INTEGER NOT NULL,
    source_id INTEGER NOT NULL,
    collection_id INTEGER NOT NULL,
    topology_id INTEGER NOT NULL,
    name VARCHAR NOT NULL,
    newick VARCHAR NOT NULL
);
