"""The hybridization number: acyclic agreement forests, and the networks that they describe."""
