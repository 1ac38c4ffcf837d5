"""Output grids, tiles and samplers. Knows nothing of file formats or methods."""
