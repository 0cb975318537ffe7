"""The chances that several issuers default. Given the factors, their defaults are independent."""

import numpy as np

from bayesspread.families.frame.default_terms import DefaultTerms
from bayesspread.families.frame.problem import Quantity
from bayesspread.families.parts.credit.tables import FRACTION, MEASURES, Probabilities
from bayesspread.families.spreads.outputs.survival import Survival
from bayesspread.kernels.jit import Floats

_OF_PAIRS = ("joint_default", "independent_default", "conditional_default")


class JointDefaults:
    """On the last date, of the issuers that have a price then."""

    def __init__(self, probabilities: Probabilities) -> None:
        self._probabilities = probabilities
        self._priced = np.flatnonzero(probabilities.unpriced[probabilities.last] == 0)
        self._pairs = np.triu_indices(len(self._priced), 1)
        alone, (first, second) = np.eye(len(probabilities.issuers))[self._priced], self._pairs
        everyone = alone.sum(axis=0)
        self._sets = np.vstack([everyone, everyone - alone, alone[first] + alone[second]])

    def quantities(self) -> dict[str, Quantity]:
        if len(self._priced) < 2:
            return {}
        issuers = [self._probabilities.issuers[place] for place in self._priced]
        cells = {"horizon": self._probabilities.settings.horizons, "measure": MEASURES}
        by_pair = Quantity({"issuer": issuers, "other": issuers} | cells, FRACTION)
        return dict.fromkeys(_OF_PAIRS, by_pair) | {"several_defaults": Quantity(cells, FRACTION)}

    def of_draw(self, survival: Survival, terms: DefaultTerms, defaults: Floats) -> dict[str, Floats]:
        """`defaults` is the draw's `default_probability`."""
        if len(self._priced) < 2:
            return {}
        today, count, (first, second) = self._probabilities.today, len(self._priced), self._pairs
        each = [survival.log_dependence(one, terms.hazard_scale(one), today, self._sets) for one in MEASURES]
        of_all, of_the_rest, of_pairs = np.split(np.stack(each, axis=-1), [1, 1 + count])
        chance = defaults[self._probabilities.last, self._priced]
        # A default that is certain leaves nothing for dependence to add, however large its logarithm.
        logs = np.log1p(-np.minimum(chance, 1 - 1e-16))

        def surviving(log_if_independent: Floats, log_dependence: Floats, log_most: Floats) -> Floats:
            return np.exp(np.minimum(log_if_independent + log_dependence, log_most))

        independent = chance[:, None] * chance
        independent[np.diag_indices(count)] = np.nan
        apart, joint = logs[first] + logs[second], independent.copy()
        tied = surviving(apart, of_pairs, np.minimum(logs[first], logs[second])) - np.exp(apart)
        joint[first, second] = joint[second, first] = np.maximum(independent[first, second] + tied, 0.0)
        none = surviving(logs.sum(axis=0), of_all[0], logs.min(axis=0))
        just_one = np.maximum(surviving(logs.sum(axis=0) - logs, of_the_rest, 0 * logs) - none, 0.0).sum(
            axis=0
        )
        conditional = np.divide(joint, chance, out=0 * joint, where=chance > 0)
        return dict(zip(_OF_PAIRS, (joint, independent, conditional), strict=True)) | {
            "several_defaults": np.maximum(1 - none - just_one, np.nanmax(joint, axis=(0, 1)))
        }
