"""Branch and price for maximum agreement forests; see docs/algorithms/branch-and-price.md."""
