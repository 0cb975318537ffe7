"""Each issuer's liquidity hazard in one draw: from the cut prior, or by the paper's rule."""

from collections.abc import Iterable
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from bayesspread.families.frame.assumed import by_issuer
from bayesspread.families.frame.priors import Prior
from bayesspread.families.frame.series import Sample
from bayesspread.families.parts.credit.splits import Splits, premia_over
from bayesspread.families.regimes.outputs.cut_prior import (
    Beliefs,
    Candidates,
    Evidence,
    Rates,
    candidates,
    quantiles_of,
)
from bayesspread.families.regimes.outputs.priced_path import PricedPath
from bayesspread.families.regimes.sample import RegimesSample
from bayesspread.families.regimes.sample.premia import gap_carry, last_of_each_month
from bayesspread.families.regimes.settings import RegimesSettings
from bayesspread.kernels.jit import Floats, Integers
from bayesspread.kernels.splitting import least_loss, widest_split

_STREAM = 2
# Of an insured liquidity reference's own spread, the premia alone say how much is not credit.
_AGENCY_SHARE = Prior("Uniform", lower=0, upper=1)


class Split(NamedTuple):
    """Hazards are rates, as a PricedPath has them."""

    path: PricedPath
    intensity: Floats
    coefficients: Floats
    """(issuers, 3): level, sensitivity and share."""

    @property
    def liquidity(self) -> Floats:
        level, sensitivity, share = self.coefficients.T[..., None]
        return level * self.path.constant + sensitivity * self.intensity + share * self.path.hazards


class _Quotes(NamedTuple):
    maturity: float
    places: Integers
    """Among the dates."""
    premia: Floats
    carry: Floats


def _monthly_quotes(premia: Sample, years: float) -> dict[str, _Quotes]:
    found = {}
    for issuer in premia.series.issuers:
        row = premia.series.where(issuer=issuer).nearest(years)
        if len(quotes := last_of_each_month(premia.observed[row.name])):
            places = premia.observed.index.get_indexer(quotes.index)
            found[issuer] = _Quotes(row.maturity, places, quotes.to_numpy(), gap_carry(quotes.index))
    return found


