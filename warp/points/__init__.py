"""Control points and their files. Knows nothing of fitting."""
