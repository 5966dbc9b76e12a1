"""The rSPR distance: reductions, cluster decomposition and bounded search."""
