"""The triplet distance between networks."""
