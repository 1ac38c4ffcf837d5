"""Scattered data interpolation and approximation. Knows nothing of images or files."""
