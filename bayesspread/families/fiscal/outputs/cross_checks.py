"""The cost of worse public finances by the model, by a plain regression, and by placebos."""

from collections.abc import Mapping
from contextlib import suppress

import numpy as np
import pandas as pd
from scipy import special

from bayesspread.data import Panel
from bayesspread.errors import InputError
from bayesspread.families.fiscal.equations import PublishedEquations
from bayesspread.families.fiscal.equations.figure_filter import FigureFilter
from bayesspread.families.fiscal.sample import figures_on
from bayesspread.families.frame.backend import NUMBERS
from bayesspread.families.frame.parameters import ParameterSet, Values
from bayesspread.families.frame.presentation import Findings
from bayesspread.families.parts.filters.iterated import with_gradient
from bayesspread.inference.optimise import maximise, whitening
from bayesspread.kernels.filters.iterated import System
from bayesspread.kernels.jit import Floats

WORSENING = {"debt": 10.0, "balance": 2.0}
"""In points of GDP."""
MODEL, REGRESSION, PLACEBO = "model", "regression", "placebo"
DRAWS, PLACEBO_FITS, MOST_PLACEBOS, ROUNDS = 2000, 3, 2, 3
# A placebo estimates these anew for its issuer, and has no curvature. The spreads are linear in them.
_REFITTED = ("loading", "level", "country_drift_q", "country_drift")
_CARRIES = 1 - np.geomspace(1e-3, 1, 120)
_PROBE = 1e-3


def placebo_paths(
    equations: PublishedEquations, data: Mapping[str, Panel], dates: pd.Index
) -> dict[str, Floats]:
    """(dates, 2) the fundamentals of each issuer, and first of the reference if the data hold them."""
    settings, paths = equations.settings, {}
    with suppress(InputError):
        figures = figures_on(data["fundamentals"], settings, {settings.reference: dates}, dates)
        paths[settings.reference] = equations.path_of(FigureFilter(equations, figures))[:, 0]
    return paths | dict(zip(equations.spreads.issuers, equations.filter.path.swapaxes(0, 1), strict=True))


def regression_slopes(spread: Floats, fundamentals: Floats, rng: np.random.Generator) -> Floats:
    """Draws of the slope on the last column, with AR(1) residuals and flat priors. Gaps are closed up."""
    table = np.column_stack([np.ones(len(spread)), fundamentals, spread])[~np.isnan(spread)]
    freedom, fits = len(table) - table.shape[1] + 1, []
    for carry in _CARRIES:
        root = np.linalg.qr(
            np.vstack([np.sqrt(1 - carry**2) * table[0], table[1:] - carry * table[:-1]]), "r"
        )
        sizes = np.abs(np.diag(root)) + 1e-12
        evidence = 0.5 * np.log(1 - carry**2) - np.log(sizes[:-1]).sum() - freedom * np.log(sizes[-1])
        slope = root[-2, -1] * np.sign(root[-2, -2]) / sizes[-2]
        fits.append([evidence + np.log(1 - carry), slope, sizes[-1] / sizes[-2] / np.sqrt(freedom)])
    log_weights, slopes, errors = np.array(fits).T
    chosen = rng.choice(len(fits), DRAWS, p=special.softmax(log_weights))
    return slopes[chosen] + errors[chosen] * rng.standard_t(freedom, DRAWS)


