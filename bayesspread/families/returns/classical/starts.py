"""Starting values, from the maximum of each series' likelihood."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from bayesspread.families.frame.parameters import Values
from bayesspread.families.returns.classical.estimation import maximise
from bayesspread.families.returns.equations.laws import Law


def starting_values(law: Law, observed: pd.DataFrame) -> Iterator[Values]:
    """The maximum, and then its location and scale with the law's usual shape."""
    series = (column.dropna().to_numpy() for _, column in observed.items())
    best = np.transpose([maximise(law, returns).point for returns in series])
    usual = np.array(law.usual[2:])[:, None]
    # The maximum may lie on an edge, such as α = 2, which a sampler's coordinates put at infinity.
    tail, skew = best[2].clip(0.5, min(0.98 * law.tail_range[1], 50)), best[3].clip(-0.9, 0.9)
    for shape in ((tail, skew), np.broadcast_to(usual, best[2:].shape)):
        yield dict(zip(law.names, [*best[:2], *shape], strict=False))
