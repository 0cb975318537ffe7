"""One issuer's coefficients, from their prior cut to the values that leave neither part negative.

The liquidity hazard is level + sensitivity × the liquidity intensity + share × the issuer's own hazard. Many
candidates come from the priors. Each is weighted by the share of the levels that it allows, and by how well
it explains any CDS premia, and one is drawn by those weights.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from bayesspread.families.frame.assumed import Assumed, quantile_of
from bayesspread.families.regimes.sample.premia import gap_scale
from bayesspread.kernels.jit import Floats
from bayesspread.kernels.splitting import level_ranges

CANDIDATES, QUANTILES = 1500, 4096


def quantiles_of(assumed: Assumed) -> Floats:
    """Equally likely values, in rising order."""
    return np.full(QUANTILES, quantile_of(assumed, (np.arange(QUANTILES) + 0.5) / QUANTILES))


class Beliefs(NamedTuple):
    """Each prior as `quantiles_of` gives it."""

    level: Floats
    sensitivity: Floats
    share: Floats
    cds_ratio: Floats


class Rates(NamedTuple):
    """By date, in percent: hazards as they are expected over some horizon."""

    total: Floats
    liquidity: Floats

    def bounds(self, tolerance: Floats) -> tuple[Floats, Floats]:
        """Of the liquidity part. Where the total itself is negative, neither part may be positive."""
        return np.minimum(self.total, 0.0) - tolerance, np.maximum(self.total, 0.0) + tolerance


class Evidence(NamedTuple):
    """CDS premia less the reference's, and the spread and the rates at their maturity and on their dates."""

    premia: Floats
    carry: Floats
    spread: Floats
    """As priced. It lies below the expected hazard by its convexity, which is no liquidity."""
    rates: Rates

    def log_likelihood(self, coefficients: Floats, ratio: Floats) -> Floats:
        """The size of the gap between premium and ratio × credit is integrated out, under Jeffreys' prior."""
        total, liquidity = self.rates
        columns = np.array([self.premia, self.spread, np.ones(len(total)), liquidity, total])
        columns /= gap_scale(self.spread)
        fresh = (columns - self.carry * np.roll(columns, 1, axis=1)) / np.sqrt(1 - self.carry**2)
        weights = np.column_stack([np.ones(len(ratio)), -ratio, ratio[:, None] * coefficients])
        squares = np.vecdot(weights @ (fresh @ fresh.T), weights)
        return -0.5 * len(total) * np.log(np.maximum(squares, 1e-12))


class Candidates(NamedTuple):
    coefficients: Floats
    """(candidates, 3): level, sensitivity and share."""
    weights: Floats
    feasible: bool
    """Whether any stays within the bounds. If none does, the nearest has all the weight."""

    def draw(self, rng: np.random.Generator) -> Floats:
        return self.coefficients[rng.choice(len(self.weights), p=self.weights)]


def candidates(
    beliefs: Beliefs, rates: Rates, tolerance: Floats, evidence: Evidence | None, rng: np.random.Generator
) -> Candidates:
    sensitivity, share, ratio = (each[rng.integers(QUANTILES, size=CANDIDATES)] for each in beliefs[1:])
    least, greatest = level_ranges(*rates.bounds(tolerance), rates.liquidity, rates.total, sensitivity, share)
    first = beliefs.level.searchsorted(least)
    allowed = beliefs.level.searchsorted(greatest, "right") - first
    if not (kept := allowed > 0).any():
        level = np.clip((least + greatest) / 2, *beliefs.level[[0, -1]])
        nearest = np.maximum(least - level, level - greatest).argmin()
        return Candidates(np.column_stack([level, sensitivity, share])[[nearest]], np.ones(1), feasible=False)
    level = beliefs.level[first[kept] + rng.integers(allowed[kept])]
    coefficients = np.column_stack([level, sensitivity[kept], share[kept]])
    fit = 0.0 if evidence is None else evidence.log_likelihood(coefficients, ratio[kept])
    return Candidates(coefficients, special.softmax(np.log(allowed[kept]) + fit), feasible=True)
