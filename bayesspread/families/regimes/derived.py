"""What follows from one draw of the parameters and of the regimes."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bayesspread.families.parts import credit
from bayesspread.families.regimes.layout import Layout
from bayesspread.families.regimes.settings import RegimesSettings
from bayesspread.families.regimes.system import Dynamics, Pricing
from bayesspread.kernels.filters.hamilton import SwitchingSystem
from bayesspread.kernels.jit import Floats, Integers
from bayesspread.kernels.pair import evaluate
from bayesspread.kernels.pricing.switching.recursions import POWER_SUMS, price
from bayesspread.kernels.splitting import least_loss, widest_split

BASIS_POINTS = 100


class Draw(NamedTuple):
    """A rate is a row of coefficients on the regime's indicators, then on the factors (shifted, under Q)."""

    layout: Layout
    system: SwitchingSystem
    pricing: Pricing
    regimes: Integers
    factors: Floats

    def dynamics(self, measure: str) -> Dynamics:
        system = self.system
        under_p = Dynamics(system.transition, system.drift, system.feedback, system.shock_cov)
        return under_p if measure == "P" else self.pricing.dynamics

    def states(self, measure: str) -> Floats:
        shift = self.pricing.shift[self.regimes] if measure == "Q" else 0.0
        return np.hstack([np.eye(len(self.pricing.shift))[self.regimes], self.factors - shift])

    def rates(self, under_q: Floats, measure: str) -> Floats:
        if measure == "Q":
            return under_q
        levels, loadings = np.hsplit(under_q, [len(self.pricing.shift)])
        return np.hstack([levels - loadings @ self.pricing.shift.T, loadings])

    def expected(self, hazards: Floats, measure: str, steps: int) -> Floats:
        """(issuers, dates): the expected mean of the hazards over the periods to come."""
        transition, drift, feedback, _ = self.dynamics(measure)
        count, size = len(drift), sum(drift.shape)
        joint = np.zeros((size, size))
        joint[:count, :count], joint[count:, :count], joint[count:, count:] = (
            transition.T,
            (transition @ drift).T,
            feedback,
        )
        mean = evaluate(POWER_SUMS, steps, joint)[0][:, steps] @ joint / steps
        return self.rates(hazards, measure) @ mean @ self.states(measure).T

    def spreads(self, short: Floats, hazards: Floats, measure: str, years: Sequence[float]) -> Floats:
        """(dates, issuers, maturities), in percent."""
        steps, position = np.unique(self.layout.periods(years), return_inverse=True)
        levels, loadings = np.hsplit(
            self.rates(np.vstack([short, hazards]), measure), [len(self.pricing.shift)]
        )
        intercept, loading = price(
            evaluate, steps, self.layout.years, *self.dynamics(measure), levels.T, loadings
        )
        rows = np.concatenate([np.moveaxis(intercept, 0, -1), loading], axis=-1)[1:, position]
        return np.inner(self.states(measure), rows)


def _split(draw: Draw, settings: RegimesSettings, hazards: Floats, source: int) -> tuple[Floats, Floats]:
    """Each issuer's level, sensitivity and largest sensitivity, and its largest liquidity part by date."""
    steps = int(draw.layout.periods(settings.split_horizon))
    expected = np.stack([draw.expected(hazards, measure, steps) for measure in "QP"], axis=1)
    weights = np.array([settings.credit_penalty, settings.liquidity_penalty])
    coefficients, ceilings = np.tile([0.0, 1.0, 1.0], (len(hazards), 1)), expected[:, 0].copy()
    for issuer, total in enumerate(expected):
        if issuer != source:
            coefficients[issuer, :2] = least_loss(total, expected[source], weights)
            ceilings[issuer], coefficients[issuer, 2] = widest_split(total[0], expected[source, 0])
    return coefficients, ceilings.T


def without_crisis(draw: Draw) -> Floats:
    """The factors had every period been calm, with each shock scaled down to its calm equivalent."""
    _, drift, feedback, shock_cov = draw.dynamics("P")
    roots, regimes, gaps = np.linalg.cholesky(shock_cov), draw.regimes[1:], np.diff(draw.layout.period)
    shocks = draw.factors[1:] - draw.factors[:-1] @ feedback.T - drift[regimes]
    calmed = np.matvec((roots[0] @ np.linalg.inv(roots))[regimes], shocks)
    pushes, departures = calmed - shocks + drift[0] - drift[regimes], np.zeros_like(draw.factors)
    for t, gap in enumerate(gaps):
        # Across a hole the shocks are unknown, so the departure only fades.
        carried = feedback if gap == 1 else np.linalg.matrix_power(feedback, gap)
        departures[t + 1] = carried @ departures[t] + (pushes[t] if gap == 1 else 0.0)
    return draw.factors + departures


def credit_and_liquidity(
    draw: Draw, settings: RegimesSettings, source: int | None, recovery: float, stated: Floats | None = None
) -> dict[str, Floats]:
    """`source` is the liquidity reference's place. `stated` coefficients replace those of the loss."""
    layout, count = draw.layout, len(draw.pricing.shift)
    rates = np.hstack([draw.pricing.levels.T, draw.pricing.loadings])
    short, hazards = rates[0], rates[1:]
    maturities, borrowers = np.unique(layout.maturity[layout.curve > 0]), np.arange(len(hazards)) != source
    total = draw.spreads(short, hazards, "Q", maturities.tolist())
    found, default, parts, intensities = {}, hazards, [total], [hazards]
    if source is not None:
        coefficients, ceiling = _split(draw, settings, hazards, source)
        if stated is not None:
            coefficients[:, :2] = stated
        liquidity = np.outer(coefficients[:, 1], hazards[source])
        liquidity[:, :count] += coefficients[:, :1]
        default, illiquid = hazards - liquidity, draw.spreads(short, liquidity, "Q", maturities.tolist())
        parts, intensities = [total, total - illiquid, illiquid], [hazards, default, liquidity]
        found = {
            "liquidity_intensity": BASIS_POINTS * draw.states("Q") @ hazards[source],
            "liquidity_sensitivity": coefficients[borrowers],
            "liquidity_ceiling": BASIS_POINTS * ceiling[:, borrowers],
        }
    expected_loss = draw.spreads(short, default, "P", maturities.tolist())
    parts += [expected_loss, parts[source is not None] - expected_loss]
    intensity, horizons = default[borrowers] / (1 - recovery), settings.horizons
    per_year = np.stack(
        [draw.spreads(0 * short, intensity, measure, horizons) for measure in credit.MEASURES], axis=-1
    )
    return found | {
        "hazard": BASIS_POINTS * np.inner(draw.states("Q"), np.stack(intensities, axis=1)),
        "decomposition": BASIS_POINTS * np.stack(parts, axis=-1),
        **credit.probabilities(-0.01 * np.array(horizons)[:, None] * per_year),
    }
