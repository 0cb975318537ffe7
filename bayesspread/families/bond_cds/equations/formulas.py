"""Prices and the state-space model, in percent.

Each sovereign has one log-normal factor c, the short spread that its CDS premia imply. With P(c) for the
spread of a bond that is discounted at c, and ρ for `cds_ratio`,

    CDS premium = the premium at c + any liquidity factor of the CDS
    credit      = P(c) / ρ, of the issuer less that of the reference
    bond spread = credit + credit_loading × P(c) / ρ + safe_haven × the reference's P(c) / ρ
                  + level + sensitivity × the common liquidity factor + the issuer's own

So ρ only scales: were it inside P, the curves' convexity would seem to measure it. The states are the
logarithms of c, and then the Gaussian liquidity factors: the common one, the issuers', and those of the CDS.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from bayesspread.families.bond_cds.sample import Markets, market_of
from bayesspread.families.bond_cds.settings import CREDIT, SUFFIXES, BondCdsSettings
from bayesspread.families.frame.backend import NUMBERS, Backend, Variables
from bayesspread.families.frame.parameters import Values
from bayesspread.families.frame.series import Instrument
from bayesspread.families.parts.credit.splits import USUAL_MATURITY
from bayesspread.families.parts.dynamics import Terms
from bayesspread.families.parts.dynamics.base import joined
from bayesspread.families.parts.filters.iterated import Iterated, Shocks
from bayesspread.families.parts.instruments import Discounting, mixed_weights
from bayesspread.families.parts.pricing_errors import ErrorTerms
from bayesspread.families.parts.timeline import Timeline
from bayesspread.kernels.filters.iterated import Measurement, System, measure_path
from bayesspread.kernels.jit import Floats


class Equations:
    def __init__(
        self, settings: BondCdsSettings, sample: Markets, timeline: Timeline, discounting: Discounting
    ) -> None:
        self._sample, self._rows, self._coords = sample, list(sample.series), sample.coords
        self._bonds, self._issuers = len(sample.bonds.series), len(self._coords["issuer"])
        sovereigns = self._coords["sovereign"]
        self._in = {
            role: self._among([each + suffix for each in sovereigns]) for role, suffix in SUFFIXES.items()
        }
        """By role, (sovereigns, series)."""
        self._in_bid_ask = self._among(self._coords["bid_ask"])
        self._dealt = [sovereigns.index(each) for each in self._coords["cds_issuer"]]
        """The sovereigns whose CDS have a bid-ask spread."""
        self.insures_reference = settings.reference in sovereigns
        self._prefixes = [
            "common_liquidity_",
            "liquidity_",
            *["cds_liquidity_"] * bool(self._coords["cds_issuer"]),
        ]
        self._place_prices(settings, discounting)
        self._market_of = self._among(self._coords["market"]).argmax(axis=0)
        self._log_years = np.log(sample.series.years / USUAL_MATURITY)
        self.filter = Iterated("quotes", sample.observed, timeline, self._stress())

    def _among(self, markets: Sequence[str]) -> Floats:
        """(markets, series): 1 where a series is of that market."""
        return np.equal.outer(np.array(markets, object), list(map(market_of, self._rows))).astype(float)

    def _place_prices(self, settings: BondCdsSettings, discounting: Discounting) -> None:
        """Each series has a price of its own issuer, and then each bond has one of the reference."""
        sovereigns = self._coords["sovereign"]
        longest = self._sample.premia.series.maturities[-1]
        prices = [
            row._replace(instrument=Instrument.CDS, maturity=longest)
            if row.instrument is Instrument.BID_ASK
            else row
            for row in self._rows
        ]
        prices += [
            row._replace(issuer=settings.reference) for row in prices[: self._bonds * self.insures_reference]
        ]
        is_bond = np.array([row.role == "yields" for row in prices])
        sovereign_of = np.array([sovereigns.index(row.issuer) for row in prices])
        self._series_of = np.arange(len(prices)) % len(self._rows)
        self._curve_of = sovereign_of + len(sovereigns) * is_bond
        # Of `_price_weights`: one for each sovereign's bonds, one for all CDS, and then the bid-ask's.
        after_bonds = (np.arange(1, 1 + len(self._in_bid_ask)) @ self._in_bid_ask).astype(int)[
            self._series_of
        ]
        self._coefficient_of = np.where(is_bond, sovereign_of, len(sovereigns) + after_bonds)

        # A bond loses a share of its price, and is discounted at the short spread. A CDS needs the hazard.
        loss = 1 - settings.cds_recovery
        kinds, years = [row.instrument for row in prices], np.array([row.maturity for row in prices])
        weights = mixed_weights(kinds, years, discounting)
        self._weights = weights._replace(numerator=np.where(is_bond, 1.0, loss)[:, None] * weights.numerator)
        self._rates = np.vstack([np.eye(len(sovereigns)) / loss, np.eye(len(sovereigns))])
        self._terms = Terms.of(self._rates)
        self._of_losses = np.repeat([False, kinds[0] is Instrument.SPREAD], len(sovereigns))

    def _stress(self) -> Floats:
        """Liquidity and bid-ask spreads grow erratic as the premia rise. Other errors, as their series do."""
        premia = self._in["cds"] / self._in["cds"].sum(axis=1, keepdims=True)
        by_sovereign = dict(zip(self._coords["sovereign"], premia, strict=True))
        of_states = [*0 * premia, premia[: self._issuers].mean(axis=0), *premia[: self._issuers]]
        of_states += list(premia[self._dealt])
        of_errors = [
            by_sovereign[row.issuer] if row.instrument is Instrument.BID_ASK else itself
            for row, itself in zip(self._rows, np.eye(len(self._rows)), strict=True)
        ]
        return np.array([*of_states, *of_errors])

    def _price_weights(self, values: Variables, backend: Backend) -> Any:
        of_bonds = [1 + values["credit_loading"]]
        if self.insures_reference:
            of_bonds.append((values["safe_haven"] - 1).ravel())
        coefficients = [backend.xp.concatenate(of_bonds) / values["cds_ratio"], backend.data(np.ones(1))]
        if "bid_ask_credit" in values:
            coefficients.append(values["bid_ask_credit"])
        return backend.xp.concatenate(coefficients)[backend.data(self._coefficient_of)]

    def liquidity(self, values: Variables, backend: Backend = NUMBERS) -> tuple[Any, Any]:
        """The series' loadings on the liquidity factors, and their constants."""
        xp, data = backend.xp, backend.data
        bonds, log_years = data(self._in["yields"][: self._issuers]), data(self._log_years)
        common = values["sensitivity"] @ bonds * xp.exp(-values["common_liquidity_decay"] * log_years)
        loadings = [common[None], bonds * xp.exp(-values["liquidity_decay"] * log_years)]
        offset = values["liquidity_level"] @ bonds + values["liquidity_slope"] @ bonds * log_years
        if "bid_ask_level" not in values:
            return xp.concatenate(loadings), offset
        markets = data(self._in_bid_ask)
        response, own = values["bid_ask_response"] @ markets, self._in["bond_bid_ask"]
        of_issuers, of_reference = data(own[: self._issuers]), data(own[self._issuers :].sum(axis=0))
        loadings = [
            loadings[0] + (values["sensitivity"] @ of_issuers + of_reference) * response,
            loadings[1] + of_issuers * response,
            data(self._in["cds"][self._dealt]) + data(self._in["cds_bid_ask"][self._dealt]) * response,
        ]
        return xp.concatenate(loadings), offset + values["bid_ask_level"] @ markets

    def _tables(self, values: Variables, backend: Backend, measure: str = "Q") -> tuple[Any, Any]:
        factors, rates = CREDIT.factors(values, [""], backend), backend.data(self._rates)
        return CREDIT.tables(factors, measure, self._weights.times, rates, self._terms, backend)

    def bond_losses(self, values: Variables, years: float, backend: Backend) -> Any:
        """Each sovereign's spline under Q, at a maturity of the data."""
        table, column = backend.once(self._tables, values)[0], np.abs(self._weights.times - years).argmin()
        return table[len(self._rates) // 2 :, :, backend.data(column)]

    def _measurement(self, tables: tuple, series_of: Any, linear: tuple, backend: Backend) -> Measurement:
        """`linear` has the fields from `weight` on."""
        times, numerator, denominator = self._weights
        return backend.pack(
            Measurement, CREDIT.LOGARITHMIC, times, series_of, self._curve_of, self._terms.row,
            self._terms.factor, self._of_losses, numerator, denominator, *tables, np.zeros(len(self._rates)),
            *linear,
        )  # fmt: skip

    def credit_spreads(self, values: Values, measure: str, states: Floats) -> tuple[Floats, Floats]:
        """(dates, bonds): those of each bond's issuer and of the reference, if priced under this measure."""
        count, sovereigns = len(self._series_of), len(self._coords["sovereign"])
        as_they_are = np.ones(count), np.zeros((states.shape[1] - sovereigns, count)), np.zeros((1, count))
        prices = measure_path(
            self._measurement(self._tables(values, NUMBERS, measure), np.arange(count), as_they_are, NUMBERS),
            states,
        )
        spreads = prices / values["cds_ratio"][self._curve_of % sovereigns]
        own = spreads[:, : self._bonds]
        return own, spreads[:, len(self._rows) :] if self.insures_reference else 0 * own

    def system(self, values: Variables, backend: Backend = NUMBERS) -> System:
        xp, credit = backend.xp, CREDIT.factors(values, [""], backend)
        half_life, volatility = (
            joined(values, self._prefixes, name, backend) for name in ("half_life", "volatility")
        )
        # A logarithm moves as any Gaussian state does.
        states = credit._replace(
            speed_p=xp.concatenate([credit.speed_p, math.log(2) / half_life]),
            mean=xp.concatenate([credit.mean, xp.zeros_like(half_life)]),
            volatility=xp.concatenate([credit.volatility, volatility]),
        )
        loading, offset = self.liquidity(values, backend)
        linear = self._price_weights(values, backend), loading, offset[None]
        return self.filter.system(
            CREDIT.motion(states, self.filter.timeline.step_years, backend),
            self._measurement(backend.once(self._tables, values), self._series_of, linear, backend),
            ErrorTerms.of(values, values["error_sd"][backend.data(self._market_of)]),
            Shocks.of(values),
            backend,
        )
