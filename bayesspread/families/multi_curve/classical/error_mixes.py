"""Which mixes of the pricing errors the data pin down, for the change of variable of `error_sd`."""

import contextlib
import math

import numpy as np

from bayesspread.families.frame.parameters import ParameterSet
from bayesspread.families.multi_curve.classical.minimum_distance import ReducedForm, exact_sets
from bayesspread.families.multi_curve.equations import Equations
from bayesspread.families.multi_curve.settings import MultiCurveSettings
from bayesspread.families.parts.changes import ShellShape
from bayesspread.kernels.jit import Floats, Integers

USUAL_ERROR, LEAST_SLOPE = 0.1, 0.1
# T dates fix a mix of errors to 1/√(2T) of its size. The sampler sees that stretched towards this share.
SHELL_THICKNESS, MOST_STRETCH = 0.2, 4.0


def _error_groups(equations: Equations, persistent: bool) -> tuple[Floats, Integers]:
    """A scale for each series' error, and its curve if the data show just one mix of that curve's errors.

    That is so where a curve has one series more than the factors that it reveals. The scale is then the error
    that would account for the whole mix alone. Other series get −1 for a curve.
    """
    curve_of = equations.bonds.curve_of
    scales, groups = np.full(len(curve_of), USUAL_ERROR), np.full(len(curve_of), -1)
    with contextlib.suppress(np.linalg.LinAlgError):
        exact = exact_sets(equations.sample.filled, persistent, equations.k, np.random.default_rng(0))[0]
        form = ReducedForm(equations, persistent, exact)
        for series, slopes, shock_sd in zip(form.noisy, form.slopes, form.sd, strict=True):
            members = curve_of == curve_of[series]
            if members[form.noisy].sum() == 1:
                mix = np.ones(len(curve_of))
                mix[exact] = np.maximum(np.abs(slopes), LEAST_SLOPE)
                scales[members] = shock_sd / math.sqrt(1 - form.carry**2) / mix[members]
                groups[members] = curve_of[series]
    return scales, groups


def widening_of_sd(equations: Equations, parameters: ParameterSet) -> Floats:
    """How many times `error_sd` each series' errors are, at the prior's median of `error_widening`."""
    return np.sqrt(equations.error_variance({**parameters.fixed, **parameters.medians(), "error_sd": 1.0}))


def error_shells(settings: MultiCurveSettings, equations: Equations, parameters: ParameterSet) -> ShellShape:
    scales, groups = _error_groups(equations, settings.errors == "ar1")
    stretch = np.clip(SHELL_THICKNESS * math.sqrt(2 * len(equations.sample.observed)), 1.0, MOST_STRETCH)
    return ShellShape(scales / widening_of_sd(equations, parameters), groups, stretch)
