"""Starting values: each issuer's spread regressed on its latest figures, and then random departures."""

from collections.abc import Iterator

import numpy as np
from scipy import optimize, special

from bayesspread.families.fiscal.sample import Figures
from bayesspread.families.fiscal.settings import FiscalSettings
from bayesspread.families.frame.parameters import ParameterSet, Values
from bayesspread.families.frame.series import Sample
from bayesspread.kernels.jit import Floats

# A random start spreads this much less than the prior, in quantiles of the normal.
DEPARTURE = 0.5


def _latest_figures(figures: Figures, dates: int) -> Floats:
    """(dates, issuers, 2) from the origin. Of one date's figures, that with the nearest target counts."""
    nearest = figures.records.drop_duplicates(["row", "issuer", "variable"])
    table = nearest.pivot(index="row", columns=["issuer", "variable"], values="value").sort_index(axis=1)
    return table.reindex(range(dates)).ffill().bfill().to_numpy().reshape(dates, -1, 2) - figures.origin


def _regressions(settings: FiscalSettings, spreads: Sample, figures: Figures) -> dict[str, Floats]:
    """Least squares with no weight below zero. What is left over is taken for the hidden factors."""
    latest, rows = _latest_figures(figures, len(spreads.observed)), []
    for issuer, mean in enumerate(spreads.mean_by_issuer().values()):
        spread = mean.dropna()
        growth, fiscal = latest[mean.notna(), issuer].T
        design = np.column_stack([-growth, settings.worse * fiscal, settings.quadratic * fiscal**2])
        weights = optimize.nnls(design - design.mean(axis=0), spread - spread.mean())[0]
        rows.append([spread.iloc[0] - design[0] @ weights, np.sqrt(12) * spread.diff().std(), *weights])
    columns = np.array(rows)
    if not settings.hidden_fundamentals:
        moves = 0.5 * columns[:, 1]
        return {"common_loading": moves, "country_loading": moves, "error_sd": 0.1 * moves}
    return {
        "level": columns[:, 0],
        "common_loading": columns[:, 1],
        "loading": columns[:, 2:4],
        "curvature": columns[:, 4],
    }


def starts(
    settings: FiscalSettings,
    spreads: Sample,
    figures: Figures,
    parameters: ParameterSet,
    rng: np.random.Generator,
) -> Iterator[Values]:
    laws = {name: prior.law for name, prior in parameters.priors.items()}
    medians = parameters.medians()
    fitted = {
        name: np.clip(value, laws[name].ppf(0.02), laws[name].ppf(0.999))
        for name, value in _regressions(settings, spreads, figures).items()
        if name in laws
    }
    yield parameters.settled(parameters.fixed | medians | fitted)
    if settings.hidden_fundamentals:
        yield parameters.fixed | medians
    while True:
        moved = {
            name: law.ppf(special.ndtr(DEPARTURE * rng.standard_normal(parameters.shapes[name])))
            for name, law in laws.items()
        }
        keeps_sizes = rng.random() < 0.5 or not settings.hidden_fundamentals
        yield parameters.settled(parameters.fixed | moved | (fitted if keeps_sizes else {}))
