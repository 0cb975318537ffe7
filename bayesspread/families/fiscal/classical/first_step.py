"""The parameters of the reference curve's model, which the policy channel holds fixed."""

from itertools import islice

import numpy as np

from bayesspread.errors import InputError
from bayesspread.families.frame.parameters import Values
from bayesspread.families.frame.problem import Problem
from bayesspread.families.frame.pymc_model import sampled_model, to_sampled
from bayesspread.kernels.jit import Floats


def _posterior_mode(problem: Problem) -> Values:
    """The highest one, climbed to directly, as the maximum of the likelihood is not needed."""
    from bayesspread.inference.density import Density
    from bayesspread.inference.optimise import maximise
    from bayesspread.parallel import in_processes

    guesses = islice(problem.starts(np.random.default_rng(0)), problem.settings.sampler.starts)
    starts = [to_sampled(problem, problem.parameters.within_support(values)) for values in guesses]
    density = Density(sampled_model(problem), starts[0])
    points = [point for point in map(density.flatten, starts) if np.isfinite(density.log_posterior(point)[0])]
    if not points:
        raise InputError(
            "policy_channel: the model of the reference curve has no finite likelihood at any start."
        )
    optima = in_processes(lambda point: maximise(density.log_posterior, point), points)
    return density.values(max(optima, key=lambda optimum: optimum.value).point)


def reference_values(problem: Problem) -> dict[str, Floats]:
    """Those of the specification's `[parameters]` if it gives them all, and else the posterior's mode."""
    parameters = problem.parameters
    stated = parameters.stated(problem.settings.parameters)
    if absent := [name for name in parameters.priors if name not in stated]:
        if stated:
            raise InputError(
                "policy_channel.parameters should give every parameter or none, and lacks "
                f"{', '.join(absent)}."
            )
        with np.errstate(all="ignore"):
            stated = dict(_posterior_mode(problem))
    return {name: stated[name] for name in parameters.priors}
