"""What follows from one draw of the parameters and of the factors."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np
import pandas as pd

from bayesspread.families.frame.parameters import Values
from bayesspread.families.frame.presentation import Findings
from bayesspread.families.frame.problem import Cell, Quantity
from bayesspread.families.frame.series import Sample
from bayesspread.families.frame.state_space import Realisation
from bayesspread.families.parts import credit
from bayesspread.families.spreads.equations import Equations, ShortSpreads
from bayesspread.families.spreads.settings import SpreadsSettings
from bayesspread.kernels.jit import Floats

type ByGroup = Callable[[Values], list[tuple[Equations, Values]]]
"""Gives each group of issuers with its own part of the values."""


def quantities(settings: SpreadsSettings, sample: Sample) -> dict[str, Quantity]:
    dates, series = sample.observed.index, sample.series
    components = [
        "total",
        "expected_loss",
        "risk_premium",
        *(["common", "own"] if settings.common_factors else []),
    ]
    split = {"date": dates, "issuer": series.issuers, "maturity": series.maturities, "component": components}
    return {
        "decomposition": Quantity(split, "basis points"),
        **credit.probability_quantities(dates, series.issuers, settings),
    }


def log_survival(
    group: Equations, values: Values, states: Floats, horizons: Sequence[float], recovery: float
) -> Floats:
    """(date, issuer, horizon, measure), for a hazard of the short spread over 1 − recovery."""
    factors, weights, constant = group.short_spreads(values)
    hazards = ShortSpreads(factors, weights / (1 - recovery), constant / (1 - recovery))
    return np.stack([group.log_survival(hazards, each, horizons, states) for each in credit.MEASURES], -1)


def components(group: Equations, values: Values, states: Floats) -> Floats:
    """(date, series, component) in percent: total, expected loss, premium, and perhaps common and own."""
    short, common_factors = group.short_spreads(values), group.settings.common_factors

    def spread(priced: ShortSpreads, measure: str) -> Floats:
        return group.spreads(priced, measure, states)

    total, expected_loss = spread(short, "Q"), spread(short, "P")
    parts = [total, expected_loss, total - expected_loss]
    if common_factors:
        is_common = np.arange(states.shape[1]) < common_factors
        common = spread(short._replace(weights=short.weights * is_common, constant=0 * short.constant), "Q")
        parts += [common, spread(short._replace(weights=short.weights * ~is_common), "Q")]
    return np.stack(parts, axis=-1)


def of_draw(
    settings: SpreadsSettings, sample: Sample, by_group: ByGroup, drawn: Realisation
) -> dict[str, Floats]:
    groups = [(*group, path) for group, path in zip(by_group(drawn.values), drawn.states, strict=True)]
    recovery = settings.draw_recovery(drawn.seed)
    parts = np.concatenate([components(*group) for group in groups], axis=1)
    logs = np.concatenate([log_survival(*group, settings.horizons, recovery) for group in groups], axis=1)
    return {
        "fitted": parts[..., 0],
        "factors": np.hstack([states for *_, states in groups]),
        "decomposition": sample.series.on_grid(100 * parts, axis=1),
        **credit.probabilities(logs),
    }


def prediction_errors(draws: Iterable[Floats], series: pd.Index) -> pd.DataFrame:
    """A summary of the one-step-ahead errors, averaged over their draws."""
    # The first date is predicted from no data at all.
    errors = pd.DataFrame(100 * np.mean(list(draws), axis=0), columns=series).dropna(how="all").iloc[1:]
    figures = {
        "mean_bp": errors.mean(),
        "sd_bp": errors.std(),
        "autocorrelation": errors.corrwith(errors.shift()),
    }
    return pd.DataFrame(figures).rename_axis("series").reset_index()


def quoted(settings: SpreadsSettings, sample: Sample) -> dict[str, Cell]:
    return credit.quoted_probabilities(sample.mean_by_issuer(), settings)


def tables(
    settings: SpreadsSettings, sample: Sample, by_group: ByGroup, findings: Findings
) -> dict[str, pd.DataFrame]:
    draws = (
        np.hstack([group.filter.prediction_errors(group.system(own)) for group, own in by_group(values)])
        for values in findings.each_draw(50)
    )
    return {"prediction_errors": prediction_errors(draws, sample.series.names)}
