"""The quantities that are derived from each draw."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from bayesspread.data import split_name
from bayesspread.errors import InputError
from bayesspread.families.common_rate import premia
from bayesspread.families.common_rate.market import Market
from bayesspread.families.common_rate.settings import CommonRateSettings
from bayesspread.families.frame.parameters import Values
from bayesspread.families.frame.problem import Quantity
from bayesspread.kernels.filters.single_factor import FactorSystem
from bayesspread.kernels.jit import Floats

BP = 100.0
PERIODS = ("calm", "stress")


class Outputs:
    """Holds the market as (dates, issuers, maturities), with NaN for a series that it does not have."""

    def __init__(self, market: Market, settings: CommonRateSettings) -> None:
        self.settings, self.dates, self.series = settings, market.yields.index, market.yields.columns
        issuers, years = zip(*map(split_name, self.series), strict=True)
        issuer_of, named = pd.factorize(np.array(issuers))
        maturities, maturity_of = np.unique(years, return_inverse=True)
        self.issuers, self.maturities, self._cells = (
            named.tolist(),
            maturities.tolist(),
            (issuer_of, maturity_of),
        )
        self._yields, self._cds = self._cube(market.yields), self._cube(market.cds)
        self._cds_bid_ask = 0.0 if market.cds_bid_ask is None else self._cube(market.cds_bid_ask)
        self._bond_bid_ask = None if market.bond_bid_ask is None else self._cube(market.bond_bid_ask)
        self.split, self.has_gamma = market.bond_bid_ask is not None, market.cost is not None
        self.components = ["credit", "liquidity", "total"] if self.split else ["total"]
        self.flights = ["quality", "liquidity"] if self.split else ["quality"]
        self.stressed = self._stressed_dates(market.cds)

    def _cube(self, values: Any) -> Floats:
        cube = np.full((*np.shape(values)[:-1], len(self.issuers), len(self.maturities)), np.nan)
        cube[..., *self._cells] = values
        return cube

    def _stressed_dates(self, cds: pd.DataFrame) -> np.ndarray:
        if self.settings.crisis_start is None:
            level = cds.ffill().bfill().mean(axis=1)
            return np.asarray(level.rank(method="first") > len(level) / 2)
        stressed = np.asarray(self.dates >= pd.Timestamp(self.settings.crisis_start))
        if stressed.all() or not stressed.any():
            raise InputError(
                f"`crisis_start` is {self.settings.crisis_start}; it must fall inside the sample, "
                f"{self.dates[0]:%Y-%m-%d} to {self.dates[-1]:%Y-%m-%d}."
            )
        return stressed

    def quantities(self) -> dict[str, Quantity]:
        date, maturity, bp = {"date": self.dates}, {"maturity": self.maturities}, "basis points"
        curve: Mapping[str, Any] = {"issuer": self.issuers, **maturity}
        pairs = (
            ["credit and rate", "liquidity and rate", "credit and liquidity"]
            if self.split
            else ["total and rate"]
        )
        quantities = {
            "fitted": Quantity(date | {"series": self.series}, "percent"),
            "common_rate": Quantity(date | maturity, "percent"),
            "average_rate": Quantity(maturity, "percent"),
            "decomposition": Quantity({**date, **curve, "component": self.components}, bp),
            "default_probability": Quantity(
                {**date, "issuer": self.issuers, "horizon": self.settings.horizons, "measure": ["Q"]},
                "fraction of 1",
            ),
            "floored": Quantity({"issuer": self.issuers, "measure": ["Q"]}, "share of dates and horizons"),
            "average_loading": Quantity(curve, "relative to the benchmark's"),
            "premium_sd": Quantity({"benchmark": self.issuers, **curve}, bp),
            "benchmark_probability": Quantity(curve, "probability, in the column mean"),
            "flight": Quantity({"flight": self.flights, "component": self.components, **maturity}, bp),
            "premium_correlation": Quantity({**curve, "pair": pairs}, "correlation"),
            "bond_against_cds": Quantity(
                {"period": PERIODS, **curve, "market": ["bond", "cds", "difference"]}, bp
            ),
        }
        if self.has_gamma:
            quantities["liquidity_sensitivity"] = Quantity(
                maturity, "basis points for each of bid-ask spread"
            )
        if self.settings.window:
            quantities["loadings"] = Quantity({**date, **curve}, "relative to the benchmark's")
        return quantities

    def derive(self, values: Values, system: FactorSystem, factors: Floats, seed: int) -> dict[str, Floats]:
        """`factors` is one path of the rate less its mean, as (dates, maturities)."""
        rate = values["alpha"] + factors
        under, gamma = BP * rate[:, None, :], values["gamma"]
        total = BP * self._yields - under
        if self._bond_bid_ask is None:
            parts, credit = [total], total
            pairs = [(total, under)]
        else:
            liquidity = BP * gamma * self._bond_bid_ask + 0.0 * total
            credit = total - liquidity
            parts, pairs = (
                [credit, liquidity, total],
                [(credit, under), (liquidity, under), (credit, liquidity)],
            )

        loss = premia.expected_loss(credit / BP**2, self.maturities, self.settings.horizons)
        scale = self._cube(system.loading.mean(axis=0))
        risk = premia.premium_sd_by_benchmark(BP * self._yields, under, scale)
        periods = [premia.by_period(part, self.stressed) for part in parts]
        # The spawned stream is independent of the one that draws the recovery rate.
        weights = np.random.default_rng(seed).spawn(1)[0].exponential(size=len(self.issuers))
        in_cds = BP * (self._cds - gamma * self._cds_bid_ask) + 0.0 * credit
        markets = np.stack([credit + 0.0 * in_cds, in_cds, credit - in_cds], axis=-1)
        derived = {
            "fitted": system.offset + system.loading * factors[:, self._cells[1]],
            "common_rate": rate,
            "average_rate": rate.mean(axis=0),
            "decomposition": np.stack(parts, axis=-1),
            "default_probability": premia.default_probability(loss, self.settings.draw_recovery(seed))[
                ..., None
            ],
            "floored": premia.average(np.heaviside(-loss, 0.0).mean(axis=-1))[:, None],
            "average_loading": scale,
            "premium_sd": risk,
            "benchmark_probability": premia.is_lowest(risk[self.issuers.index(self.settings.benchmark)]),
            "flight": np.array(
                [
                    [premia.flight(ranking[0], stress - calm, weights) for calm, stress in periods]
                    for ranking in periods[: len(self.flights)]
                ]
            ),
            "premium_correlation": np.stack([premia.correlation(*pair) for pair in pairs], axis=-1),
            "bond_against_cds": premia.by_period(markets, self.stressed),
        }
        if self.has_gamma:
            derived["liquidity_sensitivity"] = values["gamma"]
        if self.settings.window:
            derived["loadings"] = self._cube(system.loading)
        return derived
