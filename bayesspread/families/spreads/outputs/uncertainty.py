"""What the band of the last default probability is due to.

Each source is drawn again with the others held, and half the mean square of the change is its variance
(Jansen, 1999). States must follow their parameters, so those get what both together add to the states alone.
"""

from collections.abc import Callable

import numpy as np
import pandas as pd

from bayesspread.families.frame.default_terms import DefaultTerms
from bayesspread.families.frame.parameters import Values
from bayesspread.families.frame.presentation import Findings
from bayesspread.families.parts.credit.standings import keyed
from bayesspread.families.parts.credit.tables import MEASURES, Probabilities, chance_of_default
from bayesspread.families.spreads.outputs.survival import Survival
from bayesspread.kernels.jit import Floats
from bayesspread.parallel import in_processes

SOURCES = ("states", "parameters", "recovery", "event_premium")
DRAWS = 200


def table(
    probabilities: Probabilities, findings: Findings, draw_survival: Callable[[Values, int], Survival]
) -> pd.DataFrame:
    settings, issuers = probabilities.settings, probabilities.issuers
    draws = list(findings.each_draw(DRAWS))
    all_seeds = np.random.default_rng([findings.seed, 4]).integers(2**32, size=(len(draws), 5)).tolist()

    def chance(survival: Survival, terms: DefaultTerms) -> Floats:
        return chance_of_default(probabilities.logs(survival.log_survival, terms, probabilities.today)[0])

    def changes(place: int) -> Floats:
        values, other_values = draws[place], draws[(place + len(draws) // 2) % len(draws)]
        seeds = all_seeds[place]
        survival, again, other = map(draw_survival, (values, values, other_values), seeds)
        terms, redrawn = (settings.draw_terms(issuers, seed) for seed in seeds[3:])
        varied = [
            chance(again, terms),
            chance(other, terms),
            chance(survival, terms._replace(recovery=redrawn.recovery)),
            chance(survival, terms._replace(event_premium=redrawn.event_premium)),
        ]
        return np.stack(varied, axis=-1) - chance(survival, terms)[..., None]

    variances = np.mean(np.square(list(in_processes(changes, range(len(draws))))), axis=0)
    variances[..., 1] = np.maximum(variances[..., 1] - variances[..., 0], 0.0)
    total = variances.sum(axis=-1, keepdims=True)
    coords = {"issuer": issuers, "horizon": settings.horizons, "measure": MEASURES, "source": SOURCES}
    return keyed(coords, share=variances / np.where(total > 0, total, np.nan))
