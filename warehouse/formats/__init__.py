"""File formats, one module each. Every reader gives its trees as Newick text."""
