"""Loadings on one global factor and on correlated group factors, restated on independent factors.

The correlations are given as the partial correlations of a C-vine: of groups i and j, given all groups
before j, for j < i in the order of `np.tril_indices`. Any values between −1 and 1 are then valid together.
"""

import math

import numpy as np

from bayesspread.kernels.jit import Floats, Integers, kernel
from bayesspread.kernels.pair import KernelPair


@kernel
def group_loadings(
    group: Integers, position: Integers, global_loading: Floats, own_loading: Floats, partial: Floats
) -> tuple[Floats, Floats]:
    """The (series, 1 + groups) loadings, and the Cholesky factor of the groups' correlations.

    Series i loads `global_loading[position[i]]` on the global factor, and `own_loading[i]` on `group[i]`.
    """
    groups = round(0.5 + math.sqrt(0.25 + 2 * len(partial)))
    fits = len(partial) == groups * (groups - 1) // 2 and len(group) == len(position) == len(own_loading)
    for i in range(min(len(group), len(position))):
        fits &= 0 <= group[i] < groups and 0 <= position[i] < len(global_loading)
    if not fits:
        raise ValueError("the loadings and the correlations do not fit the series")
    root, loading = np.zeros((groups, groups)), np.empty((len(group), 1 + groups))
    for i in range(groups):
        remaining = 1.0
        for j in range(i):
            correlation = partial[i * (i - 1) // 2 + j]
            root[i, j] = correlation * remaining
            remaining *= math.sqrt(1.0 - correlation**2)
        root[i, i] = remaining
    for i in range(len(group)):
        loading[i, 0] = global_loading[position[i]]
        for j in range(groups):
            loading[i, 1 + j] = own_loading[i] * root[group[i], j]
    return loading, root


@kernel
def group_loadings_rev(
    group: Integers,
    position: Integers,
    global_loading: Floats,
    own_loading: Floats,
    partial: Floats,
    root: Floats,
    loading_bar: Floats,
) -> tuple[Floats, Floats, Floats]:
    global_bar, own_bar = np.zeros(len(global_loading)), np.zeros(len(own_loading))
    partial_bar, root_bar = np.zeros(len(partial)), np.zeros(root.shape)
    for i in range(len(group)):
        global_bar[position[i]] += loading_bar[i, 0]
        for j in range(len(root)):
            own_bar[i] += loading_bar[i, 1 + j] * root[group[i], j]
            root_bar[group[i], j] += loading_bar[i, 1 + j] * own_loading[i]
    for i in range(len(root)):
        # Each entry to the right of column j is proportional to √(1 − partial²) of that column.
        remaining, later = root[i, i], root_bar[i, i] * root[i, i]
        for j in range(i - 1, -1, -1):
            pair = i * (i - 1) // 2 + j
            share = 1.0 - partial[pair] ** 2
            remaining /= math.sqrt(share)
            partial_bar[pair] = root_bar[i, j] * remaining - later * partial[pair] / share
            later += root_bar[i, j] * root[i, j]
    return global_bar, own_bar, partial_bar


GROUP_LOADINGS = KernelPair(group_loadings, group_loadings_rev, constants=2, results=1)
