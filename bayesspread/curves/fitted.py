"""What `zero_curves` returns."""

from dataclasses import dataclass, field

import pandas as pd

from bayesspread.data import Panel


@dataclass(frozen=True, eq=False)
class Curves:
    """Zero yields, and how well they fit. Notes and warnings are in `yields.notes`.

    `bonds` has a row for each price and `parameters` one for each issuer and date. Both are in percent
    and basis points, as `docs/curves.md` lists, and are empty unless the yields come from bond prices.
    """

    yields: Panel
    bonds: pd.DataFrame = field(default_factory=pd.DataFrame)
    parameters: pd.DataFrame = field(default_factory=pd.DataFrame)