class Splitter:
    def __init__(self, settings: RegimesSettings, sample: RegimesSample) -> None:
        self._settings, self._sample, self._issuers = settings, sample, sample.grid.issuers
        self._agency = self._issuers.index(str(sample.agency))
        self.borrowers = [self._issuers.index(each) for each in sample.borrowers]
        premia = premia_over(sample.premia, settings.reference) if sample.premia else None
        self.splits = Splits(sample.spreads, premia, settings.split_horizon)
        self._quotes = _monthly_quotes(premia, settings.split_horizon) if premia else {}

    @cached_property
    def _beliefs(self) -> list[Beliefs]:
        settings, quantiles = self._settings, cache(quantiles_of)
        keys = settings.split_level, settings.split_sensitivity, settings.split_share, settings.cds_ratio
        each = [by_issuer(key, self._issuers) for key in keys]
        each[1][self._agency], each[2][self._agency] = 0.0, _AGENCY_SHARE
        return [Beliefs(*map(quantiles, own)) for own in zip(*each, strict=True)]

    def _rates(self, path: PricedPath, intensity: Floats, issuer: int, years: float) -> Rates:
        return Rates(*path.expected(np.array([path.hazards[issuer], intensity]), "Q", years))

    def _tolerance(self, path: PricedPath, issuer: int) -> Floats:
        return self._settings.split_tolerance * path.error_sizes[:, issuer]

    def _candidates(
        self,
        path: PricedPath,
        intensity: Floats,
        issuer: int,
        rng: np.random.Generator,
        *,
        informed: bool = True,
    ) -> Candidates:
        evidence = None
        if informed and (quotes := self._quotes.get(self._issuers[issuer])):
            years, places, premia, carry = quotes
            total, liquidity = self._rates(path, intensity, issuer, years)
            spread = path.total_spreads(years)[places, issuer]
            evidence = Evidence(premia, carry, spread, Rates(total[places], liquidity[places]))
        rates = self._rates(path, intensity, issuer, self._settings.split_horizon)
        return candidates(self._beliefs[issuer], rates, self._tolerance(path, issuer), evidence, rng)

    def _of_agency(self, path: PricedPath, rng: np.random.Generator, *, informed: bool = True) -> Split:
        """With its liquidity hazard for the intensity, and every issuer's equal to that."""
        own, coefficients = path.hazards[self._agency], np.tile([0.0, 1.0, 0.0], (len(self._issuers), 1))
        if not self._sample.agency_is_insured:
            return Split(path, own, coefficients)
        level, _, share = self._candidates(path, own, self._agency, rng, informed=informed).draw(rng)
        return Split(path, level * path.constant + share * own, coefficients)

    def from_prior(self, path: PricedPath, seed: int, *, informed: bool = True) -> Split:
        """`informed` by any premia. A simulation draws its truth first, and the premia from that."""
        rng = np.random.default_rng([seed, _STREAM])
        split = self._of_agency(path, rng, informed=informed)
        for issuer in self.borrowers:
            split.coefficients[issuer] = self._candidates(
                path, split.intensity, issuer, rng, informed=informed
            ).draw(rng)
        return split

    def by_paper(self, path: PricedPath, intensity: Floats) -> Split:
        """Eq. 25, which knows no share."""
        settings, coefficients = self._settings, np.tile([0.0, 1.0, 0.0], (len(self._issuers), 1))
        penalties = np.column_stack(
            [by_issuer(key, self._issuers) for key in (settings.credit_penalty, settings.liquidity_penalty)]
        )
        rates = np.vstack([path.hazards, intensity])
        expected = np.stack(
            [path.expected(rates, measure, settings.split_horizon) for measure in "QP"], axis=1
        )
        for issuer in self.borrowers:
            coefficients[issuer, :2] = least_loss(expected[issuer], expected[-1], penalties[issuer])
        return Split(path, intensity, coefficients)

    def by_rule(self, path: PricedPath, seed: int) -> Split:
        if self._settings.split_rule == "prior":
            return self.from_prior(path, seed)
        return self.by_paper(path, self._of_agency(path, np.random.default_rng([seed, _STREAM])).intensity)

    def stated(self, path: PricedPath, level_and_sensitivity: Floats) -> Split:
        return Split(path, path.hazards[self._agency], np.pad(level_and_sensitivity, [(0, 0), (0, 1)]))

    def ceilings(self, split: Split) -> tuple[Floats, Floats]:
        """At the split's shares: each borrower's largest liquidity part by date, and largest sensitivity."""
        parts, sensitivities = [], []
        for issuer in self.borrowers:
            rates = self._rates(split.path, split.intensity, issuer, self._settings.split_horizon)
            shared = split.coefficients[issuer, 2] * rates.total
            lower, upper = rates.bounds(self._tolerance(split.path, issuer))
            part, sensitivity = widest_split(lower - shared, upper - shared, rates.liquidity)
            parts.append(part + shared)
            sensitivities.append(sensitivity)
        return np.transpose(parts), np.array(sensitivities)

    def uncertainty(self, paths: Iterable[PricedPath], seed: int) -> pd.DataFrame:
        """The prior's share is the variance that is left once the parameters and the regimes are known.

        `unmet` is the share of the draws in which the priors allowed no split without a negative part.
        """
        rng, dates, moments = np.random.default_rng([seed, _STREAM]), self._sample.observed.index, []
        for path in paths:
            intensity = self._of_agency(path, rng).intensity
            found = {issuer: self._candidates(path, intensity, issuer, rng) for issuer in self.borrowers}
            for moment in self.splits.moments:
                issuer, date = self._issuers.index(moment.issuer), dates.get_loc(moment.date)
                total, liquidity = self._rates(path, intensity, issuer, moment.maturity)
                coefficients, weights, feasible = found[issuer]
                parts = coefficients @ [1.0, liquidity[date], total[date]]
                moments.append((weights @ parts, weights @ (parts - weights @ parts) ** 2, not feasible))
        means, variances, unmet = np.reshape(moments, (-1, len(self.splits.moments), 3)).T
        within = variances.mean(axis=1)
        shares = within / np.maximum(within + means.var(axis=1), 1e-30)
        return self.splits.uncertainty(prior_share=shares, unmet=unmet.mean(axis=1))
