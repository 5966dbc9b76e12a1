"""Files for other programs: matrices, Parquet and trees."""
