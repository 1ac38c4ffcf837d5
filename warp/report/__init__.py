"""The page that shows how good a warp is, and its tables."""
