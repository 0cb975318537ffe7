"""Dates that are alike in the time since the date before, and in the series seen on each of the two."""

from typing import NamedTuple

import numpy as np

from bayesspread.kernels.jit import Floats, Integers


class Groups(NamedTuple):
    """The dates on which anything is seen. `now` and `before` have them group by group."""

    now: Floats
    """(dates, series), with zero for missing."""
    before: Floats
    """The values of the date before, where the series is seen on both."""
    seen: Floats
    """(groups, 2, series): 1 where `now` and where `before` has a value, and else 0."""
    starts: Integers
    """The first row of each group, and then the number of rows."""
    kinds: Integers
    """Each group's entry of `years`."""
    years: Floats
    """The distinct steps."""
    rows: Integers
    """The row of each date, in the order of time."""
    members: Integers
    """The group of each date, in that order."""


def group_dates(y: Floats, times: Floats) -> Groups:
    """`times` are in years since a moment before the first date, at which the states are zero."""
    held = ~np.isnan(y).all(axis=1)
    now = y[held]
    before = np.where(np.isnan(now), np.nan, np.vstack([np.full(y.shape[1], np.nan), now[:-1]]))
    years, kinds = np.unique(np.diff(times[held], prepend=0.0).round(11), return_inverse=True)
    traits = np.column_stack([kinds, ~np.isnan(now), ~np.isnan(before)])
    distinct, members, sizes = np.unique(traits, axis=0, return_inverse=True, return_counts=True)
    order, starts = np.argsort(members, kind="stable"), np.cumulative_sum(sizes, include_initial=True)
    now, before = (np.where(np.isnan(each), 0.0, each)[order] for each in (now, before))
    seen = distinct[:, 1:].reshape(len(distinct), 2, -1).astype(float)
    return Groups(now, before, seen, starts, distinct[:, 0].copy(), years, np.argsort(order), members)
