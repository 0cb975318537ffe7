"""Spreads and default probabilities under one draw of the parameters and of the states."""

from collections.abc import Mapping

import numpy as np

from bayesspread.families.fiscal.equations import Equations
from bayesspread.families.fiscal.equations.own_vector import (
    COMMON,
    COUNTRY,
    FISCAL,
    GROWTH,
    MACRO,
    ONE,
    OWN,
    REFERENCE,
)
from bayesspread.families.fiscal.equations.policy_channel import POLICY
from bayesspread.families.fiscal.outputs.scenarios import Shift, shifted_discounts
from bayesspread.families.fiscal.settings import FiscalSettings
from bayesspread.families.frame.default_terms import DefaultTerms
from bayesspread.families.frame.parameters import Values
from bayesspread.families.parts import credit
from bayesspread.families.parts.months import PERCENT_A_YEAR, in_months
from bayesspread.kernels.jit import Floats, Integers
from bayesspread.kernels.pair import evaluate
from bayesspread.kernels.powers import MATRIX_POWERS
from bayesspread.kernels.pricing.quadratic import DISCOUNT_FORMS

RESPONSE_MONTHS = np.arange(0, 61, 3)


def sources(settings: FiscalSettings) -> dict[str, slice]:
    """The parts of a spread beyond the baseline, each with its entries of an own vector."""
    entries = {"common": COMMON, "growth": GROWTH, "fiscal": FISCAL}
    found = {name: slice(entry, entry + 1) for name, entry in entries.items()}
    if settings.policy_channel:
        found["macro"] = MACRO
    if settings.country_factor:
        found["country"] = slice(COUNTRY, None)
    return found


def components(settings: FiscalSettings) -> list[str]:
    return ["total", "expected_loss", "risk_premium", "baseline", *sources(settings)]


def _at(forms: Floats, own: Floats) -> Floats:
    """Forms (issuers, n, size, size) at vectors (issuers, m, size), as (issuers, m, n)."""
    squares = (own[..., :, None] * own[..., None, :]).reshape(*own.shape[:2], -1)
    return squares @ forms.reshape(*forms.shape[:2], -1).mT


class Valuation:
    """Spreads are in basis points here."""

    def __init__(self, equations: Equations, values: Values, path: Floats, terms: DefaultTerms) -> None:
        self.equations, self.matrices, self.path = equations, equations.matrices(values), path
        self.own = np.hstack([path, equations.inputs])[:, equations.own].swapaxes(0, 1)
        """(issuers, dates, size)"""
        self._to_spread = 100 * PERCENT_A_YEAR / equations.months
        self._log_prices = equations.spread_forms(self.matrices, "Q")
        self._forms = self._log_prices * self._to_spread[:, None, None]
        self._horizons, self._terms = in_months(equations.settings.horizons), terms
        self._quoted = equations.spreads.on_grid(np.ones(len(equations.spreads)))

    def log_survival(self, measure: str, scale: Floats, dates: slice) -> Floats:
        """As `credit.Probabilities` takes it."""
        closing = scale[:, None, None] / PERCENT_A_YEAR * self.matrices.intensity
        model = (0 * closing[0], closing, self.matrices.transition(measure), self.matrices.volatility)
        # An expectation that does not exist is infinite, and so gives the floor.
        (forms,) = evaluate(DISCOUNT_FORMS, self._horizons, *model)
        return np.nan_to_num(-_at(forms, self.own[:, dates]), nan=np.inf).swapaxes(0, 1)

    def history(self) -> dict[str, Floats]:
        """A product of two states is split evenly between them."""
        equations, own = self.equations, self.own
        total = _at(self._forms, own)
        expected = _at(equations.spread_forms(self.matrices, "P"), own) * self._to_spread
        pulls = (own[:, None] @ self._forms + self._forms[:, :, None, ONE]).swapaxes(1, 2)
        parts = own[:, :, None] * pulls
        columns = [
            total,
            expected,
            total - expected,
            np.broadcast_to(self._forms[:, None, :, ONE, ONE], total.shape),
        ]
        columns += [parts[..., entries].sum(axis=-1) for entries in sources(equations.settings).values()]
        factors = self.path.copy()
        factors[:, equations.own[:, OWN]] += equations.origin
        return {
            "factors": factors,
            "decomposition": (np.stack(columns, axis=-1) * self._quoted[:, None, :, None]).swapaxes(0, 1),
        }

    def fiscal_curve(self, levels: Floats) -> Floats:
        """(issuers, maturities, levels) with all else as on the last date. A level may be NaN."""
        own = np.repeat(self.own[:, -1:], levels.shape[1], axis=1)
        own[..., FISCAL] = levels - self.equations.origin[:, 1:]
        return _at(self._forms, own).mT * self._quoted[..., None]

    def responses(self, rows: Integers) -> Floats:
        """(shocks, states, issuers, maturities, months) in expected spreads, from the dates `rows`."""
        issuers, _, size = self.own.shape
        settings = self.equations.settings
        shocks = np.eye(size)[[FISCAL, GROWTH, *([REFERENCE + POLICY] if settings.policy_channel else [])]]
        shocks[:2] *= [[settings.worse], [-1.0]]
        powers = evaluate(MATRIX_POWERS, RESPONSE_MONTHS[-1], self.matrices.real_world)[0][:, RESPONSE_MONTHS]
        expected = powers @ self.own[np.arange(issuers)[:, None], rows].mT[:, None]
        moves = powers @ shocks.T
        pulls = self._forms[:, :, None] @ moves[:, None]
        change = 2 * pulls.mT @ expected[:, None] + np.sum(pulls * moves[:, None], axis=-2)[..., None]
        return change.transpose(3, 4, 0, 1, 2) * self._quoted[..., None]

    def scenarios(self, shifts: Mapping[str, Shift]) -> dict[str, Floats]:
        equations, matrices, last = self.equations, self.matrices, self.own[:, -1]
        rate, spreads, logs = equations.rate, [], []
        scales = {measure: self._terms.hazard_scale(measure) for measure in credit.MEASURES}
        before = _at(self._log_prices + equations.safe_forms["Q"], last[:, None])[:, 0]
        for shift in shifts.values():
            spreads.append(shifted_discounts(matrices, "Q", shift, last, equations.months, rate) - before)
            logs.append(
                [
                    -shifted_discounts(matrices, measure, shift, last, self._horizons, 0 * rate, scale)
                    for measure, scale in scales.items()
                ]
            )
        today = [self.log_survival(measure, scale, slice(-1, None)) for measure, scale in scales.items()]
        shifted, unshifted = (
            credit.probabilities(each)["default_probability"]
            for each in (
                np.nan_to_num(np.moveaxis(np.array(logs), 1, -1), nan=np.inf),
                np.stack(today, axis=-1),
            )
        )
        return {
            "scenario_spread": np.array(spreads) * self._to_spread * self._quoted,
            "scenario_default_probability": shifted - unshifted,
        }
