"""A fitted mapping between target and source. Knows nothing of pixels or files."""
