"""From the bytes of a file to grids of cells, and from those to tidy tables."""
