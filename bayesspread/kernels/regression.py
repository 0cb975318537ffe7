"""The coefficients of a small Bayesian regression, from their standardised deviations from its mean.

    target = design @ coefficients + latent_design @ latent + errors

The errors are independent, the coefficients have independent normal priors, and `whitening @ latent` is
standard normal. The latent unknowns are integrated out.
"""

import math

import numpy as np

from bayesspread.kernels.jit import Floats, kernel, subroutine
from bayesspread.kernels.matrices import add_vector, dot
from bayesspread.kernels.pair import KernelPair


@subroutine
def _orthogonalise(basis: Floats, root: Floats, mean: Floats, residual: Floats) -> None:
    """Least squares by Gram-Schmidt, which does not square the condition number as normal equations would.

    `basis` comes as the transposed design, and leaves as that of design @ root, with orthonormal rows.
    """
    for j in range(len(basis)):
        root[j, j] = 1.0
        for earlier in range(j):
            overlap = dot(basis[earlier], basis[j])
            add_vector(basis[j], -overlap, basis[earlier])
            for i in range(j):
                root[i, j] -= overlap * root[i, earlier]
        length = math.sqrt(dot(basis[j], basis[j]))
        for row in range(len(residual)):
            basis[j, row] /= length
        overlap = dot(basis[j], residual)
        add_vector(residual, -overlap, basis[j])
        for i in range(j + 1):
            root[i, j] /= length
            mean[i] += overlap * root[i, j]


@kernel
def coefficients_at(
    location: Floats,
    scale: Floats,
    design: Floats,
    target: Floats,
    variance: Floats,
    latent_design: Floats,
    whitening: Floats,
    deviations: Floats,
) -> tuple:
    """The coefficients, `design` times them, and the log of the Jacobian.

    It saves the posterior `mean` of the latent unknowns and the coefficients, in that order, and an upper
    triangular `root` of their covariance. The last rows of that root belong to the coefficients alone.
    """
    (n, p), k = design.shape, len(whitening)
    fits = len(location) == len(scale) == len(deviations) == p and len(target) == len(variance) == n
    if not (fits and latent_design.shape == (n, k) and whitening.shape[1] == k):
        raise ValueError("the shapes of the regression do not fit each other")
    size = k + p
    basis, residual = np.zeros((size, n + size)), np.zeros(n + size)
    for i in range(n):
        weight = 1.0 / math.sqrt(variance[i])
        residual[i] = weight * target[i]
        for j in range(size):
            basis[j, i] = weight * (latent_design[i, j] if j < k else design[i, j - k])
    for i in range(k):
        for j in range(k):
            basis[j, n + i] = whitening[i, j]
    for j in range(p):
        basis[k + j, n + k + j], residual[n + k + j] = 1.0 / scale[j], location[j] / scale[j]
    root, mean = np.zeros((size, size)), np.zeros(size)
    _orthogonalise(basis, root, mean, residual)

    coefficients, fitted, log_jacobian = np.zeros(p), np.zeros(n), 0.0
    for i in range(p):
        coefficients[i] = mean[k + i]
        for j in range(i, p):
            coefficients[i] += root[k + i, k + j] * deviations[j]
        log_jacobian += math.log(root[k + i, k + i])
    for i in range(n):
        fitted[i] = dot(design[i], coefficients)
    return coefficients, fitted, log_jacobian, coefficients.copy(), basis, root, mean, residual


@kernel
def coefficients_at_rev(
    location: Floats,
    scale: Floats,
    design: Floats,
    target: Floats,
    variance: Floats,
    latent_design: Floats,
    whitening: Floats,
    deviations: Floats,
    coefficients: Floats,
    basis: Floats,
    root: Floats,
    mean: Floats,
    residual: Floats,
    coefficients_bar: Floats,
    fitted_bar: Floats,
    log_jacobian_bar: float,
) -> tuple:
    (n, p), k = design.shape, len(whitening)
    size, total_bar, pull = k + p, coefficients_bar.copy(), np.zeros(p)
    for i in range(n):
        add_vector(total_bar, fitted_bar[i], design[i])
    for j in range(p):
        for i in range(j + 1):
            pull[j] += root[k + i, k + j] * total_bar[i]

    # The gradients in the weighted target, and in the transposed design with its rows of priors.
    residual_bar, rows_bar, basis_bar = np.zeros(n + size), np.zeros(basis.shape), np.zeros(basis.shape)
    for j in range(p):
        add_vector(residual_bar, pull[j], basis[k + j])
        add_vector(basis_bar[k + j], pull[j], residual)
        add_vector(basis_bar[k + j], -log_jacobian_bar, basis[k + j])
        for i in range(p):
            add_vector(basis_bar[k + j], -pull[min(i, j)] * deviations[max(i, j)], basis[k + i])
    for j in range(size):
        add_vector(rows_bar[j], -mean[j], residual_bar)
        for later in range(max(j, k), size):
            add_vector(rows_bar[j], root[j, later], basis_bar[later])

    design_bar, latent_bar, whitening_bar = np.zeros((n, p)), np.zeros((n, k)), np.zeros((k, k))
    target_bar, variance_bar = np.zeros(n), np.zeros(n)
    for i in range(n):
        weight = 1.0 / math.sqrt(variance[i])
        target_bar[i], weight_bar = weight * residual_bar[i], target[i] * residual_bar[i]
        for j in range(k):
            latent_bar[i, j] = weight * rows_bar[j, i]
            weight_bar += latent_design[i, j] * rows_bar[j, i]
        for j in range(p):
            design_bar[i, j] = weight * rows_bar[k + j, i] + fitted_bar[i] * coefficients[j]
            weight_bar += design[i, j] * rows_bar[k + j, i]
        variance_bar[i] = -0.5 * weight_bar * weight / variance[i]
    for i in range(k):
        for j in range(k):
            whitening_bar[i, j] = rows_bar[j, n + i]
    return design_bar, target_bar, variance_bar, latent_bar, whitening_bar, pull


COEFFICIENTS = KernelPair(coefficients_at, coefficients_at_rev, constants=2, results=3)
