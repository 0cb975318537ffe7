"""CDS premia that go with a simulated split."""

import numpy as np
import pandas as pd

from bayesspread.data.marks import marked
from bayesspread.families.frame.assumed import by_issuer, quantile_of
from bayesspread.families.frame.series import Sample
from bayesspread.families.parts.credit.splits import premia_over
from bayesspread.families.regimes.outputs.priced_path import BASIS_POINTS
from bayesspread.families.regimes.sample import RegimesSample
from bayesspread.families.regimes.sample.premia import gap_carry, gap_scale
from bayesspread.families.regimes.settings import RegimesSettings
from bayesspread.kernels.jit import Floats

_STREAM = 3
# About what Italy and France show against their premia of 2009 to 2014.
_GAP = 0.15


def simulated_premia(
    settings: RegimesSettings, sample: RegimesSample, lent: Sample, decomposition: Floats, seed: int
) -> pd.DataFrame:
    """With the gaps of the `lent` ones, and the reference's as they are."""
    rng, grid, net = (
        np.random.default_rng([seed, _STREAM]),
        sample.grid,
        premia_over(lent, settings.reference),
    )
    ratios = [quantile_of(each, rng.uniform()) for each in by_issuer(settings.cds_ratio, grid.issuers)]
    gaps, premia = rng.standard_normal((len(lent.observed), len(grid.issuers))), lent.observed.copy()
    for t, carry in enumerate(gap_carry(lent.observed.index)):
        gaps[t] = carry * gaps[t - 1] + np.sqrt(1 - carry**2) * gaps[t]
    for row in net.series:
        issuer = grid.issuers.index(row.issuer)
        maturity = np.abs(np.subtract(grid.spread_maturities, row.maturity)).argmin()
        total, credit = decomposition[:, issuer, maturity, :2].T / BASIS_POINTS
        premia[row.name] += (
            ratios[issuer] * credit + _GAP * gap_scale(total) * gaps[:, issuer] - net.observed[row.name]
        )
    return marked(BASIS_POINTS * premia, simulated=True)
