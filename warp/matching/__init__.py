"""Finding the same places in two images."""
