"""Checks on whether a warp can be trusted. Knows nothing of the command line."""
