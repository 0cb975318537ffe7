"""The dynamic Nelson–Siegel model of Diebold and Li (2006), as a family for bayesspread.

    yield(τ) = level + slope (1 − e^−λτ) / λτ + curvature ((1 − e^−λτ) / λτ − e^−λτ) + pricing error

Each factor is an AR(1) process, their shocks are correlated, and all rates are in percent.
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

import bayesspread as bs
from bayesspread import toolkit as kit

FACTORS = ("level", "slope", "curvature")
PAIRS = ("slope on level", "curvature on level", "curvature on slope")


class NelsonSiegelSettings(kit.FilterSettings):
    issuer: kit.Issuer = "DE"


class NelsonSiegel(kit.StateSpaceProblem[NelsonSiegelSettings]):
    SETTINGS = NelsonSiegelSettings
    factors = FACTORS
    likelihood: kit.Kalman

    def __init__(self, settings: NelsonSiegelSettings, data: Mapping[str, kit.Panel]) -> None:
        yields = data["yields"]
        sample = kit.yields_of(yields, "issuer", settings.issuer, settings.maturities)
        kit.require_dates(yields, sample.observed, f"The curve of {settings.issuer}")
        if len(sample.series) <= len(FACTORS):
            raise bs.InputError(
                f"three factors need at least four maturities of {settings.issuer}, "
                f"and the yields have {len(sample.series)}."
            )
        super().__init__(settings, data, sample)
        self.coords = {"factor": FACTORS, "pair": PAIRS}
        self.timeline = kit.Timeline.of(self.observed.index, yields.frequency, settings.forecast_years)
        self.likelihood = kit.Kalman("yields", self.observed, self.timeline)

    @classmethod
    def wants(cls, settings: NelsonSiegelSettings, role: str, series: str) -> bool:
        return kit.is_wanted(series, [settings.issuer], settings.maturities)

    @classmethod
    def template(cls, settings: NelsonSiegelSettings) -> dict[str, pd.DataFrame]:
        dates, maturities = kit.template_dates(settings.data), settings.maturities or (0.5, 1, 2, 3, 5, 7, 10)
        return {"yields": kit.template_yields(dates, [settings.issuer], maturities)}

    def declare(self) -> dict[str, kit.Parameter]:
        by_factor = ("factor",)
        decay = kit.Prior("LogNormal", median=0.7, sigma=0.5)
        mean = kit.Prior("Normal", mu=[4, -1.5, -1], sigma=[3, 2, 2])
        half_life = kit.Prior("LogNormal", median=[5, 2, 1], sigma=1)
        volatility = kit.Prior("LogNormal", median=1, sigma=0.8)
        response = kit.Prior("Normal", mu=0, sigma=1)
        return {
            "decay": kit.Parameter(decay, (), "per year", "λ: curvature matters most at 1.79 / λ years"),
            "mean": kit.Parameter(mean, by_factor, "percent", "Long-run mean"),
            "half_life": kit.Parameter(half_life, by_factor, "years", "Time in which half a shock dies out"),
            "volatility": kit.Parameter(
                volatility, by_factor, "percent per √year", "Of a factor's own shock"
            ),
            "response": kit.Parameter(response, ("pair",), "", "To an earlier factor's own shock"),
            **kit.PricingErrors.of(self.settings).declare(kit.error_sd()),
        }

    def _motion(self, values: kit.Variables, backend: kit.Backend) -> kit.Motion:
        """Exact over each kind of step between two dates."""
        xp, speed, mean = backend.xp, math.log(2) / values["half_life"], values["mean"]
        entries = xp.concatenate([np.array([0.0, 1.0]), values["response"]])
        root = entries[np.array([[1, 0, 0], [2, 1, 0], [3, 4, 1]])] * values["volatility"]
        stationary = (root[:, None] * root).sum(axis=2) / (speed[:, None] + speed)
        kept = xp.exp(-backend.data(self.timeline.step_years)[:, None] * speed)
        noise = stationary * (1 - kept[:, :, None] * kept[:, None])
        return kit.Motion(mean * (1 - kept), kept[:, None] * np.eye(3), noise, 0 * kept, mean, stationary)

    def system(self, values: kit.Variables, backend: kit.Backend = kit.NUMBERS) -> Any:
        xp, scaled = backend.xp, values["decay"] * backend.data(self.series.years)
        level, slope = xp.ones_like(scaled), -xp.expm1(-scaled) / scaled
        loading = xp.stack([level, slope, slope - xp.exp(-scaled)], axis=1)
        errors = kit.ErrorTerms.of(values, values["error_sd"] * level)
        return self.likelihood.system(self._motion(values, backend), 0 * level, loading, errors, backend)

    def quoted(self) -> dict[str, kit.Cell]:
        where = {"date": self.timeline.future[-1], "series": self.series.names[-1]}
        return {f"the last forecast of {where['series']}": kit.Cell("forecast", where)}

    def present(self, findings: kit.Findings) -> kit.Presentation:
        longest = findings.sample.observed.iloc[:, -1].dropna()
        forecast = findings.bands("forecast", series=longest.name).iloc[-1]
        answer = (
            f"{longest.name} stood at {longest.iloc[-1]:.2f}% in {longest.index[-1]:%B %Y}. Its forecast for "
            f"{forecast['date']:%B %Y} is {kit.in_words(forecast, findings.interval, '%', digits=2)}."
        )
        about_factors = (
            "The level is the yield of a very long bond, and the slope is the short rate less that. "
            "The curvature raises the maturities in between."
        )
        return kit.Presentation(
            f"Level, slope and curvature of the yield curve of {self.settings.issuer}",
            answer,
            [
                kit.forecast_section(findings, findings.sample.observed, "Yield (%)"),
                kit.factor_section(findings, about_factors, "Percent"),
                kit.fit_section(findings, "Yield (%)"),
            ],
            "Each factor returns to a constant mean at its own speed, and volatility is constant.",
        )
