"""What the sheets of a workbook show only when taken together."""

from collections import defaultdict

from bayesspread.data.cells.grid import TEXT, Grid
from bayesspread.data.labels.clues import clues_in, country_in_title
from bayesspread.data.limits import MAX_HEADER_ROWS, MAX_SERIES

_LONGEST_NAME = 60


def labels_of_no_issuer(grids: list[Grid]) -> frozenset[str]:
    """The labels that head columns in the sheets of several countries, as the YC of YC_10Y may."""
    countries = defaultdict(set)
    for grid in grids:
        if len(grids) > 1 and (country := country_in_title(grid.sheet)):
            texts = grid.cells[:MAX_HEADER_ROWS][grid.kinds[:MAX_HEADER_ROWS] == TEXT][:MAX_SERIES]
            for clues in (clues_in(text[:_LONGEST_NAME]) for text in texts):
                if clues.label and clues.maturities:
                    countries[clues.label].add(country)
    return frozenset(label for label, own in countries.items() if len(own) > 1)
