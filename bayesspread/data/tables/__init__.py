"""From a grid of cells to named series: the place of the table, its header, and what each column holds."""
