"""The metrics that count splits, clusters, triplets and quartets of trees."""
