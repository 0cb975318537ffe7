"""The quantities that are derived from each draw."""

import datetime
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bayesspread.errors import InputError
from bayesspread.families.common_rate.outputs import premia
from bayesspread.families.common_rate.sample import BP, BondsAndSwaps
from bayesspread.families.common_rate.settings import CommonRateSettings
from bayesspread.families.frame.problem import Cell, Quantity
from bayesspread.families.frame.state_space import Realisation
from bayesspread.families.parts import credit
from bayesspread.families.parts.filters.single_factor import SingleFactor
from bayesspread.kernels.jit import Floats

PERIODS = ("calm", "stress")


def _stressed_dates(cds: pd.DataFrame, crisis_start: datetime.date | None) -> NDArray[np.bool_]:
    if crisis_start is None:
        level = cds.ffill().bfill().mean(axis=1)
        return np.asarray(level.rank(method="first") > len(level) / 2)
    stressed = np.asarray(cds.index >= pd.Timestamp(crisis_start))
    if stressed.all() or not stressed.any():
        raise InputError(
            f"`crisis_start` is {crisis_start}; it must fall inside the sample, "
            f"{cds.index[0]:%Y-%m-%d} to {cds.index[-1]:%Y-%m-%d}."
        )
    return stressed


class RateAndPremia:
    """Holds the quotes as (dates, issuers, maturities), with NaN for a series that there is none of."""

    def __init__(self, settings: CommonRateSettings, quotes: BondsAndSwaps, likelihood: SingleFactor) -> None:
        self.settings, self.quotes, self._filter = settings, quotes, likelihood
        self.dates, self.series = quotes.dates, quotes.bonds
        self._yields, self._cds, self._bond_bid_ask, self._cds_bid_ask = (
            self.series.on_grid(quotes.by_bond(role))
            for role in ("yields", "cds", "bond_bid_ask", "cds_bid_ask")
        )
        self._flights = ["quality", "liquidity"] if quotes.splits_premia else ["quality"]
        self._stressed = _stressed_dates(quotes.by_bond("cds"), settings.crisis_start)

    def quantities(self) -> dict[str, Quantity]:
        date, maturity, bp = {"date": self.dates}, {"maturity": self.series.maturities}, "basis points"
        curve: Mapping[str, Any] = {"issuer": self.series.issuers, **maturity}
        components = ["credit", "liquidity", "total"] if self.quotes.splits_premia else ["total"]
        pairs = (
            ["credit and rate", "liquidity and rate", "credit and liquidity"]
            if self.quotes.splits_premia
            else ["total and rate"]
        )
        quantities = {
            "fitted": Quantity(date | {"series": self.series.names}, "percent"),
            "common_rate": Quantity(date | maturity, "percent"),
            "average_rate": Quantity(maturity, "percent"),
            "decomposition": Quantity({**date, **curve, "component": components}, bp),
            **credit.probability_quantities(self.dates, self.series.issuers, self.settings, ["Q"]),
            "average_loading": Quantity(curve, "relative to the benchmark's"),
            "premium_sd": Quantity({"benchmark": self.series.issuers, **curve}, bp),
            "part_sd": Quantity({**curve, "component": components}, bp),
            "rate_sd": Quantity(maturity, bp),
            "benchmark_probability": Quantity(curve, "probability, in the column mean"),
            "flight": Quantity({"flight": self._flights, "component": components, **maturity}, bp),
            "premium_correlation": Quantity({**curve, "pair": pairs}, "correlation"),
            "bond_against_cds": Quantity(
                {"period": PERIODS, **curve, "market": ["bond", "cds", "difference"]}, bp
            ),
        }
        if self.quotes.has_bid_ask:
            quantities["liquidity_sensitivity"] = Quantity(
                maturity, "basis points for each of bid-ask spread"
            )
        if self.settings.window:
            quantities["loadings"] = Quantity({**date, **curve}, "relative to the benchmark's")
        forecast = Quantity({"date": self._filter.future, "series": self.quotes.rate_names}, "percent")
        return quantities | {"forecast": forecast}

    def quoted(self) -> dict[str, Cell]:
        last = {"date": self.dates[-1]}
        return {
            phrase.format(years): Cell(quantity, where | {"maturity": years})
            for years in self.series.maturities
            for phrase, quantity, where in (
                ("the last {:g}-year common rate", "common_rate", last),
                ("the average {:g}-year common rate", "average_rate", {}),
            )
        }

    def of_draw(self, drawn: Realisation) -> dict[str, Floats]:
        rate, gamma = drawn.values["alpha"] + drawn.states, drawn.values["gamma"]
        under = BP * rate[:, None, :]
        total = BP * self._yields - under
        if self.quotes.splits_premia:
            liquidity = BP * gamma * self._bond_bid_ask + 0.0 * total
            in_bond = total - liquidity
            parts = [in_bond, liquidity, total]
            pairs = [(in_bond, under), (liquidity, under), (in_bond, liquidity)]
        else:
            in_bond, parts, pairs = total, [total], [(total, under)]
        derived = {
            "fitted": self._filter.fitted(drawn.system, drawn.states),
            "common_rate": rate,
            "average_rate": rate.mean(axis=0),
            "decomposition": np.stack(parts, axis=-1),
            **self._probabilities(in_bond, drawn.seed),
            **self._benchmarks(under, drawn.system.loading),
            "part_sd": np.stack([np.sqrt(premia.covariance(part, part)) for part in parts], axis=-1),
            "rate_sd": BP * rate.std(axis=0),
            "flight": self._flight(parts, drawn.seed),
            "premium_correlation": np.stack([premia.correlation(*pair) for pair in pairs], axis=-1),
            "bond_against_cds": self._against_cds(in_bond, gamma),
        }
        if self.quotes.has_bid_ask:
            derived["liquidity_sensitivity"] = gamma
        if self.settings.window:
            derived["loadings"] = self.series.on_grid(drawn.system.loading)
        return derived

    def outlook(self, drawn: Realisation) -> dict[str, Floats]:
        """The forecast is of the rate, and not of the series."""
        ahead = self._filter.forecast(drawn.system, drawn.states, drawn.seed)
        return {"forecast": drawn.values["alpha"] + ahead}

    def _probabilities(self, in_bond: Floats, seed: int) -> dict[str, Floats]:
        """`in_bond` is the credit premium of each bond, in basis points."""
        loss = premia.expected_loss(in_bond / BP**2, self.series.maturities, self.settings.horizons)
        log_survival = -loss * self.settings.draw_terms(self.series.issuers, seed).hazard_scale("Q")[:, None]
        return credit.probabilities(log_survival[..., None], never_falling=True)

    def _benchmarks(self, rate: Floats, loading: Floats) -> dict[str, Floats]:
        scale = self.series.on_grid(loading.mean(axis=0))
        risk = premia.premium_sd_by_benchmark(BP * self._yields, rate, scale)
        lowest = premia.is_lowest(risk[self.series.issuers.index(self.settings.benchmark)])
        return {"average_loading": scale, "premium_sd": risk, "benchmark_probability": lowest}

    def _flight(self, parts: list[Floats], seed: int) -> Floats:
        periods = [premia.by_period(part, self._stressed) for part in parts]
        # The spawned stream is independent of the one that draws the recovery rate.
        weights = np.random.default_rng(seed).spawn(1)[0].exponential(size=len(self.series.issuers))
        rankings = [calm for calm, _ in periods[: len(self._flights)]]
        return np.array(
            [
                [premia.flight(ranking, stress - calm, weights) for calm, stress in periods]
                for ranking in rankings
            ]
        )

    def _against_cds(self, in_bond: Floats, gamma: Floats) -> Floats:
        in_cds = BP * (self._cds - gamma * self._cds_bid_ask) + 0.0 * in_bond
        markets = np.stack([in_bond + 0.0 * in_cds, in_cds, in_bond - in_cds], axis=-1)
        return premia.by_period(markets, self._stressed)
