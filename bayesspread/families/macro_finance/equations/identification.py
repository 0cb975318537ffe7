"""The two hidden factors enter the likelihood alike. The target is the one that lifts long yields more."""

import numpy as np

from bayesspread.families.frame.parameters import ParameterSet, Values
from bayesspread.families.macro_finance.equations.formulas import pricing_transition, yield_terms

_BY_FACTOR = ("transition", "risk_slope", "volatility", "risk_price")
_TEN_YEARS = np.array([120], np.int64)


def target_first(values: Values) -> Values:
    """Data pin a loading down, whereas an order by half-life would change from draw to draw."""
    target, policy = yield_terms(values, pricing_transition(values), _TEN_YEARS).loading[0, 2:]
    return _swapped(values) if target < policy else values


def _swapped(values: Values) -> Values:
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
    values = parameters.draw_independently(np.random.default_rng(0))
    other = _swapped(values)
    before, after = map(parameters.log_prior, (values, other))
    change = sum(float(np.sum(after[name] - before[name])) for name in before)
    kept = all(np.array_equal(other[name], value) for name, value in parameters.fixed.items())
    return kept and abs(change) < 1e-9
