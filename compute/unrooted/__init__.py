"""Agreement forests of unrooted trees; see docs/algorithms/branch-and-price.md."""
