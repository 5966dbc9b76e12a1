"""Named queries, one SQL file each."""
