"""All the maximum agreement forests of a rooted binary pair: their core, count and samples."""
