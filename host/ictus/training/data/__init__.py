"""What training reads: recordings as clips and excerpts, filtered once, and split in folds."""
