"""From the bytes of a file to a grid of cells, and from a cell to a number or a date."""
