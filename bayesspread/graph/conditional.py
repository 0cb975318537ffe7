"""Coefficients that enter a model linearly, sampled as deviations from their least-squares value.

When the data pin down a sum such as `level + exposure(θ) @ price`, the coefficients lie on a thin ridge that
bends with θ, and no fixed metric follows it. The sampler is given z in `coefficients = mean(θ) + root(θ) z`
instead. That is only a change of variables, with its Jacobian: the coefficients keep their priors, and a
rough regression costs some efficiency but never changes the posterior.
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pymc as pm
from scipy import linalg

from bayesspread.graph import apply, data
from bayesspread.kernels.jit import Floats
from bayesspread.kernels.pair import as_argument
from bayesspread.kernels.regression import COEFFICIENTS

DEVIATIONS = "deviations"
"""The name of the free variable z."""


class Block(NamedTuple):
    """A named vector of coefficients, with the mean and standard deviation of a normal like its prior."""

    name: str
    location: Floats
    scale: Floats


class Regression(NamedTuple):
    """target ≈ design @ coefficients + latent_design @ latent + independent errors, in arrays or tensors.

    The latent unknowns are, for instance, the sample mean of the states. There may be none.
    """

    design: Any
    """(n, p), with the columns of each block in turn."""
    target: Any
    variance: Any
    """(n,) of the errors, above zero."""
    latent_design: Any
    """(n, k)"""
    whitening: Any
    """(k, k) times the latent unknowns gives standard normals."""


def _normal(blocks: Sequence[Block]) -> tuple[Floats, Floats]:
    return np.concatenate([b.location for b in blocks]), np.concatenate([b.scale for b in blocks])


def _spans(blocks: Sequence[Block]) -> dict[str, tuple[int, int]]:
    ends = np.cumsum([len(block.location) for block in blocks])
    return {block.name: (end - len(block.location), end) for block, end in zip(blocks, ends, strict=True)}


def conditional(blocks: Sequence[Block], priors: Mapping[str, Any], regression: Regression) -> Any:
    """Add each block to the current model as a deterministic, and return `design @ coefficients`.

    `priors` holds a `.dist()` for each block. None may have bounds, as z knows nothing of them.
    """
    location, scale = map(data, _normal(blocks))
    deviations = pm.Flat(DEVIATIONS, shape=location.shape)
    coefficients, fitted, log_density = apply(COEFFICIENTS, location, scale, *regression, deviations)
    for name, (start, end) in _spans(blocks).items():
        block = pm.Deterministic(name, coefficients[data(start) : data(end)])
        log_density += pm.logp(priors[name], block).sum()
    pm.Potential(f"{DEVIATIONS}_prior", log_density)
    return fitted


def _moments(blocks: Sequence[Block], regression: Regression) -> tuple[Floats, Floats]:
    location, scale = _normal(blocks)
    arguments = map(as_argument, (location, scale, *regression, np.zeros(len(scale))))
    mean, *_, root, _, _ = COEFFICIENTS.forward(*arguments)
    return mean, root[-len(mean) :, -len(mean) :]


def least_squares(blocks: Sequence[Block], regression: Regression) -> dict[str, Floats]:
    """The coefficients at z = 0, which make good starting values."""
    mean, _ = _moments(blocks, regression)
    return {name: mean[start:end] for name, (start, end) in _spans(blocks).items()}


def deviations_of(blocks: Sequence[Block], regression: Regression, values: Mapping[str, Floats]) -> Floats:
    """The z that gives these coefficients."""
    mean, root = _moments(blocks, regression)
    coefficients = np.concatenate([values[block.name] for block in blocks])
    return linalg.solve_triangular(root, coefficients - mean, check_finite=False)