class _Placebo:
    """One issuer's spreads on other fundamentals, with the rest of the model held at a draw."""

    def __init__(
        self, equations: PublishedEquations, parameters: ParameterSet, issuer: int, path: Floats
    ) -> None:
        self._equations, self._parameters = equations, parameters
        fundamentals = equations.filter.path.copy()
        fundamentals[:, issuer] = path
        self._products = equations.filter.products.at(fundamentals)
        self._of_others = np.arange(fundamentals.shape[1]) != issuer
        self.entries = [
            (name, (issuer, *rest))
            for name in _REFITTED
            if parameters.is_unbounded(name)
            for rest in np.ndindex(parameters.shapes[name][1:])
        ]
        self._mean, self._sd = (
            np.array(
                [np.broadcast_to(moment(name), parameters.shapes[name])[at] for name, at in self.entries]
            )
            for moment in (
                lambda name: parameters.priors[name].law.mean(),
                lambda name: parameters.priors[name].law.std(),
            )
        )

    def _system(self, values: Values, standard: Floats) -> System:
        moved = {name: np.array(values[name]) for name, _ in self.entries}
        for (name, at), value in zip(self.entries, self._mean + self._sd * standard, strict=True):
            moved[name][at] = value
        moved["curvature"] = values["curvature"] * self._of_others
        return self._equations.system({**values, **moved}, NUMBERS, self._products).spreads

    def draws(self, values: Values, count: int, rng: np.random.Generator) -> Floats:
        """(count, entries), by Laplace's approximation. It works in standard deviations of the priors."""
        y, unit = self._equations.filter.spreads.y, np.eye(len(self.entries))
        base, *probes = (self._system(values, step) for step in (0 * unit[0], *(_PROBE * unit)))
        by_offset, by_drift = (
            np.array([getattr(each, field) - getattr(base, field) for each in probes]) / _PROBE
            for field in ("offset", "drift")
        )

        def log_posterior(at: Floats) -> tuple[float, Floats]:
            offset, drift = (
                base.offset + np.tensordot(at, by_offset, 1),
                base.drift + np.tensordot(at, by_drift, 1),
            )
            value, found = with_gradient(y, base._replace(offset=offset, drift=drift))
            slope = np.tensordot(by_offset, found["offset"]) + np.tensordot(by_drift, found["drift"])
            return value - 0.5 * float(at @ at), slope - at

        own = (np.array([values[name][at] for name, at in self.entries]) - self._mean) / self._sd
        mode = maximise(log_posterior, own * [name != "loading" for name, _ in self.entries], ROUNDS)
        steps = rng.standard_normal((count, len(unit))) @ whitening(mode.curvature, floor=1.0).T
        return self._mean + self._sd * (mode.point + steps)


def cross_checks(
    equations: PublishedEquations, parameters: ParameterSet, paths: Mapping[str, Floats], findings: Findings
) -> pd.DataFrame:
    """In basis points of the short spread, for a worsening on the last date that lasts."""
    settings, series, rng = equations.settings, equations.spreads, np.random.default_rng([findings.seed, 3])
    worsening, posterior, found = WORSENING[settings.fiscal_variable], list(findings.each_draw(DRAWS)), {}

    def cost(loading: Floats, curvature: Floats, path: Floats) -> Floats:
        return worsening * (loading + curvature * (2 * settings.worse * path[-1, 1] + worsening))

    for place, issuer in enumerate(series.issuers):
        loading, curvature = np.array(
            [[each["loading"][place, 1], each["curvature"][place]] for each in posterior]
        ).T
        found[issuer, MODEL, issuer] = cost(loading, curvature, paths[issuer])
        nearest = np.where(series.issuer_of == place, np.abs(series.years - 4.999), np.inf).argmin()
        slopes = regression_slopes(equations.filter.spreads.y[:, nearest], paths[issuer], rng)
        found[issuer, REGRESSION, issuer] = settings.worse * worsening * slopes
        for other in [each for each in paths if each != issuer][:MOST_PLACEBOS] * parameters.is_unbounded(
            "loading"
        ):
            placebo = _Placebo(equations, parameters, place, paths[other])
            each = [
                placebo.draws(values, DRAWS // PLACEBO_FITS, rng)
                for values in findings.each_draw(PLACEBO_FITS)
            ]
            drawn = dict(zip(placebo.entries, np.concatenate(each).T, strict=True))
            found[issuer, PLACEBO, other] = cost(drawn["loading", (place, 1)], np.zeros(1), paths[other])
    tail = (1 - findings.interval) / 2
    rows = [
        [*key, *100 * np.array([draws.mean(), draws.std(), *np.quantile(draws, [tail, 0.5, 1 - tail])])]
        for key, draws in found.items()
    ]
    return pd.DataFrame(
        rows, columns=["issuer", "method", "fundamentals_of", "mean", "sd", "lower", "median", "upper"]
    )
