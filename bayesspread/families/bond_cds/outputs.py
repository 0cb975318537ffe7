"""The split, the sensitivities and the default probabilities of one draw."""

import numpy as np
import pandas as pd

from bayesspread.families.bond_cds.equations import Equations
from bayesspread.families.bond_cds.sample import Markets
from bayesspread.families.bond_cds.settings import CREDIT, BondCdsSettings
from bayesspread.families.frame.parameters import Values
from bayesspread.families.frame.presentation import Findings
from bayesspread.families.frame.problem import Quantity
from bayesspread.families.frame.series import Sample
from bayesspread.families.frame.state_space import Realisation
from bayesspread.families.parts import credit
from bayesspread.families.parts.credit.splits import Splits, premia_over
from bayesspread.kernels.jit import Floats

COMPONENTS = [
    "total",
    "credit",
    "liquidity",
    "expected_loss",
    "risk_premium",
    "reference_credit",
    "safe_haven",
]
COEFFICIENTS = ["sensitivity", "credit_loading", "level"]
_BASIS_POINTS = 100


class Catalogue:
    def __init__(self, settings: BondCdsSettings, sample: Markets, equations: Equations) -> None:
        self._settings, self._sample, self._equations = settings, sample, equations
        self.probabilities = credit.Probabilities(settings, sample.premia.mean_by_issuer())
        bonds = sample.bonds
        self._unpriced = self.probabilities.unpriced[:, bonds.series.issuer_of]
        insured = Sample(bonds.series, bonds.observed + self._unpriced)
        self.splits = Splits(insured, premia_over(sample.premia, settings.reference))
        self._kept = sorted({sample.observed.index.get_loc(each.date) for each in self.splits.moments})

    def quantities(self, fitted: Quantity) -> dict[str, Quantity]:
        series = self._sample.bonds.series
        by_issuer = {"issuer": series.issuers}
        split = {"date": self._sample.observed.index, **by_issuer, "maturity": series.maturities}
        return {
            "fitted": fitted._replace(kept=self._kept),
            "decomposition": Quantity(split | {"component": COMPONENTS}, "basis points", self._kept),
            "liquidity_sensitivity": Quantity(
                by_issuer | {"coefficient": COEFFICIENTS}, "a ratio, or for the level a rate"
            ),
            **self.probabilities.quantities(),
        }

    def _parts(self, drawn: Realisation, fitted: Floats) -> Floats:
        """(dates, bonds, components)"""
        values, series, equations = drawn.values, self._sample.bonds.series, self._equations
        own, of_reference = equations.credit_spreads(values, "Q", drawn.states)
        expected_loss = np.subtract(*equations.credit_spreads(values, "P", drawn.states))
        loading, offset = equations.liquidity(values)
        of_factors = (offset + drawn.states[:, -len(loading) :] @ loading)[:, : len(series)]
        haven, paid = values.get("safe_haven", 0.0) * of_reference, own - of_reference
        liquidity = values["credit_loading"][series.issuer_of] * own + haven + of_factors
        parts = [
            fitted[:, : len(series)],
            paid,
            liquidity,
            expected_loss,
            paid - expected_loss,
            of_reference,
            haven,
        ]
        return np.stack(parts, axis=-1) + self._unpriced[..., None]

    def _probabilities(self, values: Values, logarithms: Floats, seed: int) -> dict[str, Floats]:
        factors, horizons = CREDIT.factors(values, [""]), np.array(self._settings.horizons)

        def log_survival(measure: str, scale: Floats, dates: slice) -> Floats:
            weights = np.diag(scale / values["cds_ratio"])
            return -CREDIT.losses(factors, measure, horizons, weights, logarithms[dates])

        return self.probabilities.of_draw(
            log_survival, self._settings.draw_terms(self.probabilities.issuers, seed)
        )

    def of_draw(self, drawn: Realisation) -> dict[str, Floats]:
        """The sensitivities are scaled to a mean of 1, and the common factor the other way."""
        values, fitted = drawn.values, self._equations.filter.fitted(drawn.system, drawn.states)
        logarithms, common, own = np.hsplit(drawn.states, len(self.probabilities.issuers) + np.arange(2))
        size = values["sensitivity"].mean()
        coefficients = [values["sensitivity"] / size, values["credit_loading"], values["liquidity_level"]]
        return {
            "fitted": fitted,
            "factors": np.hstack([CREDIT.levels(logarithms) / values["cds_ratio"], size * common, own]),
            "decomposition": self._sample.bonds.series.on_grid(
                _BASIS_POINTS * self._parts(drawn, fitted), axis=1
            ),
            "liquidity_sensitivity": np.column_stack(coefficients),
            **self._probabilities(values, logarithms, drawn.seed),
        }

    def uncertainty(self, findings: Findings) -> pd.DataFrame:
        """The prior's share is what would be gone if the step from a premium to a credit spread were known.

        That step is `cds_ratio` and, between maturities, the slope of the credit curve.
        """
        split, fitted, shares = findings.kept("decomposition"), findings.kept("fitted"), []
        bonds, series = self._sample.bonds.series, self._sample.series
        for issuer, maturity, date, _ in self.splits.moments:
            place = self._kept.index(self._sample.observed.index.get_loc(date))
            cell = split[:, place, bonds.issuers.index(issuer), bonds.maturities.index(maturity)]
            parts = dict(zip(COMPONENTS, cell.T, strict=True))
            cds = self._sample.premia.series.where(issuer=issuer).nearest(maturity)
            premium = fitted[:, place, series.names.get_loc(cds.name)]
            step = np.mean(parts["credit"] + parts["reference_credit"]) / premium.mean()
            shares.append(max(1 - np.var(parts["total"] - step * premium) / np.var(parts["liquidity"]), 0.0))
        return self.splits.uncertainty(prior_share=shares)
