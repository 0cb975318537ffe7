"""Scenarios: what it does to prices on the last date when markets learn of a different path ahead."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import signal

from bayesspread.errors import InputError, nearest
from bayesspread.families.fiscal.equations.own_vector import COMMON, FISCAL, GROWTH, ONE, Matrices
from bayesspread.families.fiscal.settings import FiscalSettings
from bayesspread.families.parts.months import PERCENT_A_YEAR
from bayesspread.kernels.jit import Floats, Integers
from bayesspread.kernels.pricing.quadratic import discount_forms_along


class Shift(NamedTuple):
    """What one scenario adds to the issuers' own vectors, now and in each month to come."""

    path: Floats
    """(issuers, months + 1, FISCAL + 1)"""
    fiscal_given: np.ndarray
    """(issuers,) If not, the fiscal variable follows from growth."""


def shifts_of(settings: FiscalSettings, issuers: Sequence[str], months: int) -> dict[str, Shift]:
    everyone = {"common": COMMON, "growth": GROWTH, settings.fiscal_variable: FISCAL}
    places: dict[str, tuple] = {key: (slice(None), entry) for key, entry in everyone.items()}
    for position, issuer in enumerate(issuers):
        places |= {f"{issuer}_{key}": (position, entry) for key, entry in everyone.items() if entry != COMMON}
    shifts = {}
    for name, changes in (settings.scenarios or settings.default_scenarios[settings.fiscal_variable]).items():
        if unknown := [key for key in changes if key not in places]:
            raise InputError(
                f"scenarios.{name}: unknown key '{unknown[0]}'; did you mean "
                f"'{nearest(unknown[0], places)}'? The keys are {', '.join(places)}."
            )
        shift = shifts[name] = Shift(
            np.zeros((len(issuers), months + 1, FISCAL + 1)), np.zeros(len(issuers), bool)
        )
        for key, (issuer, entry) in places.items():  # an issuer's own key comes later, and so wins
            if key in changes:
                shift.path[issuer, :, entry] = np.interp(
                    np.arange(months + 1) / 12, range(len(changes[key])), changes[key]
                )
                shift.fiscal_given[issuer] |= entry == FISCAL
    return shifts


def shifted_discounts(
    matrices: Matrices,
    measure: str,
    shift: Shift,
    own: Floats,
    months: Integers,
    rate: Floats,
    weight: Floats | float = 1.0,
) -> Floats:
    """(issuers, horizons) minus the log of the expected discount at `rate` + `weight` × the short spread."""
    size, discounts, weights = own.shape[1], [], np.broadcast_to(weight, len(own))
    for issuer, transition in enumerate(matrices.transition(measure)):
        path = shift.path[issuer, : months.max() + 1].copy()
        if not shift.fiscal_given[issuer]:
            pass_on = [0.0, transition[FISCAL, GROWTH]], [1.0, -transition[FISCAL, FISCAL]]
            path[:, FISCAL] = signal.lfilter(*pass_on, path[:, GROWTH])
        moves = np.tile(np.eye(size), (len(path) - 1, 1, 1))
        moves[:, : FISCAL + 1, ONE] += path[1:]
        closings = moves.mT @ (weights[issuer] / PERCENT_A_YEAR * matrices.intensity[issuer]) @ moves
        forms = discount_forms_along(months, rate, closings, transition, matrices.volatility[issuer])
        discounts.append(forms @ own[issuer] @ own[issuer])
    return np.array(discounts)
