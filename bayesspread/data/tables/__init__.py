"""From a grid of cells to series: the place of the table, its header, and its columns."""
