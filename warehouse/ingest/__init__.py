"""From files to stored trees: options, preparation, naming, and mirroring a source."""
