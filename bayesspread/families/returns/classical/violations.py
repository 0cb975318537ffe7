"""Value at risk from a rolling window, and the tests of its violations by Kupiec and Christoffersen."""

from itertools import batched

import numpy as np
import scipy
from numpy.typing import NDArray

from bayesspread.families.returns.classical.estimation import maximise
from bayesspread.families.returns.classical.goodness import Outcome
from bayesspread.families.returns.equations.laws import Law
from bayesspread.families.returns.equations.risk import value_at_risk
from bayesspread.kernels.jit import Floats
from bayesspread.parallel import in_processes

# Each fit starts from the one before, and stretches of them share the cores.
_FITS_IN_A_STRETCH = 25


def rolling_value_at_risk(law: Law, values: Floats, levels: Floats, window: int, refit_every: int) -> Floats:
    """A row for each return from position `window` on, made from earlier returns alone."""
    count = len(values) - window

    def stretch(firsts: tuple[int, ...]) -> list[Floats]:
        point, forecasts = None, []
        for first in firsts:
            point = maximise(law, values[first : first + window], point).point
            forecasts.append(value_at_risk(law, point, levels))
        return forecasts

    stretches = list(batched(range(0, count, refit_every), _FITS_IN_A_STRETCH))
    return np.repeat(np.concatenate(list(in_processes(stretch, stretches))), refit_every, axis=0)[:count]


def coverage_tests(violations: NDArray[np.bool_], level: float) -> dict[str, Outcome]:
    counts = np.bincount(violations, minlength=2)
    unconditional = _likelihood_ratio(counts, len(violations) * np.array([level, 1 - level]))
    pairs = np.bincount(2 * violations[:-1] + violations[1:], minlength=4).reshape(2, 2)
    independence = _likelihood_ratio(pairs, np.outer(pairs.sum(axis=1), pairs.sum(axis=0)) / pairs.sum())
    return {
        "unconditional": Outcome.from_chi_square(unconditional, 1),
        "independence": Outcome.from_chi_square(independence, 1),
        "conditional": Outcome.from_chi_square(unconditional + independence, 2),
    }


def _likelihood_ratio(counts: NDArray[np.intp], expected: Floats) -> float:
    return max(2 * float(scipy.special.rel_entr(counts, expected).sum()), 0.0)
