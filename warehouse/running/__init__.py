"""Finding the missing pairs, and getting them computed and committed."""
