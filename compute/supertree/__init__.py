"""q-MAXRTC: the tree with q inner nodes that keeps the most rooted triplets."""
