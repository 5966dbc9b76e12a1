"""From stored results to findings: named queries, distance matrices and tree space."""
