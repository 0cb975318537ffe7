"""The two hidden factors enter the likelihood alike. The target is the one that lifts long yields more."""

import numpy as np

from bayesspread.families.frame.parameters import ParameterSet, Values
from bayesspread.families.macro_finance.equations import pricing_transition, yield_terms

_BY_FACTOR = ("transition", "risk_slope", "volatility", "risk_price")
_TEN_YEARS = np.array([120], np.int64)


def out_of_order(values: Values) -> bool:
    """Data pin a loading down, whereas an order by half-life would change from draw to draw."""
    target, policy = yield_terms(values, pricing_transition(values), _TEN_YEARS).loading[0, 2:]
    return bool(target < policy)


def swapped(values: Values) -> Values:
    """The same model, with the names of the target and the policy shock exchanged."""
    return {
        **values,
        **{name: values[name][..., [0, 1, 3, 2]] for name in _BY_FACTOR},
        "speed_q": values["speed_q"][::-1],
        "target_half_life": values["policy_half_life"],
        "policy_half_life": values["target_half_life"],
    }


def exchangeable(parameters: ParameterSet) -> bool:
    """Whether the priors treat the two alike, judged at one random point. If not, they settle the names."""
    values = parameters.draw(np.random.default_rng(0))
    other = swapped(values)
    before, after = map(parameters.log_prior, (values, other))
    change = sum(float(np.sum(after[name] - before[name])) for name in before)
    kept = all(np.array_equal(other[name], value) for name, value in parameters.fixed.items())
    return kept and abs(change) < 1e-9
