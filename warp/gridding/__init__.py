"""From a table of scattered values to a raster, its contours and its picture."""
