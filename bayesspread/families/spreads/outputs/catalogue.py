"""The family's quantities and tables."""

from collections.abc import Callable, Iterable

import numpy as np
import pandas as pd

from bayesspread.families.frame.parameters import Values
from bayesspread.families.frame.presentation import Findings
from bayesspread.families.frame.problem import Quantity
from bayesspread.families.frame.series import Sample
from bayesspread.families.frame.state_space import Realisation
from bayesspread.families.parts import credit
from bayesspread.families.parts.credit.standings import Standings
from bayesspread.families.spreads.equations import Equations, ShortSpreads
from bayesspread.families.spreads.outputs import uncertainty
from bayesspread.families.spreads.outputs.joint import JointDefaults
from bayesspread.families.spreads.outputs.survival import Path, Survival
from bayesspread.families.spreads.settings import SpreadsSettings
from bayesspread.kernels.jit import Floats

type ByGroup = Callable[[Values], list[tuple[Equations, Values]]]
"""Gives each group of issuers with its own part of the values."""


def _components(path: Path) -> Floats:
    """(date, series, component) in percent: total, expected loss, premium, and perhaps common and own."""
    group, total = path.equations, path.fitted
    short, common_factors = group.short_spreads(path.values), group.settings.common_factors

    def spread(priced: ShortSpreads, measure: str) -> Floats:
        return group.spreads(priced, measure, path.states)

    expected_loss = spread(short, "P")
    parts = [total, expected_loss, total - expected_loss]
    if common_factors:
        is_common = np.arange(path.states.shape[1]) < common_factors
        common = spread(short._replace(weights=short.weights * is_common, constant=0 * short.constant), "Q")
        own = spread(short._replace(weights=short.weights * ~is_common), "Q")
        # Par spreads and premia are not quite the sums of their parts. Each part takes half of the rest.
        rest = (total - common - own) / 2
        parts += [common + rest, own + rest]
    return np.stack(parts, axis=-1)


def _prediction_errors(draws: Iterable[Floats], series: pd.Index) -> pd.DataFrame:
    """A summary of the one-step-ahead errors, averaged over their draws."""
    # The first date is predicted from no data at all.
    errors = pd.DataFrame(100 * np.mean(list(draws), axis=0), columns=series).dropna(how="all").iloc[1:]
    figures = {
        "mean_bp": errors.mean(),
        "sd_bp": errors.std(),
        "autocorrelation": errors.corrwith(errors.shift()),
    }
    return pd.DataFrame(figures).rename_axis("series").reset_index()


class Catalogue:
    def __init__(self, settings: SpreadsSettings, sample: Sample, by_group: ByGroup) -> None:
        self._settings, self._sample, self._by_group = settings, sample, by_group
        self.probabilities = credit.Probabilities(settings, sample.mean_by_issuer())
        self._standings, self._joint = Standings(self.probabilities), JointDefaults(self.probabilities)
        self._unpriced = self.probabilities.unpriced[:, sample.series.issuer_of]

    def quantities(self) -> dict[str, Quantity]:
        dates, series = self._sample.observed.index, self._sample.series
        by_source = ["common", "own"] if self._settings.common_factors else []
        components = ["total", "expected_loss", "risk_premium", *by_source]
        split = {
            "date": dates,
            "issuer": series.issuers,
            "maturity": series.maturities,
            "component": components,
        }
        of_credit = self.probabilities.quantities()
        of_credit["default_probability"] = self._standings.keeping(of_credit["default_probability"])
        by_date = of_credit["default_probability"]
        undated = {key: labels for key, labels in by_date.coords.items() if key != "date"}
        of_credit["average_default_probability"] = Quantity(undated, by_date.unit)
        return {"decomposition": Quantity(split, "basis points"), **of_credit, **self._joint.quantities()}

    def _paths(self, drawn: Realisation) -> list[Path]:
        groups = self._by_group(drawn.values)
        observed = np.hsplit(drawn.observed, np.cumsum([len(group.series) for group, _ in groups])[:-1])
        return [
            Path(group, values, states, group.filter.fitted(system, states), own)
            for (group, values), system, states, own in zip(
                groups, drawn.system, drawn.states, observed, strict=True
            )
        ]

    def of_draw(self, drawn: Realisation) -> dict[str, Floats]:
        settings, series, paths = self._settings, self._sample.series, self._paths(drawn)
        parts = np.concatenate(list(map(_components, paths)), axis=1) + self._unpriced[..., None]
        survival, terms = Survival(paths, drawn.seed), settings.draw_terms(series.issuers, drawn.seed)
        of_credit = self.probabilities.of_draw(survival.log_survival, terms)
        own_factors = np.repeat(self.probabilities.unpriced, settings.factors, axis=1)
        unpriced_factors = np.pad(own_factors, ((0, 0), (settings.common_factors, 0)))
        return {
            "fitted": parts[..., 0],
            "factors": settings.factor_dynamics.levels(np.hstack(drawn.states)) + unpriced_factors,
            "decomposition": series.on_grid(100 * parts, axis=1),
            **of_credit,
            "average_default_probability": np.nanmean(of_credit["default_probability"], axis=0),
            **self._joint.of_draw(survival, terms, of_credit["default_probability"]),
        }

    def still_quoted(self, forecast: Floats) -> Floats:
        return forecast + self._unpriced[self.probabilities.last]

    def tables(
        self, findings: Findings, realise: Callable[[Values, int], Realisation]
    ) -> dict[str, pd.DataFrame]:
        def draw_survival(values: Values, seed: int) -> Survival:
            return Survival(self._paths(realise(values, seed)), seed)

        errors = (
            np.hstack(
                [group.filter.prediction_errors(group.system(own)) for group, own in self._by_group(values)]
            )
            for values in findings.each_draw(50)
        )
        return {
            "prediction_errors": _prediction_errors(errors, self._sample.series.names),
            **self._standings.tables(findings),
            "uncertainty": uncertainty.table(self.probabilities, findings, draw_survival),
        }
